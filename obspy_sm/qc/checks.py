"""The quality checks of a record's shaking, peaks and processed motion."""

from itertools import combinations

import numpy as np

from obspy_sm.core.channels import is_vertical
from obspy_sm.qc import detectors
from obspy_sm.qc.channel import Channel, channel_name
from obspy_sm.qc.record import ProcessedChannel, ScreenedRecord
from obspy_sm.qc.registry import Faults, check
from obspy_sm.qc.shaking import LARGEST_PEAK, is_too_weak
from obspy_sm.signal.envelope import find_resolution
from obspy_sm.signal.ranks import largest_size
from obspy_sm.signal.snr import find_usable_band, measure_step
from obspy_sm.units import G
from obspy_sm.utils.types import Array

# The band, in Hz, that must stand above the noise for a class better than this one.
_BANDS = {"C": (1.0, 10.0), "B": (0.4, 20.0)}
_SHORTEST_PRE_EVENT = 1.0  # s
# The level at an end, as a share of the strongest, that gives each class.
_LATE_START = 0.25
_EARLY_END = {"C": 0.3, "B": 0.15}
# Ratios of peaks: between the horizontals, and of the vertical to the larger of them.
_HORIZONTAL_RATIO = {"D": 10.0, "C": 3.5}
_VERTICAL_RATIO = {"D": (0.02, 10.0), "C": (0.1, 4.0)}
_PGV, _PGD = 6.0, 15.0  # m/s and m
_LARGEST_STEP = 0.02  # of the peak
# High-passed at ω, a step s in acceleration leaves a swing of about this times s / ω².
_SWING = 0.25


@check("no_event")
def check_event(record: ScreenedRecord) -> Faults:
    """Find a record in which no channel stands above its noise."""
    if record.channels and not record.has_event:
        yield "D", "nothing stands above the noise"


@check("late_trigger", needs="shaking")
def check_start(record: ScreenedRecord) -> Faults:
    """Find a record that starts during the shaking."""
    shaken = [channel for channel in record.channels if channel.has_event]
    late = [channel for channel in shaken if _starts_late(channel)]
    if any(channel.labels.trigger == "late" for channel in record.channels):
        yield "C", "the record is marked as triggered late"
    elif 2 * len(late) > len(shaken):
        share = min(detectors.opening_level(channel.shaking, channel.tapered) for channel in late)
        reason = f"which starts at {share:.0%} of its strongest level"
        yield "C" if share > _LATE_START else "B", f"no quiet precedes the shaking, {reason}"


def _starts_late(channel: Channel) -> bool:
    onset = channel.onset or 0
    # A taper can pass for the rise of the first waves.
    in_taper = channel.tapered and onset < channel.series.size / 20
    return onset * channel.delta < _SHORTEST_PRE_EVENT or (
        in_taper and detectors.opening_level(channel.shaking, tapered=True) > _LATE_START / 2
    )


@check("early_end", needs="shaking")
def check_end(record: ScreenedRecord) -> Faults:
    """Find a record that stops before the shaking has died down."""
    shares = []
    for channel in record.channels:
        share = detectors.closing_level(channel.shaking, channel.tapered)
        quiet = (channel.onset or 0) * channel.delta - channel.lead
        blocks = int(quiet / channel.shaking.step) if quiet > 1 else 0
        noise = channel.shaking.level[:blocks] if blocks else [0.0]
        in_noise = share * detectors.strongest_level(channel.shaking) < 2 * np.median(noise)
        shares.append(0.0 if in_noise or not channel.has_event else share)
    share = float(np.median(shares))
    if grade := _grade(share, _EARLY_END):
        yield grade, f"the record ends with the shaking still at {share:.0%} of its strongest level"


def _grade(value: float, limits: dict[str, float]) -> str | None:
    return next((grade for grade, limit in limits.items() if value > limit), None)


@check("low_snr", needs=("shaking", "noise"))
def check_snr(record: ScreenedRecord) -> Faults:
    """Find a channel whose signal is under 3 times its noise in the band of engineering use."""
    for channel in record.channels:
        if not channel.has_event:
            yield "C", f"{channel.name} is too weak to show above its noise"
        elif spectra := channel.snr_spectra:
            yield from _check_band(channel, spectra[0], find_usable_band(*spectra))


def _check_band(channel: Channel, frequencies: Array, band: tuple[float, float] | None) -> Faults:
    weak = f"{channel.name} is weak: its signal-to-noise ratio"
    if band is None:
        yield "D", f"{weak} is not 3 over any whole octave"
        return
    # Nothing is asked beyond the noise window's reach, or the record's own filter.
    lowest = max(frequencies[0], 2 * (channel.labels.highpass or 0))
    highest = min(frequencies[-1], 0.8 * (channel.labels.lowpass or np.inf))
    for grade, (low, high) in _BANDS.items():
        if band[0] > 1.06 * max(low, lowest) or 1.06 * band[1] < min(high, highest):
            yield grade, f"{weak} reaches 3 only from {band[0]:.2g} to {band[1]:.2g} Hz"
            return


