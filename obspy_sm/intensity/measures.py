"""Intensity measures of one component, in SI.

In the equations a is the acceleration in m/s², and g is 9.80665 m/s². Integrals over time are
trapezoidal. The order of the declarations is that of the columns of ``sm_metrics``.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.integrate import trapezoid

from obspy_sm.intensity import rotated
from obspy_sm.intensity.predominant import find_predominant
from obspy_sm.intensity.registry import measure
from obspy_sm.intensity.rotated import rotd_by, rotd_peaks
from obspy_sm.signal.calculus import integrate
from obspy_sm.signal.fourier import fourier_amplitude
from obspy_sm.signal.ranks import find_peak
from obspy_sm.units import G
from obspy_sm.utils.types import Array, Indices

#: The fractions of the Arias intensity whose times ``Energy`` holds.
FRACTIONS = (0.05, 0.75, 0.95)
#: The periods, in s, over which Housner's intensity is integrated.
HOUSNER_PERIODS = np.geomspace(0.1, 2.5, 57)
BRACKET_THRESHOLD = 0.05 * G
CAV_THRESHOLD = 0.025 * G
_PREDOMINANT_PERIODS = np.union1d(np.geomspace(0.02, 10, 211), HOUSNER_PERIODS)  # 3% apart or less
_OF_HOUSNER = np.isin(_PREDOMINANT_PERIODS, HOUSNER_PERIODS)
_MEAN_PERIOD_BAND = (0.25, 20.0)  # Hz
_MEAN_PERIOD_STEP = 0.05

#: A function from periods in s to 5%-damped spectral ordinates in SI, on the last axis.
Spectrum = Callable[[Array], Array]


class Energy(NamedTuple):
    """The Arias intensity in m/s, and the times in s at which it reaches 5%, 75% and 95%."""

    arias: Array
    t5: Array
    t75: Array
    t95: Array


def peak(series: Array, delta: float = 1.0) -> tuple[float, float]:
    """Return the sample of largest size, with its sign, and its time in s from the first."""
    index = find_peak(series)
    return float(series[index]), index * delta


def arias_history(acc: Array, delta: float) -> Array:
    """Return I(t) = π/(2g) ∫a² dt from the first sample to each, in m/s (Arias, 1970)."""
    return np.pi / (2 * G) * integrate(acc**2, delta)


def energy_times(history: Array, delta: float, fractions: tuple[float, ...]) -> Array:
    """Return the times, in s, at which I(t) reaches fractions of its end; NaN if nothing moves."""
    if not history[-1] > 0:
        return np.full(len(fractions), np.nan)
    levels = np.multiply(fractions, history[-1])
    after = np.clip(np.searchsorted(history, levels), 1, history.size - 1)
    rise = np.maximum(history[after] - history[after - 1], np.finfo(float).tiny)
    return (after - 1 + (levels - history[after - 1]) / rise) * delta


def arias_energy(acc: Array, delta: float) -> Energy:
    """Return the end of I(t), in m/s, and the times of its build-up, in s (Husid, 1969)."""
    history = arias_history(acc, delta)
    return Energy(history[-1], *energy_times(history, delta, FRACTIONS))


def housner_intensity(periods: Array, psv: Array) -> Array:
    """Return SI = ∫PSV dT from 0.1 to 2.5 s, in m, of a given spectrum (Housner, 1952).

    ``psv`` is in m/s, on its last axis. ``periods`` rise and span that range.
    """
    low, high = HOUSNER_PERIODS[[0, -1]]
    grid = np.concatenate([[low], periods[(periods > low) & (periods < high)], [high]])
    place = np.interp(grid, periods, np.arange(periods.size))
    below = np.minimum(place.astype(np.intp), periods.size - 2)
    share = place - below
    return trapezoid(psv[..., below] * (1 - share) + psv[..., below + 1] * share, grid)


@measure("pga", "acceleration", rotd=rotd_peaks, signed=True)
def pga(acc: Array) -> float:
    """Return the peak ground acceleration.

    It is the sample at max |a|, in m/s².
    """
    return peak(acc)[0]


@measure("pgv", "velocity", rotd=rotd_peaks, signed=True)
def pgv(velocity: Array) -> float:
    """Return the peak ground velocity.

    It is the sample at max |v|, in m/s.
    """
    return peak(velocity)[0]


@measure("pgd", "displacement", rotd=rotd_peaks, signed=True)
def pgd(displacement: Array) -> float:
    """Return the peak ground displacement.

    It is the sample at max |d|, in m.
    """
    return peak(displacement)[0]


@measure("pga_time", "time", time_of="pga")
def pga_time(acc: Array, delta: float) -> float:
    """Return the time of the peak acceleration, in s from the first sample."""
    return peak(acc, delta)[1]


@measure("pgv_time", "time", time_of="pgv")
def pgv_time(velocity: Array, delta: float) -> float:
    """Return the time of the peak velocity, in s from the first sample."""
    return peak(velocity, delta)[1]


@measure("pgd_time", "time", time_of="pgd")
def pgd_time(displacement: Array, delta: float) -> float:
    """Return the time of the peak displacement, in s from the first sample."""
    return peak(displacement, delta)[1]


@measure("arias", "velocity", flatfile="ia")
def arias(energy: Energy) -> Array:
    """Return the Arias intensity.

    Ia = π/(2g) ∫a² dt, in m/s (Arias, 1970).
    """
    return energy.arias


@measure("cav", "velocity", rotd=rotd_by(rotated.rotated_cav))
def cav(acc: Array, delta: float) -> float:
    """Return the cumulative absolute velocity.

    CAV = ∫|a| dt, in m/s (EPRI, 1988).
    """
    return float(trapezoid(np.abs(acc), dx=delta))


def _second_starts(count: int, delta: float) -> Indices:
    seconds = np.arange(np.ceil((count - 1) * delta - 1e-9))
    starts = np.unique(np.ceil(seconds / delta - 1e-6).astype(np.intp))
    return starts[starts < count - 1]


def _rotated_standardised_cav(first: Array, second: Array, delta: float) -> Array:
    starts = _second_starts(first.size, delta)
    return rotated.cav_of_strong_spans(first, second, delta, starts, CAV_THRESHOLD)


@measure("cav_std", "velocity", rotd=rotd_by(_rotated_standardised_cav))
def standardised_cav(acc: Array, delta: float) -> float:
    """Return the standardised cumulative absolute velocity.

    It is ∫|a| dt, in m/s, over those seconds, counted from the first sample, in which |a| reaches
    0.025 g (EPRI, 1991).
    """
    size, starts = np.abs(acc), _second_starts(acc.size, delta)
    areas = np.add.reduceat(size[:-1] + size[1:], starts) * (delta / 2)
    return float(areas[np.maximum.reduceat(size, starts) >= CAV_THRESHOLD].sum())


@measure("housner", "displacement")
def housner(sd: Spectrum) -> Array:
    """Return the Housner intensity at 5% damping.

    SI = ∫PSV dT from 0.1 to 2.5 s, in m, with PSV = 2π/T · SD (Housner, 1952).
    """
    return housner_intensity(HOUSNER_PERIODS, sd(HOUSNER_PERIODS) * (2 * np.pi / HOUSNER_PERIODS))


@measure("rms", "acceleration")
def rms(energy: Energy) -> Array:
    """Return the root mean square acceleration from 5% to 95% of the Arias intensity.

    It is √(∫a² dt / D) over that duration D, in m/s² (Trifunac and Brady, 1975).
    """
    duration = d5_95(energy)
    return np.where(np.isnan(duration), 0.0, np.sqrt(0.9 * energy.arias * 2 * G / np.pi / duration))


@measure("d5_75", "time")
def d5_75(energy: Energy) -> Array:
    """Return the significant duration from 5% to 75% of the Arias intensity.

    D = t(0.75 Ia) - t(0.05 Ia), in s (Somerville et al., 1997). NaN if nothing moves.
    """
    return energy.t75 - energy.t5


@measure("d5_95", "time", flatfile="t90")
def d5_95(energy: Energy) -> Array:
    """Return the significant duration from 5% to 95% of the Arias intensity.

    D = t(0.95 Ia) - t(0.05 Ia), in s (Trifunac and Brady, 1975). NaN if nothing moves.
    """
    return energy.t95 - energy.t5


@measure("bracketed", "time", rotd=rotd_by(rotated.bracket, BRACKET_THRESHOLD))
def bracketed_duration(acc: Array, delta: float) -> float:
    """Return the bracketed duration at 0.05 g.

    It is the time, in s, from the first to the last sample with |a| ≥ 0.05 g (Bolt, 1973).
    """
    strong = np.flatnonzero(np.abs(acc) >= BRACKET_THRESHOLD)
    return float(strong[-1] - strong[0]) * delta if strong.size else 0.0


def _mean_period_sums(acc: Array, delta: float) -> Array:
    length = fft.next_fast_len(max(acc.size, int(1 / (_MEAN_PERIOD_STEP * delta)) + 1), real=True)
    frequencies, amplitude = fourier_amplitude(acc, delta, length)
    band = (frequencies >= _MEAN_PERIOD_BAND[0]) & (frequencies <= _MEAN_PERIOD_BAND[1])
    power = amplitude[band] ** 2
    return np.array([np.sum(power / frequencies[band]), power.sum()])


def _rotated_mean_period(first: Array, second: Array, delta: float) -> Array:
    weighted, power = rotated.quadratic(first, second, delta, function=_mean_period_sums).T
    return weighted / np.where(rotated.is_moving(power), power, np.nan)


@measure("mean_period", "time", rotd=rotd_by(_rotated_mean_period))
def mean_period(acc: Array, delta: float) -> float:
    """Return the mean period of the Fourier spectrum.

    Tm = Σ(C²/f) / ΣC², in s, over the amplitudes C from 0.25 to 20 Hz (Rathje et al., 1998).
    """
    weighted, power = _mean_period_sums(acc, delta)
    return float(weighted / power) if power else np.nan


@measure("predominant_period", "time")
def predominant_period(sd: Spectrum) -> Array:
    """Return the period of the largest 5%-damped pseudo-acceleration.

    Tp = argmax (2π/T)² SD, in s, from 0.02 to 10 s (Rathje et al., 1998). NaN if nothing moves.
    """
    return find_predominant(sd, _PREDOMINANT_PERIODS, _OF_HOUSNER)
