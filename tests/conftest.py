import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Test problems are small, and would otherwise never reach the machine code. The processes that the service's
# tests start choose for themselves.
os.environ.setdefault("FAIRLOT_KERNELS", "compiled")

settings.register_profile(
    "fairlot",
    max_examples=40,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=HealthCheck,
)
settings.load_profile("fairlot")


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="run the long sweeps and the full fault test")


@pytest.fixture(scope="session")
def thorough(request):
    return request.config.getoption("--thorough")


@pytest.fixture(scope="session")
def cases(thorough):
    """Choose the size of a sweep: `cases(quick, full)`."""
    return lambda quick, full: full if thorough else quick


@pytest.fixture(scope="session")
def shared_data():
    """The folder of PrefLib files, which their licence keeps out of this repository."""
    from benchmarks.harness import real_data

    folder = real_data()
    if folder is None:
        pytest.skip("no real preference data: set FAIRLOT_REAL_DATA to a folder of PrefLib files")
    return Path(folder)
