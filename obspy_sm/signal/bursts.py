"""Telling one earthquake's shaking from that of others in the same recording."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import find_peaks

from obspy_sm.signal.calculus import integrate
from obspy_sm.signal.envelope import Envelope, causal_band_pass, measure_envelope
from obspy_sm.signal.onset import find_onset, find_signal_window
from obspy_sm.signal.ranks import quantile
from obspy_sm.utils.types import Array, Indices

_SMOOTHING = 2.0  # s
# A burst rises to this multiple of the lull that parts it from any stronger one.
_ABOVE_LULL = 3.0
# P waves can fade before the S waves come, but not so far, nor for longer in s.
_ABOVE_P_LULL, _LONGEST_S_DELAY = 8.0, 30.0
#: The shares of an event's level that make another burst a large or a small event of its own.
LARGE_EVENT, SMALL_EVENT = 0.2, 0.05
_FIRST, _STRONG, _FADED = 0.01, 0.1, 0.2  # of the event's level
_LEAST_SEPARATION = 8.0  # s

Span = tuple[float, float]


class Episode(NamedTuple):
    """One earthquake's part of a recording, in s from its first sample."""

    #: From the lull after any earlier event to the lull before any later one, or infinity.
    span: Span
    #: The first and the last moment of its strong shaking.
    strong: Span
    #: Whether it begins when it was expected to.
    is_expected: bool
    is_strongest: bool


def measure_shaking(series: Array, delta: float) -> Envelope:
    """Return the envelope from 1 to 20 Hz, carried across straight stretches, which are no lull."""
    shaking = measure_envelope(series, delta)
    rows = series[: shaking.level.size * shaking.block].reshape(-1, shaking.block)
    rounding = 1e-9 * np.ptp(series)
    # Its first three samples rule out nearly every block.
    straight = np.abs(np.diff(rows[:, :3], 2)).max(axis=1) <= rounding
    straight[straight] = np.abs(np.diff(rows[straight], 2)).max(axis=1) <= rounding
    if straight.all() or not straight.any():
        return shaking
    places = np.arange(straight.size)
    level = np.interp(places, places[~straight], shaking.level[~straight])
    return shaking._replace(level=level)


def add_envelopes(parts: Sequence[tuple[float, Envelope]]) -> Envelope:
    """Sum the power of envelopes, each with the time in s at which it starts.

    The vertical's P waves can be a burst of their own, which the sum of a record's channels is not.
    """
    first = parts[0][1]
    end = max(start + part.step * part.level.size for start, part in parts)
    times = first.step * np.arange(max(round(end / first.step), 1))
    power = np.zeros(times.size)
    for start, part in parts:
        power += np.interp(times, start + part.step * np.arange(part.level.size), part.level**2)
    return first._replace(level=np.sqrt(power))


def find_episode(
    shaking: Envelope,
    expected: Span | None = None,
    lasting: float = 0.0,
    least: float = SMALL_EVENT,
) -> Episode:
    """Return the strongest burst that begins in the span ``expected``, or else of them all.

    Bursts within ``lasting`` seconds of its peak are taken for parts of one rupture. Later ones
    end it if they reach the share ``least`` of its level, and earlier ones count only if large.
    """
    level, step = shaking.averaged(_SMOOTHING), shaking.step
    level = np.maximum(level, 1e-6 * level.max() + np.finfo(float).tiny)
    # The recording's ends count as lulls, so that a burst may lie at either.
    logarithm = np.pad(np.log(level), 1, "minimum")
    peaks = np.union1d(find_peaks(logarithm, prominence=np.log(_ABOVE_LULL))[0] - 1, level.argmax())
    in_time = _begin_in(level, peaks, np.divide(expected, step)) if expected else peaks < 0
    main = int(peaks[np.argmax(level[peaks] * in_time if in_time.any() else level[peaks])])
    others = peaks[~in_time & (np.abs(peaks - main) * step > max(lasting, _LEAST_SEPARATION))]
    earlier = (p for p in others[others < main][::-1] if _is_earlier_event(level, p, main, step))
    later = (p for p in others[others > main] if _is_later_event(level, main, p, least))
    first = next((_lull(level, peak, main)[0] for peak in earlier), 0)
    last = next((_lull(level, main, peak)[1] for peak in later), None)
    own = level[first:last]
    strong = first + np.flatnonzero(own >= _least_strong(level, own.max()))
    return Episode(
        (first * step, np.inf if last is None else last * step),
        (strong[0] * step, (strong[-1] + 1) * step),
        is_expected=bool(in_time.any()),
        is_strongest=bool(own.max() == level.max()),
    )


def _begin_in(level: Array, peaks: Indices, blocks: Array) -> NDArray[np.bool_]:
    """Tell which bursts start, grow strong or peak between two blocks.

    Their first waves alone could be lost in an earlier event's coda, or precede the recording.
    """
    stages = np.array(
        [
            [_lull(level, before, peak, share * level[peak])[1] for share in (_FIRST, _STRONG, 1)]
            for before, peak in pairwise([0, *peaks])
        ]
    )
    return np.any((blocks[0] <= stages) & (stages <= blocks[1]), axis=1)


def _is_earlier_event(level: Array, peak: int, main: int, step: float) -> bool:
    lull = level[peak:main].min()
    may_be_p = (main - peak) * step < _LONGEST_S_DELAY and level[peak] < _ABOVE_P_LULL * lull
    large = level[peak] >= LARGE_EVENT * level[main]
    return bool(large and (level[peak] > level[main] or not may_be_p))


def _is_later_event(level: Array, main: int, peak: int, least: float) -> bool:
    faded = level[main:peak].min() < _FADED * level[main]
    return bool(faded and level[peak] >= least * level[main])


def _lull(level: Array, one: int, other: int, floor: float = 0.0) -> tuple[int, int]:
    """Return the first and last block between two that is near their least level or ``floor``."""
    between = level[one : other + 1]
    quiet = one + np.flatnonzero(between <= max(1.7 * between.min(), floor))
    return int(quiet[0]), int(quiet[-1])


def _least_strong(level: Array, peak: float) -> float:
    return min(max(_STRONG * peak, 2 * float(quantile(level, 0.1))), peak / 2)


def measure_kept(shaking: Envelope, episode: Episode, window: Span) -> float:
    """Return the share of the energy of an episode's strong shaking that lies in ``window``."""
    times = shaking.step * (np.arange(shaking.level.size) + 0.5)
    power = shaking.level**2 * ((episode.strong[0] <= times) & (times <= episode.strong[1]))
    inside = (window[0] <= times) & (times <= window[1])
    return float(power[inside].sum() / power.sum()) if power.any() else 1.0


def measure_stretch(series: Array, delta: float, own: slice) -> float:
    """Return the 5 to 95% duration of a series over that of the event in its samples ``own``.

    Both are taken from 0.1 to 20 Hz, which leaves out a raw record's drift.
    """
    if (part := series[own]).size < 2 * _SMOOTHING / delta:
        return 1.0
    window = find_signal_window(part, delta, find_onset(part, delta))
    first, last = (own.start + round(end / delta) for end in window)
    power = causal_band_pass(series, delta, (0.1, 20.0)) ** 2
    return _count_significant(power) / max(_count_significant(power[first : last + 1]), 1)


def _count_significant(power: Array) -> int:
    energy = integrate(power, 1.0, "rectangle")
    return int(np.ptp(np.searchsorted(energy, energy[-1] * np.array([0.05, 0.95]))))
