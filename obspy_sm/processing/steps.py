"""Array steps shared by the schemes: cutting, detrending, tapering, padding and filtering."""

from functools import lru_cache

import numpy as np
from scipy import signal

from obspy_sm.errors import DataError, ParameterError, warn
from obspy_sm.processing.scheme import Settings
from obspy_sm.signal.calculus import count_from
from obspy_sm.signal.filters import run_sections
from obspy_sm.signal.onset import holds_event
from obspy_sm.signal.ranks import find_peak, largest_size
from obspy_sm.utils.types import Array

# Tapering away more than this share of the energy changes the record's measures.
_MOST_TAPERED_ENERGY = 0.1
# In true zeros a filter's state sinks to subnormal numbers, which are many times slower.
_NEARLY_ZERO = 1e-100

Window = tuple[float, float] | None

FEWEST_SAMPLES = 20


def detrend(series: Array) -> Array:
    """Remove the least-squares line."""
    (time, moment), level = _centred_times(series.size), series - series.mean()
    work = time * level
    level -= np.multiply(time, work.sum() / moment, out=work)
    return level


@lru_cache(maxsize=2)
def _centred_times(size: int) -> tuple[Array, float]:
    """Also return the sum of their squares."""
    time = count_from((size - 1) / 2, size)
    return time, np.sum(time**2)


def cut(series: Array, delta: float, window: Window) -> tuple[Array, float]:
    """Keep the window's samples, ends included, and return them with the time of the first.

    A negative start prepends zeros, so remove any offset beforehand.
    """
    if window is None:
        return series, 0.0
    first, last = (round(end / delta) for end in window)
    return np.pad(series[max(first, 0) : last + 1], (max(-first, 0), 0)), first * delta


def cosine_window(count: int, start: float, end: float) -> Array:
    """Return weights that rise and fall as half cosines over these fractions of ``count``."""
    weights = np.ones(count)
    for fraction, side in ((start, weights), (end, weights[::-1])):
        rise = cosine_rise(count, fraction)
        side[: rise.size] *= rise
    return weights


@lru_cache(maxsize=4)
def cosine_rise(count: int, fraction: float) -> Array:
    """Return the weights of one end of :func:`cosine_window`. Callers must not change them."""
    return 0.5 - 0.5 * np.cos(np.linspace(0, np.pi, int(fraction * count + 0.5)))


def taper(series: Array, settings: Settings) -> Array:
    """Taper both ends, or only the last of a late-triggered record."""
    start, end = settings.taper or (0.0, 0.0)
    start = 0.0 if settings.trigger == "late" else start
    return apply_taper(series, cosine_window(series.size, start, end))


def apply_taper(series: Array, weights: Array) -> Array:
    """Apply a taper's weights, and warn if that takes away strong shaking."""
    tapered = series * weights
    peak = find_peak(series)
    # Losing the peak halves what is let pass.
    allowed = _MOST_TAPERED_ENERGY / (2 if abs(tapered[peak]) < abs(series[peak]) else 1)
    if np.sum(tapered**2) < (1 - allowed) * np.sum(series**2):
        warn(
            "the taper cuts into the strong motion; use trigger='late', a smaller taper, "
            "or a window with a negative start"
        )
    return tapered


def count_pad_samples(settings: Settings) -> int:
    """Return the zeros that each end needs for the filter's transient (Converse and Brady)."""
    corner = settings.highpass or settings.lowpass
    return round(0.75 * settings.order / corner / settings.delta) if corner else 0


def filter_zero_phase(series: Array, settings: Settings) -> Array:
    """Run one Butterworth filter forward and then backward, each time from rest."""
    if not (settings.highpass or settings.lowpass):
        return series
    sections = _butterworth(settings.order, settings.highpass, settings.lowpass, settings.delta)
    forward = run_sections(sections, series + _NEARLY_ZERO * largest_size(series))
    return run_sections(sections, forward, backward=True)


@lru_cache(maxsize=64)
def _butterworth(order: int, highpass: float | None, lowpass: float | None, delta: float) -> Array:
    if highpass and lowpass:
        return signal.butter(order, [highpass, lowpass], "bandpass", fs=1 / delta, output="sos")
    kind = "highpass" if highpass else "lowpass"
    return signal.butter(order, highpass or lowpass, kind, fs=1 / delta, output="sos")


def cut_recorded(raw: Array, delta: float, window: Window) -> tuple[Array, float, float]:
    """Return the window's recorded samples without their mean.

    Also return the time of the first, and for how long the window runs before it, both in s.
    """
    start, end = window or (0.0, (raw.size - 1) * delta)
    series, first = cut(raw, delta, (max(start, 0.0), end))
    return series - series.mean(), first, max(-start, 0.0)


def cut_and_demean(raw: Array, delta: float, window: Window) -> tuple[Array, float]:
    """Cut to the window and remove the mean. Zeros before the record stay zero."""
    series, start, lead = cut_recorded(raw, delta, window)
    return np.pad(series, (round(lead / delta), 0)), start - lead


def require_event(series: Array, delta: float) -> None:
    """Refuse steady noise, to which a scheme that needs an event would fit its corrections."""
    if not holds_event(series, delta):
        raise DataError("no event was found in the record; check its time span and its sensor")


def time_to_index(time: float, series: Array, start: float, delta: float, name: str) -> int:
    """Return the sample, of a series that begins at ``start``, at the time that an option gives."""
    latest = (series.size - FEWEST_SAMPLES // 2) * delta
    if not -delta / 2 < time - start < latest + delta / 2:
        raise ParameterError(
            f"{name} must lie between {start:g} and {start + latest:g} s from the record's first "
            f"sample, not at {time:g} s",
            name,
        )
    return round((time - start) / delta)


def index_to_time(index: int, start: float, delta: float) -> float:
    """Return a sample's time in s, short enough to read in a recipe."""
    return round(start + int(index) * delta, 9)
