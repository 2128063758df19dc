"""Detectors of clipping, spikes, gaps, other events and drift in an array of any unit."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.signal import find_peaks

from obspy_sm.signal.envelope import Envelope, find_resolution, find_runs
from obspy_sm.signal.memo import remembered
from obspy_sm.signal.ranks import largest_size, median, quantile
from obspy_sm.signal.repairs import interpolate_gaps
from obspy_sm.utils.types import Array, Indices

# Below this many counts, crests are level by chance.
_FEWEST_COUNTS = 40
_LEVEL = 2e-4  # of the peak: samples this close are at one level
_RISE = 0.3  # of the peak: the widest band under it that is looked at
# Bands under the extreme, as shares of it, for a hard limit and for a rounded one; and the fewest
# samples or crests in each that are no accident. Sound records have up to four crests within 4%.
_CROWDED_SAMPLES = ((0.005, 5), (0.03, 15))
_CROWDED_CRESTS = ((0.02, 6), (0.04, 8))

_SPIKE_BLOCK = 0.05  # s
_SPIKE_NEIGHBOURS = 20  # blocks on each side
_SPIKE_CONTRAST = 8.0
_SMALLEST_SPIKE = 0.25  # of the peak of the rest

_SHORTEST_FILL, _FEWEST_FILL_SAMPLES = 0.2, 12  # s, samples

_SMOOTHING = 2.0  # s
# Another event reaches this share of the main one's level, and this multiple of the lull between.
_OTHER_EVENT, _ABOVE_LULL = 0.2, 4.0
_LEAST_SEPARATION = 8.0  # s
# P waves can fade before the S waves come, but not so far.
_ABOVE_EARLIER_LULL = 8.0
_LONGEST_S_DELAY = 30.0  # s
#: The :func:`measure_drift` beyond which the peak displacement is not that of the ground.
MOST_DRIFT = 0.3


@remembered
def count_clipped(series: Array) -> int:
    """Return how many samples lie at a limit of the sensor or the recorder.

    A limit shows as a level crest with sharp shoulders, or as samples or crests that crowd just
    under the extreme.
    """
    centred, count = series - median(series), find_resolution(series)
    tops = centred.max(), -centred.min()
    sides = (sign * centred for sign, top in zip((1, -1), tops, strict=True) if top > max(tops) / 3)
    return sum(_at_limit(side, count) for side in sides)


def _at_limit(whole: Array, count: float) -> int:
    top = whole.max()
    high = np.flatnonzero(whole >= top * (1 - _RISE))
    side = whole[max(high[0] - 1, 0) : high[-1] + 2]

    def within(share: float) -> NDArray[np.bool_]:
        return side >= top * (1 - share)

    # Motion rises to a limit. A lone level far from it is a gap filled with a constant.
    if not np.any(within(_RISE) & ~within(_LEVEL)):
        return 0
    shoulder = 8 * max(_LEVEL * top, min(count, top / _FEWEST_COUNTS))
    for start, stop in find_runs(within(_LEVEL)):
        inside = start > 0 and stop < side.size
        if inside and stop - start >= 3 and top - side[[start - 1, stop]].min() > shoulder:
            return int(within(_LEVEL).sum())
    crowded = _count_crowded(within, top, count)
    # The crests of a steady hum are all alike too.
    return 0 if crowded and top < 4 * median(np.abs(whole)) else crowded


def _count_crowded(within: Callable[[float], NDArray[np.bool_]], top: float, count: float) -> int:
    for share, fewest in _CROWDED_SAMPLES:
        crowd = within(share)
        # Rounded crests have only 45% of the wider band's samples in the narrow one.
        least = max(fewest, 0.6 * within(5 * share).sum())
        if share * top > 2 * count and crowd.sum() >= least and len(find_runs(crowd)) >= 3:
            return int(crowd.sum())
    for share, fewest in _CROWDED_CRESTS:
        crowd = within(share)
        if share * top > 2 * count and len(find_runs(crowd)) >= fewest:
            return int(crowd.sum())
    return 0


def find_spikes(series: Array, delta: float) -> tuple[Indices, Indices, Array]:
    """Return the middles and the runs of spikes and bursts, and the series with lines across them.

    A spike is far rougher than the second before it and the second after it, which an arrival is
    not, and is large enough to matter beside the peak of the rest.
    """
    none = np.zeros(0, np.intp), np.zeros((0, 2), np.intp), series
    block = max(round(_SPIKE_BLOCK / delta), 3)
    if series.size < 4 * _SPIKE_NEIGHBOURS:
        return none
    rough = np.abs(np.diff(np.pad(series, 1, mode="reflect"), 2)) / 2
    tops = np.maximum.reduceat(rough, np.arange(0, series.size, block))
    least = max(tops.max() / 50, 4 * find_resolution(series))
    candidates = np.flatnonzero(tops > max(least, _SPIKE_CONTRAST * quantile(tops, 0.05)))
    usual = _surroundings(tops, candidates)
    marked = np.zeros(tops.size, bool)
    marked[candidates[tops[candidates] > _SPIKE_CONTRAST * usual]] = True
    if not marked.any():
        return none
    # The blocks beside a burst hold its flanks.
    covered = np.repeat(np.convolve(marked, np.ones(3), "same") > 0, block)[: series.size]
    if covered.all():
        return none
    mended = interpolate_gaps(series, covered)
    change = np.abs(series - mended)
    peak = largest_size(mended, median(mended))
    places = np.array([start + rough[start:stop].argmax() for start, stop in find_runs(covered)])
    sizes = np.minimum(
        rough[places], [change[start:stop].max() for start, stop in find_runs(covered)]
    )
    large = sizes > _SMALLEST_SPIKE * peak
    runs = [_roughest(rough, *run) for run in find_runs(covered)[large]]
    return places[large], np.array(runs, np.intp).reshape(-1, 2), mended


def _roughest(rough: Array, start: int, stop: int) -> tuple[int, int]:
    """Narrow a run to the samples from the first to the last that are nearly as rough as any."""
    inside = start + np.flatnonzero(rough[start:stop] > rough[start:stop].max() / 50)
    return inside[0], inside[-1] + 1


def _surroundings(tops: Array, places: Indices) -> Array:
    """Return the upper quartile of the blocks on the rougher side of each place."""
    count = _SPIKE_NEIGHBOURS
    windows = sliding_window_view(np.pad(tops, count, mode="reflect"), count)
    sides = np.sort(windows[[places, places + count + 1]], axis=-1)
    return sides[..., 3 * count // 4 - 1].max(axis=0)


@remembered
def find_filled_gaps(series: Array, delta: float) -> Indices:
    """Return the runs in which lively motion turns into a constant or a straight line.

    That is how a gap looks once it has been filled, and a sensor that has stopped. Zeros before
    the first motion are padding, and so are those after the motion has died down.
    """
    bend = np.abs(np.diff(series, 2))
    count = find_resolution(series)
    whole_counts = count >= 1 and not np.any(series[:1000] % 1)
    # Rounding to counts, or to single precision, leaves a line this uneven.
    slack = 1.0 if whole_counts else 4e-7 * np.abs(series[1:-1])
    fewest = max(round(_SHORTEST_FILL / delta), _FEWEST_FILL_SAMPLES)
    straight = find_runs(bend <= slack)
    straight = straight[(np.diff(straight)[:, 0] >= fewest) & (straight[:, 0] >= fewest)]
    # Filtered samples have no counts, and the smallest step in their pads is next to nothing.
    span = np.ptp(series)
    lively = 8 * (count if whole_counts else np.clip(count, 3e-7 * span, 2e-3 * span))
    found = []
    for start, stop in straight:
        before, after = bend[start - fewest : start], bend[stop : stop + fewest]
        if stop == bend.size:
            cut_off = bool(np.ptp(series[max(start - 10 * fewest, 0) : start]) > 0.1 * span)
        else:
            cut_off = median(after) > lively
        jumps = after.size and min(before[-1], after[0]) > 20 * max(median(before), lively)
        if jumps or (cut_off and median(before) > lively):
            found.append((start, stop + 2))
    return np.array(found, np.intp).reshape(-1, 2)


def opening_level(shaking: Envelope, tapered: bool) -> float:
    """Return the level at the start, or halfway up a 5% taper, as a share of the strongest."""
    first = shaking.level.size // 40 if tapered else 0
    return _share(shaking.level[first : first + shaking.blocks(0.5)], shaking)


def closing_level(shaking: Envelope, tapered: bool) -> float:
    """Return the level at the end, or before a 5% taper, as a share of the strongest."""
    size = shaking.level.size
    stop = size - size // 20 if tapered else size
    count = min(shaking.blocks(_SMOOTHING), max(size // 5, 1))
    return _share(shaking.level[stop - count : stop], shaking)


def strongest_level(shaking: Envelope) -> float:
    """Return the level of the strongest two seconds; never quite zero, so that it can divide."""
    return max(float(shaking.averaged(_SMOOTHING).max()), float(np.finfo(float).tiny))


def _share(part: Array, shaking: Envelope) -> float:
    return float(np.sqrt(np.mean(part**2))) / strongest_level(shaking)


def find_other_events(shaking: Envelope) -> list[tuple[float, float]]:
    """Return the time in s, and the share of the main event's level, of each other event."""
    level = shaking.averaged(_SMOOTHING)
    main = int(level.argmax())
    apart = shaking.blocks(_LEAST_SEPARATION)
    places = find_peaks(np.pad(level, 1), height=_OTHER_EVENT * level[main], distance=apart)[0] - 1
    found = []
    for side in (places[places > main], places[places < main][::-1]):
        last = main
        for place in side:
            lull = level[min(place, last) : max(place, last)].min()
            may_be_p = 0 < (main - place) * shaking.step < _LONGEST_S_DELAY
            if min(level[[place, last]]) > lull * (
                _ABOVE_EARLIER_LULL if may_be_p else _ABOVE_LULL
            ):
                found.append((place * shaking.step, float(level[place] / level[main])))
                last = place
    return sorted(found)


def measure_drift(displacement: Array, keeps_offset: bool) -> float:
    """Return how far the last quarter strays, as a share of the peak displacement.

    A high-passed record must swing about zero there. One that ``keeps_offset`` may also be level
    away from zero; its slope is measured over half the record.
    """
    peak, tail = largest_size(displacement), displacement[-max(displacement.size // 4, 2) :]
    if not peak > 0:
        return 0.0
    earlier, later = tail[: tail.size // 2].mean(), tail[tail.size // 2 :].mean()
    away = abs(tail.mean())
    return float((min(away, 4 * abs(later - earlier)) if keeps_offset else away) / peak)
