"""Fill a recipe with defaults and automatic choices, and check it against the record."""

from typing import Any

import numpy as np
from obspy import UTCDateTime

from obspy_sm.errors import DataError, ParameterError, warn
from obspy_sm.processing import steps
from obspy_sm.processing.job import TraceJob
from obspy_sm.processing.recipe import check_band
from obspy_sm.processing.resampling import same_interval
from obspy_sm.processing.scheme import Settings
from obspy_sm.processing.settings import CORNERS, GENERAL
from obspy_sm.processing.steps import FEWEST_SAMPLES, cut_and_demean

#: Begins the warning about a high-pass that was chosen without a magnitude.
NO_MAGNITUDE = "no magnitude is known"

_LOWPASS_SHARE_OF_NYQUIST = 0.8
_HARMLESS_TAPER_LOSS = 0.002  # of the energy
# Far above real use; a slip in a corner, window or step must not take all memory.
_MOST_SAMPLES = 50_000_000


def apply_defaults(job: TraceJob) -> Settings:
    """Fill the job's recipe with the scheme's defaults, and return it as checked settings."""
    scheme, recipe = job.scheme, job.recipe
    recipe.setdefault("order", scheme.order)
    recipe.setdefault("trigger", job.labels.trigger or "normal")
    recipe.setdefault("delta", scheme.delta(job.delta))
    if same_interval(recipe["delta"], job.delta):
        recipe["delta"] = float(f"{recipe['delta']:.12g}")
    recipe["window"] = resolve_window(job)
    _refuse_gaps(job)
    for name, option in scheme.options.items():
        recipe.setdefault(name, option.default)
    highpass, lowpass = _corners(job)
    _check_length(job, highpass, lowpass)
    if "taper" not in recipe:
        recipe["taper"] = scheme.taper and _taper(job, *scheme.taper)
    settings = Settings(
        highpass=highpass,
        lowpass=lowpass,
        order=recipe["order"],
        taper=recipe["taper"] and tuple(recipe["taper"]),
        window=recipe["window"] and tuple(recipe["window"]),
        trigger=recipe["trigger"],
        delta=recipe["delta"],
        options={name: recipe[name] for name in scheme.options},
    )
    # One order of keys, so that a replay stores the same text.
    job.recipe = {
        key: recipe[key] for key in ("scheme", *GENERAL, *scheme.options) if key in recipe
    }
    job.recipe |= sorted((key, value) for key, value in recipe.items() if key not in job.recipe)
    return settings


def _taper(job: TraceJob, start: float, end: float) -> list[float]:
    """Return the scheme's taper, ending at the onset if it would reach into the shaking.

    5% of a long record with two seconds of pre-event can take a third off its PGV.
    """
    series, _ = cut_and_demean(job.acceleration, job.delta, job.recipe["window"])
    if job.recipe["trigger"] == "late":
        return [start, end]
    power = steps.detrend(series) ** 2
    rise = steps.cosine_rise(series.size, start)
    lost = np.sum(power[: rise.size] * (1 - rise**2))
    if lost > _HARMLESS_TAPER_LOSS * np.sum(power):
        first = (job.recipe["window"] or [0.0])[0]
        share = (job.searched.start + (job.onset or 0) - first / job.delta) / series.size
        if job.onset and 0 < share < start:
            job.note("taper", "shortened to end at the onset")
            return [float(f"{share:.3g}"), end]
    return [start, end]


