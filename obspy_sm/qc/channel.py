"""Merge a channel's segments, interpolate over gaps and spikes, and report them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from obspy import Inventory, Trace, UTCDateTime

from obspy_sm.core.calibration import find_calibration
from obspy_sm.core.describe import describe
from obspy_sm.core.metadata import Labels
from obspy_sm.core.pieces import lay_out
from obspy_sm.core.sensor import remove_shape
from obspy_sm.errors import DataError, UnitsError, list_names
from obspy_sm.qc import detectors
from obspy_sm.signal.calculus import spectral_derivative
from obspy_sm.signal.envelope import (
    Envelope,
    find_live_span,
    find_runs,
    is_dead,
    measure_envelope,
)
from obspy_sm.signal.onset import find_onset, holds_event, rises_above_noise
from obspy_sm.signal.ranks import largest_size, median
from obspy_sm.signal.repairs import correct_baseline, despike, find_bridged, interpolate_gaps
from obspy_sm.signal.snr import compute_snr_spectra
from obspy_sm.units import QUANTITIES
from obspy_sm.utils.types import Array, Indices

_FEWEST_SAMPLES = 20
# Formats mark a missing value with a number such as 1.7e38.
_LARGEST_SAMPLE = 1e30
# A gap beside shaking above this share of the strongest has taken part of the earthquake.
_STRONG = 0.2
# Bridges over more than this share of the strong shaking are a gap too.
_HARMLESS_BRIDGE = 0.05
_NOISE_USED = 15.0  # s
_MOST_TIMES = 5
# Two equal points of a digitised film make a level crest of up to this many samples.
_LEVEL_ON_FILM = 10

Recipe = Mapping[str, Any]

#: The flags that screening raises before any declared check runs, with their help.
SCREENING_FLAGS = {
    "dead_channel": "Find a channel that is empty, constant, or only noise beside the others.",
    "clipping": "Find samples at a limit of the sensor or the recorder.",
    "spikes": "Find samples or brief bursts far rougher than their surroundings.",
    "gaps": "Find missing samples, also where they were filled with a constant or a line.",
}


class Finding(NamedTuple):
    """One fault, and the best class that a record with it can have."""

    flag: str
    grade: str
    reason: str
    #: For spikes and gaps: the channel's code, and each one's first and last sample, in s from
    #: the channel's first.
    channel: str = ""
    spans: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Channel:
    """One component's kept samples, without gaps and spikes, with their envelope and onset."""

    trace: Trace
    labels: Labels
    start: UTCDateTime
    delta: float
    #: Acceleration in m/s² if ``calibrated``, and otherwise the samples as they are.
    series: Array
    calibrated: bool
    #: Of the series without its padding, which begins ``lead`` seconds after ``start``.
    shaking: Envelope
    lead: float
    has_event: bool
    onset: int | None
    #: The series before the window was cut from it, at this index.
    whole: Array
    first: int

    @property
    def name(self) -> str:
        return channel_name(self.trace)

    @property
    def tapered(self) -> bool:
        return self.labels.level == "processed"

    @cached_property
    def peak(self) -> float:
        """The largest departure from the median."""
        return largest_size(self.series, median(self.series))

    @cached_property
    def snr_spectra(self) -> tuple[Array, Array, Array] | None:
        """Frequencies in Hz and the spectra of signal and noise; None with too little noise."""
        # Film starts with the P wave, which is no noise.
        if self.onset is None or self.labels.is_analogue:
            return None
        first = max(self.onset - round(_NOISE_USED / self.delta), 0)
        try:
            return compute_snr_spectra(self.series[first:], self.delta, self.onset - first)
        except DataError:
            return None


def channel_name(trace: Trace) -> str:
    """Return the channel code, or a stand-in for a trace without one."""
    return str(trace.stats.channel) or "the trace"


