"""The progress bar while kernels are compiled."""

import pytest

from wifi_mab_benchmarks import _progress
from wifi_mab_env._numba import JIT_OFF, kernel


@pytest.mark.skipif(JIT_OFF, reason="nothing is compiled")
def test_the_bar_says_that_it_compiles_and_leaves_that_time_out(capsys, monkeypatch):
    class Clock:
        readings = iter([100.0, 130.0, 1e12])

        def time(self):
            return next(self.readings)

    monkeypatch.setattr(_progress, "time", Clock())
    uncached = kernel(eval("lambda x: x + 1"))  # It has no source file.
    with _progress.progress_bar("trials", 2, 0, True) as bar:
        started = bar.start_t
        assert uncached(1) == 2
        assert bar.start_t == started + 30 and not bar.postfix
    assert "compiling" in capsys.readouterr().err
