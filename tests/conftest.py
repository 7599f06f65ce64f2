import os

from hypothesis import HealthCheck, settings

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
