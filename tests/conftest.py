import gc
import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "Agg")
# Tests run side by side, so the thread pools of PyTorch and BLAS would only compete.
os.environ.setdefault("OMP_NUM_THREADS", "1")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=5 if os.environ.get("NUMBA_DISABLE_JIT") == "1" else 60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty current folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported stays to the end, so Python need not search it for garbage."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


def pytest_collection_modifyitems(items):
    """The longest tests come first, so that no core is left alone with one at the end."""
    longest = "test_the_core_with_bounds_checks", "test_reproduce", "test_speed_runs"
    items.sort(key=lambda item: item.name not in longest)
    for item in items:  # Many tests pose a task that nobody should learn from.
        item.add_marker(pytest.mark.filterwarnings("ignore::wifi_mab_env.TaskWarning"))
