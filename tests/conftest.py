import pytest
from hypothesis import HealthCheck, settings
from workbench import Workbench

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def bench(tmp_path):
    return Workbench(tmp_path)
