"""Releases of Numba whose internals differ, imitated by changing this one's."""

import numba
import pytest

from wifi_mab_env._numba import cache, inlining, lanes_lowering, own_means, public_means, releases


@pytest.fixture(autouse=True)
def unknown_release(monkeypatch):
    monkeypatch.setattr(numba, "__version__", "9.0.0")
    monkeypatch.setattr(cache, "cache_folder", lambda: None)


@pytest.mark.filterwarnings("error")
def test_a_release_that_passes_the_probe_gets_the_fast_means():
    assert releases.choose_means() is own_means


def without_one_step(function):
    return (lambda tables, k: None) if function.__name__ == "in_rows" else function


@pytest.mark.parametrize(
    ("name", "changed", "cause"),
    [
        ("compiler", None, "Flags"),
        ("_renamed", without_one_step, "wrong result"),
    ],
)
def test_other_internals_fall_back_to_public_means(monkeypatch, name, changed, cause):
    monkeypatch.setattr(inlining, name, changed)
    with pytest.warns(RuntimeWarning, match=f"Numba 9.0.0 .*{cause}"):
        assert releases.choose_means() is public_means


def test_a_release_that_miscomputes_either_way_is_refused(monkeypatch):
    monkeypatch.setattr(lanes_lowering, "_RAMP", lanes_lowering._INTS.vector([0] * 8))
    with pytest.raises(ImportError, match=r"Numba 9\.0\.0\. Run pip install 'numba=="):
        releases.choose_means()
