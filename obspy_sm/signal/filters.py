"""Running a filter over a series."""

from scipy import signal

from obspy_sm.utils.replaceable import replaceable
from obspy_sm.utils.types import Array


@replaceable
def run_sections(sections: Array, series: Array, backward: bool = False) -> Array:
    """Run second-order sections over a series from rest, from its first sample or its last."""
    if backward:
        return signal.sosfilt(sections, series[..., ::-1])[..., ::-1]
    return signal.sosfilt(sections, series)


@replaceable
def run_polyphase(series: Array, up: int, down: int, taps: Array) -> Array:
    """Resample by ``up / down`` through an odd number of taps, continuing the ends in a line."""
    return signal.resample_poly(series, up, down, window=taps, padtype="line")
