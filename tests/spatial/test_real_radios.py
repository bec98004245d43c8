"""What docs/validation.md says of real radios, the misses too."""

import numpy as np
import pytest
import radios


def test_an_aggregating_link_is_close():
    assert np.median(np.abs(radios.link_errors("Intel AX210", 64))) < 0.03


def test_lone_frames_are_too_slow():
    assert np.median(radios.link_errors("Intel AX210", 1)) == pytest.approx(-0.29, abs=0.02)


@pytest.mark.parametrize(
    "layout", radios.MEASURED["three_bsss"]["layouts"], ids=lambda x: x["layout"]
)
def test_the_total_of_three_bsss(layout):
    measured = sum(layout["measured_mbps"])
    ratio = radios.three_bsss(layout).sum() / measured
    if len({each["primary"] for each in layout["bss"]}) == 1:
        assert 0.8 < ratio < 1.1
    else:  # Side by side in frequency.
        assert 1 < ratio < 0.9 * radios.three_bsss(layout, leakage=False).sum() / measured