def screen_channel(
    pieces: Sequence[Trace], inventory: Inventory | None, units: str | None, recipe: Recipe
) -> tuple[Channel | None, list[Finding]]:
    """Examine what a recipe's repairs and window leave of the pieces of one channel.

    There is no Channel if nothing was recorded.
    """
    trace = max(pieces, key=lambda piece: len(piece.data))
    name, delta = channel_name(trace), trace.stats.delta
    whole, start, findings = _joined(pieces, trace)
    missing = ~(np.abs(whole) < _LARGEST_SAMPLE)
    kept = _kept(recipe.get("window"), delta)
    if np.count_nonzero(~missing[kept]) < _FEWEST_SAMPLES:
        reason = f"{name} has fewer than {_FEWEST_SAMPLES} usable samples"
        return None, [Finding("dead_channel", "D", reason)]
    whole = despike(interpolate_gaps(whole, missing), delta, recipe)
    samples, missing, bridged = whole[kept], missing[kept], find_bridged(whole, delta, recipe)[kept]
    if is_dead(samples):
        return None, [Finding("dead_channel", "D", f"{name} stays at one value")]
    clipped = _count_clipped(whole, samples)
    if clipped > _LEVEL_ON_FILM or (clipped and not describe(trace).is_analogue):
        # Its level crests are no gaps, and its corners no spikes.
        findings.append(Finding("clipping", "D", f"{name} is clipped at {clipped} samples"))
    else:
        for first, stop in detectors.find_filled_gaps(samples, delta):
            missing[first:stop] |= not bridged[(first + stop) // 2]
        samples = interpolate_gaps(samples, missing)
        whole[kept], spiky = _without_spikes(trace, samples, kept.start)
        findings += spiky
    channel = _channel(trace, whole, kept, start, inventory, units, recipe)
    return channel, [*findings, *_gaps(channel, missing & ~bridged, bridged)]


def _count_clipped(whole: Array, kept: Array) -> int:
    """The limit may show only in the whole recording, of which the window holds a few samples."""
    count = detectors.count_clipped(kept)
    if count or kept.size == whole.size or not detectors.count_clipped(whole):
        return count
    centre = median(whole)
    return int(np.sum(np.abs(kept - centre) > 0.98 * largest_size(whole, centre)))


def _kept(window: Sequence[float] | None, delta: float) -> slice:
    if not window:
        return slice(0, None)
    return slice(max(round(window[0] / delta), 0), round(window[1] / delta) + 1)


def _joined(pieces: Sequence[Trace], main: Trace) -> tuple[Array, UTCDateTime, list[Finding]]:
    """Lay the pieces on one time axis, with NaN where there is no sample."""
    delta, name = main.stats.delta, channel_name(main)
    if main.data.dtype.kind not in "iuf" or not 0 < delta < np.inf:
        return np.zeros(0), main.stats.starttime, []
    alike = [p for p in pieces if np.isclose(p.stats.delta, delta) and p.data.dtype.kind in "iuf"]
    unlike = Finding("gaps", "C", f"{name} is in pieces with different sampling rates")
    start = min(piece.stats.starttime for piece in alike)
    return lay_out(alike), start, [unlike] * (len(alike) < len(pieces))


def _spans(runs: Indices, first: int, delta: float) -> tuple[tuple[float, float], ...]:
    """Return the times of the first and the last sample of runs that are counted from ``first``."""
    return tuple((round(a, 6), round(b, 6)) for a, b in ((first + runs - [0, 1]) * delta).tolist())


def _without_spikes(trace: Trace, samples: Array, first: int) -> tuple[Array, list[Finding]]:
    name, delta = channel_name(trace), trace.stats.delta
    places, runs, mended = detectors.find_spikes(samples, delta)
    if not places.size:
        return samples, []
    centre = median(mended)
    sets_peak = largest_size(samples, centre) > 1.1 * largest_size(mended, centre)
    times = list_names([f"{(first + place) * delta:.2f}" for place in places], _MOST_TIMES)
    reason = (
        f"{name} has {places.size} spike{'s' * (places.size > 1)}, at {times} s"
        f"{', and its peak is a spike' * bool(sets_peak)}"
    )
    grade, spans = "D" if sets_peak else "C", _spans(runs, first, delta)
    return mended, [Finding("spikes", grade, reason, trace.stats.channel, spans)]


def _channel(
    trace: Trace,
    whole: Array,
    kept: slice,
    start: UTCDateTime,
    inventory: Inventory | None,
    units: str | None,
    recipe: Recipe,
) -> Channel:
    delta, units = trace.stats.delta, recipe.get("units", units)
    try:
        labels = describe(trace, units=units, inventory=inventory)
        calibration = find_calibration(trace, units, inventory)
    except UnitsError:
        labels, calibration = describe(trace), None
    span = find_live_span(whole[kept])
    if calibration:
        whole = remove_shape(whole, delta, calibration.sensor) if calibration.sensor else whole
        whole = whole * (calibration.to_si * recipe.get("multiplier", 1.0))
        for _ in QUANTITIES[QUANTITIES.index(calibration.quantity) + 1 :]:
            whole = spectral_derivative(whole, delta)
    samples = correct_baseline(whole, delta, recipe)[kept]
    if span.stop - span.start < _FEWEST_SAMPLES:
        span = slice(0, samples.size)
    return Channel(
        trace=trace,
        labels=labels.with_values(trigger=recipe.get("trigger", labels.trigger)),
        start=start + kept.start * delta,
        delta=delta,
        series=samples,
        calibrated=calibration is not None,
        shaking=measure_envelope(samples[span], delta),
        lead=span.start * delta,
        has_event=(holds_event if calibration else rises_above_noise)(samples, delta),
        onset=find_onset(samples, delta),
        whole=whole,
        first=kept.start,
    )


def _gaps(
    channel: Channel, missing: NDArray[np.bool_], bridged: NDArray[np.bool_]
) -> Iterator[Finding]:
    if not (missing.any() or bridged.any()):
        return
    shaking, delta = channel.shaking, channel.delta
    level = shaking.averaged(2.0)
    times = channel.lead + shaking.step * np.flatnonzero(level >= _STRONG * level.max())
    strong = slice(max(round((times[0] - 1) / delta), 0), round((times[-1] + 1) / delta))
    if (gaps := find_runs(missing)).size:
        in_shaking, spans = bool(missing[strong].any()), _spans(gaps, channel.first, delta)
        reason = (
            f"{channel.name} lacks {missing.sum() * delta:.3g} s in {len(gaps)} "
            f"gap{'s' * (len(gaps) > 1)}, the first at {spans[0][0]:.2f} s"
            f"{', during the strong shaking' * in_shaking}"
        )
        yield Finding(
            "gaps", "D" if in_shaking else "C", reason, channel.trace.stats.channel, spans
        )
    if (lost := bridged[strong].sum() * delta) > _HARMLESS_BRIDGE * (times[-1] - times[0] + 2):
        yield Finding("gaps", "C", f"{channel.name} is bridged for {lost:.3g} s of strong shaking")