def _corners(job: TraceJob) -> tuple[float | None, float | None]:
    recipe = job.recipe
    magnitude = recipe.get("magnitude", job.labels.event.magnitude)
    rule = "default, no magnitude" if magnitude is None else f"rule for magnitude {magnitude:g}"
    corners = job.scheme.corners
    if job.labels.is_analogue and job.scheme.analogue_corners:
        corners, rule = job.scheme.analogue_corners, f"analogue {rule}"
    nyquist = 0.5 / max(job.delta, recipe["delta"])
    given = [corner for corner in CORNERS if corner not in (recipe.get("chosen") or {})]
    given = [corner for corner in given if corner in recipe]
    for corner, default in zip(CORNERS, corners(magnitude), strict=True):
        if corner in job.scheme.unused:
            recipe[corner] = "none"
        elif corner not in recipe:
            job.choose(corner, default, rule)
            if corner == "highpass" and default and magnitude is None:
                warn(
                    f"{NO_MAGNITUDE}, so the high-pass is {default:g} Hz, which may not suit the "
                    "earthquake's size; give event=, magnitude= or highpass="
                )
        elif corner in given:
            job.choose(corner, None if recipe[corner] == "none" else recipe[corner], "given")
            if recipe[corner] != "none" and recipe[corner] >= nyquist * (1 - 1e-6):
                raise ParameterError(
                    f"{corner} {recipe[corner]:g} Hz is at or above the Nyquist frequency, "
                    f"{nyquist:g} Hz; choose a lower corner",
                    corner,
                )
    limit = float(f"{_LOWPASS_SHARE_OF_NYQUIST * nyquist:.6g}")
    if recipe["lowpass"] != "none" and recipe["lowpass"] > limit:
        if "lowpass" in given:
            warn(f"the low-pass is held to {limit:g} Hz, 80% of Nyquist")
        job.choose("lowpass", limit, "held to 80% of Nyquist")
    check_band(recipe["highpass"], recipe["lowpass"])
    highpass, lowpass = (None if recipe[c] == "none" else recipe[c] for c in CORNERS)
    return highpass, lowpass


def resolve_window(job: TraceJob) -> list[float] | None:
    """Return the window in seconds, on samples, and no later than the record's end."""
    if job.recipe.get("window") is None:
        return None

    def seconds(end: Any, default: float) -> float:
        if isinstance(end, UTCDateTime):
            return float(end - job.trace.stats.starttime)
        return default if end is None else float(end)

    last = (job.acceleration.size - 1) * job.delta
    start, end = map(seconds, job.recipe["window"], (0.0, last))
    if not max(start, 0) < min(end, last):
        raise ParameterError(
            f"the window, {start:g} to {end:g} s, holds none of the record, which runs from 0 to "
            f"{last:g} s; give seconds from the first sample, or two UTCDateTimes",
            "window",
        )
    return [round(round(time / job.delta) * job.delta, 9) for time in (start, min(end, last))]


def _refuse_gaps(job: TraceJob) -> None:
    start, end = job.recipe["window"] or (0.0, np.inf)
    half = job.delta / 2
    if gaps := [gap for gap in job.gaps if start - half < gap[1] and gap[0] < end + half]:
        (first, last), more = gaps[0], f", and {len(gaps) - 1} more" * (len(gaps) > 1)
        raise DataError(
            f"it has a gap of {last - first + job.delta:.3f} s, from {first:.3f} to {last:.3f} s"
            f"{more} (between pieces, masked or NaN); give a window= without it, or draw a line "
            "across a short one with bridge=; in Python, merge(fill_value='interpolate') fills all"
        )


def _check_length(job: TraceJob, highpass: float | None, lowpass: float | None) -> None:
    delta = job.recipe["delta"]
    start, end = job.recipe["window"] or (0.0, (job.acceleration.size - 1) * job.delta)
    recorded = end - max(start, 0)
    if recorded < FEWEST_SAMPLES * max(job.delta, delta):
        raise DataError(
            f"{recorded:g} s is too short to filter: at least {FEWEST_SAMPLES} samples are "
            "needed; use a longer trace or window"
        )
    # Under a quarter of a cycle, the corner acts on nothing that was recorded.
    if highpass and recorded * highpass < 0.25:
        raise DataError(
            f"{recorded:g} s is too short for a high-pass at {highpass:g} Hz; "
            f"use a longer trace or window, or a highpass of {1 / recorded:.2g} Hz or more"
        )
    if lowpass and recorded * lowpass < 0.25:
        raise ParameterError(
            f"a low-pass at {lowpass:g} Hz leaves nothing of {recorded:g} s; raise it",
            "lowpass",
        )
    if (end - start) / min(job.delta, delta) > _MOST_SAMPLES:
        name = "window" if start < -recorded else "delta"
        raise ParameterError(
            f"the result would have over {_MOST_SAMPLES:,} samples; check window and delta", name
        )