@check("disproportion", needs=("units", "shaking"))
def check_proportions(record: ScreenedRecord) -> Faults:
    """Find a component whose peak is out of proportion, or that is a copy of another."""
    channels = [channel for channel in record.channels if channel.calibrated]
    for one, other in combinations(channels, 2):
        if np.array_equal(one.series, other.series):
            yield "D", f"{one.name} and {other.name} are the same samples"
    upright = [channel for channel in channels if is_vertical(channel.labels.dip)]
    level = sorted((c.peak, c.name) for c in channels if c not in upright)
    if not level or not level[0][0]:
        return
    (least, weaker), (most, stronger) = level[0], level[-1]
    if grade := _grade(most / least, _HORIZONTAL_RATIO):
        yield grade, f"the peak of {stronger} is {most / least:.1f} times that of {weaker}"
        return
    for channel in upright:
        ratio = channel.peak / most
        grades = [g for g, (low, high) in _VERTICAL_RATIO.items() if not low <= ratio <= high]
        if grades:
            yield grades[0], f"the peak of {channel.name} is {ratio:.2g} times that of {stronger}"


@check("impossible_peak", needs="units")
def check_pga(record: ScreenedRecord) -> Faults:
    """Find peaks that the ground has hardly ever reached, or that no sensor could show."""
    for channel, peak in ((c, c.peak) for c in record.channels if c.calibrated):
        weak = channel.has_event and is_too_weak(peak, channel.name, channel.labels)
        if grade := "D" if weak else _grade(peak, LARGEST_PEAK):
            yield (
                grade,
                f"{channel.name} reaches {peak / G:.3g} g, so its units or gain may be wrong",
            )


@check("baseline_step", needs=("shaking", "no clipping"))
def check_baseline(record: ScreenedRecord) -> Faults:
    """Find a level after the shaking that differs from the level before it."""
    results = {result.trace.id: result for result in record.processed}
    for channel in record.channels:
        result = results.get(channel.trace.id)
        verdict = (result and result.labels.quality) or {}
        corrected = verdict.get("adaptive") or "permanent_displacement" in verdict
        if corrected or channel.tapered or not channel.snr_spectra:
            continue
        step = abs(measure_step(channel.series, channel.delta, channel.onset or 0))
        shifts = f"the baseline of {channel.name} shifts by {step / channel.peak:.2%} of its peak"
        if step > max(_LARGEST_STEP * channel.peak, 2 * find_resolution(channel.series)):
            yield "C", shifts
        elif result and result.motion and result.labels.highpass:
            swing = _SWING * step / (2 * np.pi * result.labels.highpass) ** 2
            if swing > largest_size(result.motion[2]) / 2:
                yield "C", f"{shifts}, enough to make most of its displacement"


@check("narrow_band", each_processed=True)
def check_corners(result: ProcessedChannel) -> Faults:
    """Find corners, given by hand, that cut into the band of engineering use."""
    chosen, labels = result.recipe.get("chosen", {}), result.labels
    highpass, lowpass = (
        getattr(labels, c) if chosen.get(c) == "given" else None for c in ("highpass", "lowpass")
    )
    for grade, (low, high) in _BANDS.items():
        if (highpass or 0) > low or (lowpass or np.inf) < high:
            name = channel_name(result.trace)
            yield grade, f"the filter of {name} cuts into the band from {low:g} to {high:g} Hz"
            return


@check("failed_qc", each_processed=True)
def check_verdict(result: ProcessedChannel) -> Faults:
    """Find a trace that failed its scheme's own quality control."""
    name, verdict = channel_name(result.trace), result.labels.quality or {}
    if verdict.get("status") == "FAILQC":
        cause = verdict.get("reason") or "no reason was kept"
        yield "C", f"{name} failed its scheme's quality control ({cause})"


@check("drift", needs="processing", each_processed=True)
def check_drift(result: ProcessedChannel) -> Faults:
    """Find a processed displacement that does not come to rest."""
    if (drift := _drift(result)) > detectors.MOST_DRIFT:
        name = channel_name(result.trace)
        yield "C", f"{name} drifts: at the end its displacement strays by {drift:.0%} of its peak"


@check("impossible_peak", each_processed=True)
def check_pgv_and_pgd(result: ProcessedChannel) -> Faults:
    """Find a velocity or displacement that the ground has never reached, unless it is drift."""
    if result.motion:
        pgv, pgd = map(largest_size, result.motion[1:])
        if (pgv > _PGV or pgd > _PGD) and _drift(result) <= detectors.MOST_DRIFT:
            yield "D", f"{channel_name(result.trace)} reaches {pgv:.3g} m/s and {pgd:.3g} m"


def _drift(result: ProcessedChannel) -> float:
    keeps_offset = not result.labels.highpass
    return detectors.measure_drift(result.motion[2], keeps_offset) if result.motion else 0.0
