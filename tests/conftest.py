import signal

import pytest
from hypothesis import HealthCheck, settings

# These modules of support/ hold the fixtures and hooks, which every folder can use.
pytest_plugins = [
    "workbench",  # first, since the others import it
    "conda_channel",
    "conda_forge",
    "described_projects",
    "recipe_kitchen",
    "sample_release",
    "servers",
    "shells",
    "tiers",
]

pytest.register_assert_rewrite("sample_projects")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Under `&` or nohup these are ignored, and the programs that we interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
    signal.signal(signal.SIGHUP, lambda *_: None)
