import os

from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# Imported first because it raises the recursion limit, which Hypothesis objects to in the middle of a test.
import rulels.core.parsing.pieces  # noqa: F401

# Seeded and without a deadline, so that a run says the same on every machine.
settings.register_profile(
    "rulels",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("RULELS_EXAMPLES", "100")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("rulels")
# Hypothesis also draws the constants of whichever modules are loaded, which varies with the order of the tests.
providers._get_local_constants = lambda: providers._local_constants
