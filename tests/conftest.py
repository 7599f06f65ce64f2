import os

from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from rulels.core.process import allow_deep_nesting

# Up front, as Hypothesis objects to a recursion limit that changes in the middle of a test.
allow_deep_nesting()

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
