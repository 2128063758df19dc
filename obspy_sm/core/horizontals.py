"""Finding a record's two horizontal components and putting them on one time axis."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from obspy import Trace

from obspy_sm.core.channels import is_vertical, split_channel
from obspy_sm.core.describe import describe
from obspy_sm.core.motion import motion_of
from obspy_sm.core.records import refuse_gaps, sensor_id
from obspy_sm.errors import DataError, warn
from obspy_sm.utils.types import Array

# Headers round directions to whole degrees.
_TOLERANCE_DEGREES = 1.5
# Horizontals this far from a right angle can still be resolved.
_MOST_SKEW_DEGREES = 10.0
# Names that mean two horizontals at right angles, with or without a vertical beside them.
_NAMED_PAIRS = ({"1", "2"}, {"2", "3"}, {"R", "T"}, {"L", "T"}, {"X", "Y"})
# A shift of under this fraction of a sample is only the rounding of a start time.
_NEGLIGIBLE_SHIFT = 0.02


class HorizontalPair(NamedTuple):
    """Two traces at right angles. With known azimuths, ``second`` is clockwise from ``first``."""

    first: Trace
    second: Trace
    #: Of ``first``, in degrees clockwise from north.
    azimuth: float | None

    @property
    def skew(self) -> float:
        """Degrees by which ``second`` is further clockwise than a right angle, beyond rounding."""
        if self.azimuth is None or (other := describe(self.second).azimuth) is None:
            return 0.0
        skew = (other - self.azimuth) % 360 - 90
        return skew if abs(skew) > _TOLERANCE_DEGREES else 0.0


def find_horizontals(record: Sequence[Trace]) -> list[Trace]:
    """Return the traces of one record that are known to be horizontal."""
    dips = [describe(trace).dip for trace in record]
    unknown = [trace for trace, dip in zip(record, dips, strict=True) if dip is None]
    names = {split_channel(trace.stats.channel)[1] for trace in unknown}
    has_vertical = any(map(is_vertical, dips))
    paired = names in _NAMED_PAIRS or (has_vertical and len(record) == 3)
    return [
        trace
        for trace, dip in zip(record, dips, strict=True)
        if (paired if dip is None else abs(dip) <= _TOLERANCE_DEGREES)
    ]


def horizontal_pair(record: Sequence[Trace]) -> HorizontalPair:
    """Return the horizontals of one record, or raise :class:`DataError` with the cause."""
    refuse_gaps(record)
    name, found = sensor_id(record[0]), find_horizontals(record)
    if len(found) != 2 or found[0].id == found[1].id:
        channels = ", ".join(trace.stats.channel or "(unnamed)" for trace in record)
        raise DataError(
            f"{name}: two different horizontal components are needed, and {len(found)} of "
            f"{channels} are known to be horizontal; add the missing one, remove a duplicate, "
            "or set stats.sm.azimuth and stats.sm.dip"
        )
    first, second = sorted(found, key=lambda trace: trace.stats.channel)
    one, other = describe(first).azimuth, describe(second).azimuth
    if one is None or other is None:
        return HorizontalPair(first, second, None)
    turn = (other - one) % 360
    if abs(turn % 180 - 90) > _MOST_SKEW_DEGREES:
        raise DataError(
            f"{name}: {first.stats.channel} ({one:g}°) and {second.stats.channel} ({other:g}°) are "
            "not at right angles; correct stats.sm.azimuth, or rotate them to north and east"
        )
    if turn < 180:
        return HorizontalPair(first, second, one)
    return HorizontalPair(second, first, other)


def align_pair(pair: HorizontalPair, first: Array, second: Array) -> tuple[Array, Array]:
    """Cut series of the pair's two traces (time on the last axis) to the span that they share.

    The second is resolved onto the direction at right angles to the first.
    """
    one, other = pair.first.stats, pair.second.stats
    name = sensor_id(pair.first)
    if not np.isclose(one.delta, other.delta, rtol=1e-7, atol=0):
        raise DataError(
            f"{name}: the horizontals have {one.sampling_rate:g} and {other.sampling_rate:g} "
            "samples/s; resample one of them"
        )
    lag = (other.starttime - one.starttime) / one.delta
    whole = round(lag)
    if abs(lag - whole) > _NEGLIGIBLE_SHIFT:
        second = _delayed(second, lag - whole)
    whole_series = first, second
    first, second = first[..., max(whole, 0) :], second[..., max(-whole, 0) :]
    count = min(first.shape[-1], second.shape[-1])
    if count < 2:
        raise DataError(f"{name}: the horizontals do not overlap in time; check their start times")
    shared = first[..., :count], second[..., :count]
    if any(map(_loses_peak, shared, whole_series)):
        warn(f"{name}: a peak lies outside the time that both horizontals cover, and is left out")
    if not pair.skew:
        return shared
    warn(
        f"{name}: the horizontals are {90 + pair.skew:g}° apart, and are resolved to a right angle"
    )
    skew = np.radians(pair.skew)
    return shared[0], (shared[1] + shared[0] * np.sin(skew)) / np.cos(skew)


def _loses_peak(part: Array, series: Array) -> bool:
    return part.size < series.size and bool(np.any(abs(part).max(-1) < abs(series).max(-1)))


def aligned_motions(pair: HorizontalPair) -> tuple[Array, Array]:
    """Return each trace's acceleration, velocity and displacement over the span that they share."""
    # Integrating before the cut keeps each agency's rule and initial values.
    return align_pair(pair, np.array(motion_of(pair.first)), np.array(motion_of(pair.second)))


def _delayed(series: Array, samples: float) -> Array:
    """Shift by a fraction of a sample; mirroring keeps the ends from ringing."""
    from scipy import fft

    count = series.shape[-1]
    spectrum = fft.rfft(np.concatenate([series, series[..., ::-1]], axis=-1))
    spectrum *= np.exp(-2j * np.pi * fft.rfftfreq(2 * count) * samples)
    return fft.irfft(spectrum, 2 * count)[..., :count]
