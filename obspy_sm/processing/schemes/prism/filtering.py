"""PRISM's resampling, detrending, tapering and filtering."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from obspy_sm.processing import steps
from obspy_sm.processing.resampling import resample, same_interval
from obspy_sm.processing.scheme import Settings
from obspy_sm.processing.schemes.prism.pickers import last_sign_change
from obspy_sm.processing.schemes.prism.residuals import (
    Residuals,
    leading_mean,
    trailing_mean,
    window_length,
)
from obspy_sm.signal.calculus import count_from, integrate
from obspy_sm.utils.types import Array

_RAMP = 3.0  # s


class FilteredRecord(NamedTuple):
    """A filtered record without its pads, and the motion that it has at its first sample."""

    acceleration: Array
    initial_velocity: float
    initial_displacement: float
    residuals: Residuals
    #: Of the recorded samples: the taper, the velocity and the displacement.
    weights: Array
    velocity: Array
    displacement: Array


def change_rate(series: Array, delta: float, new_delta: float) -> Array:
    """Multiply the rate by extending the spectrum with zeros; other ratios go the usual way."""
    factor = round(delta / new_delta)
    if factor < 2 or not same_interval(delta, factor * new_delta):
        return resample(series, delta, new_delta)
    length = 1 << (series.size - 1).bit_length()
    finer = signal.resample(np.pad(series, (length - series.size, 0)), factor * length)
    return finer[-factor * series.size :]


def remove_velocity_trend(acceleration: Array, delta: float) -> Array:
    """Subtract the derivative of the parabola that fits the velocity best."""
    velocity = integrate(acceleration, delta)
    # These two are orthogonal to each other and to a constant, so each is fitted alone.
    line = count_from((velocity.size - 1) / 2, velocity.size)
    bend = line**2 - np.mean(line**2)
    slope, curvature = (np.sum(velocity * term) / np.sum(term**2) for term in (line, bend))
    return acceleration - (slope + 2 * curvature * line) / delta


def taper_weights(series: Array, onset: int, settings: Settings) -> Array:
    """Return ramps of 3 s; the first covers half of the pre-event part if that has 3 s or more."""
    late = settings.trigger == "late"
    if settings.taper:
        return steps.cosine_window(series.size, 0 if late else settings.taper[0], settings.taper[1])
    usual = min(int(2 * _RAMP / settings.delta + 1e-6), series.size)
    quiet = last_sign_change(series, onset)
    first = quiet if 2 * quiet >= usual else usual
    weights = np.ones(series.size)
    for period, side in ((0 if late else first, weights), (usual, weights[::-1])):
        side[: period // 2] *= np.sin(np.pi * np.arange(period // 2) / (period - 1)) ** 2
    return weights


def count_pad_samples(settings: Settings) -> int:
    """Return the zeros for each end. A narrow band rings longer than its high-pass alone."""
    pad = steps.count_pad_samples(settings)
    if settings.highpass and settings.lowpass:
        width = max(settings.lowpass - settings.highpass, settings.highpass / 10)
        pad = max(pad, int(1.5 * settings.order / width / settings.delta))
    return pad


def band_pass(tapered: Array, settings: Settings) -> Array:
    """Filter between pads, and strip them."""
    pad = count_pad_samples(settings)
    return steps.filter_zero_phase(np.pad(tapered, pad), settings)[pad : pad + tapered.size]


def filter_and_check(series: Array, onset: int, settings: Settings, lead: int) -> FilteredRecord:
    """Taper, pad, filter, integrate and measure. ``lead`` samples of the first pad are kept."""
    pad, delta = count_pad_samples(settings), settings.delta
    weights = taper_weights(series, onset, settings)
    padded = np.pad(series * weights, (lead + pad, pad))
    acceleration = steps.filter_zero_phase(padded, settings)[: padded.size - pad]
    velocity = integrate(acceleration, delta)
    displacement = integrate(velocity, delta)
    recorded = velocity[lead + pad :], displacement[lead + pad :]
    residuals = measure_residuals(*recorded, onset, settings)
    return FilteredRecord(
        acceleration[pad:], velocity[pad], displacement[pad], residuals, weights, *recorded
    )


def measure_residuals(
    velocity: Array, displacement: Array | None, onset: int, settings: Settings
) -> Residuals:
    """Measure the motion at the ends. A late trigger starts in motion, so its start is left out."""
    window = window_length(onset, settings.highpass, settings.delta)
    return Residuals(
        0.0 if settings.trigger == "late" else leading_mean(velocity, window),
        trailing_mean(velocity, window),
        0.0 if displacement is None else trailing_mean(displacement, window),
    )
