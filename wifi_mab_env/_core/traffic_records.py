"""The records of flows that pause, and of video with a deadline. `state` lists their tables."""

import numpy as np

from .._numba import record

_int, _float, _ticks, _rng = np.int64, np.float64, np.int64, np.uint64

ON_OFF = record(rng=_rng, mean_on=_float, mean_off=_float, on_until=_ticks)

# A flow of video frames that has a deadline.
VIDEO = record(
    index=_int,
    queue=_int,
    deadline=_ticks,
    # Its rows of `video_frames`: those ever used, the head of the free ones, and the newest.
    first_frame=_int,
    end_frame=_int,
    free_frame=_int,
    arriving=_int,
    # Frames of which no packet is awaited any more.
    on_time=_int,
    late=_int,
    delivered=_int,
    delay_sum=_float,
    lost=_int,  # From the first packet that is dropped.
    # What its learner's reward has counted.
    on_time_taken=_int,
    late_taken=_int,
)
VIDEO_FRAME = record(video=_int, born=_ticks, due=_ticks, waiting=_int, next_free=_int)
