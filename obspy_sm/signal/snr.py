"""Signal and noise spectra, and the band in which the signal prevails."""

from functools import lru_cache

import numpy as np
from scipy import fft

from obspy_sm.errors import DataError
from obspy_sm.signal.calculus import count_from, integrate
from obspy_sm.signal.envelope import find_live_span, find_runs
from obspy_sm.signal.fourier import fourier_amplitude, smooth
from obspy_sm.signal.memo import remembered
from obspy_sm.signal.onset import find_coda_end, find_onset
from obspy_sm.utils.types import Array

#: The least pre-event noise that gives a spectrum, in s.
SHORTEST_NOISE = 2.0
_LONGEST_NOISE = 50.0
_FEWEST_NOISE_SAMPLES = 16
_SHORTEST_SIGNAL = 10.0
_POINTS_PER_DECADE = 40
_HIGHEST_CORNER = 40.0  # Hz
_BY_HAND = "give the corners in Hz instead"


def compute_snr_spectra(acc: Array, delta: float, onset: int | None) -> tuple[Array, Array, Array]:
    """Return frequencies in Hz, and the spectra of the event and of the noise before it.

    Each is ``smooth(A(f)) / sqrt(delta · Σ w²)`` for the Fourier amplitude ``A`` under the taper
    ``w``, so that steady noise gives the same in both: m/s²/√Hz for m/s², with ``delta`` in s. The
    smoothing is Konno and Ohmachi's (1998), of bandwidth 40. The frequencies run from one cycle in
    the noise window, below which nothing is known of the noise, to 80% of the Nyquist frequency.
    """
    return _spectra(acc, delta, onset)[:3]


@remembered
def _spectra(acc: Array, delta: float, onset: int | None) -> tuple[Array, Array, Array, float]:
    """Also return the signal's length in s."""
    if onset is None:
        raise DataError(
            f"no P onset was found with noise before it, as in a late trigger; {_BY_HAND}"
        )
    first = min(max(find_live_span(acc).start, onset - round(_LONGEST_NOISE / delta)), onset)
    noise = acc[first:onset]
    if noise.size < max(SHORTEST_NOISE / delta, _FEWEST_NOISE_SAMPLES):
        raise DataError(
            f"only {noise.size * delta:.2f} s of noise precede the P onset, and a noise spectrum "
            f"needs {max(SHORTEST_NOISE, _FEWEST_NOISE_SAMPLES * delta):g} s; {_BY_HAND}"
        )
    end = min(
        max(find_coda_end(acc, delta, onset), onset + round(_SHORTEST_SIGNAL / delta)), acc.size
    )
    # The signal's taper lies before the onset, where it takes nothing from the waves.
    ramp = max(min((end - onset) // 20, noise.size), 1)
    event = acc[onset - ramp : end]
    lowest, highest = 1 / (noise.size * delta), 0.4 / delta
    count = round(_POINTS_PER_DECADE * np.log10(highest / lowest)) + 1
    centres = np.geomspace(lowest, highest, count)
    return (
        centres,
        _density(event, delta, ramp, centres),
        _density(noise, delta, max(noise.size // 20, 1), centres),
        event.size * delta,
    )


@remembered
def measure_step(acc: Array, delta: float, onset: int) -> float:
    """Return by how much the baseline after the shaking differs from that before the onset.

    Each level is a mean under a Hann window, which leaves waves out. The later one covers up to
    50 s from where 95% of the energy has arrived. The result has the series' unit.
    """
    longest = round(_LONGEST_NOISE / delta)
    before = acc[min(max(find_live_span(acc).start, onset - longest), onset - 1) : onset]
    energy = integrate(np.diff(acc[onset:]) ** 2, 1.0, "rectangle")
    late = onset + int(np.searchsorted(energy, 0.95 * energy[-1]))
    after = acc[min(late, (onset + acc.size) // 2) :][:longest]
    first, last = (np.average(part, weights=_hann(part.size)) for part in (before, after))
    return float(last - first)


@lru_cache(maxsize=8)
def _hann(size: int) -> Array:
    return np.hanning(size + 2)[1:-1]


def _against_noise_and_step(
    acc: Array, delta: float, onset: int | None
) -> tuple[Array, Array, Array]:
    """Return the spectra up to 40 Hz, with a step in the baseline counted as noise."""
    frequencies, signal, noise, seconds = _spectra(acc, delta, onset)
    step = measure_step(acc, delta, onset or 0) / (2 * np.pi * frequencies * np.sqrt(seconds))
    kept = slice(int(np.searchsorted(frequencies, _HIGHEST_CORNER)) + 1)
    return frequencies[kept], signal[kept], np.hypot(noise, step)[kept]


def find_noise_floor(acc: Array, delta: float, onset: int | None) -> float | None:
    """Return the frequency in Hz below which the signal is under 3 times the noise.

    The answer is None if it stands above it as far down as the noise is known. Raises
    :class:`DataError` if too little noise precedes the sample ``onset``.
    """
    frequencies, signal, noise = _against_noise_and_step(acc, delta, onset)
    band = find_usable_band(frequencies, signal, noise)
    lowest = band[0] if band else float(frequencies[-1])
    return float(f"{lowest:.3g}") if lowest > frequencies[0] else None


def _density(series: Array, delta: float, ramp: int, centres: Array) -> Array:
    time, taper = count_from((series.size - 1) / 2, series.size), np.ones(series.size)
    taper[:ramp] = rise = np.sin(np.pi / 2 * (np.arange(ramp) + 0.5) / ramp) ** 2
    taper[-ramp:] *= rise[::-1]
    # Weighted by the taper, so that the tapered series has no mean.
    level, lever = series - _dot(series, taper) / taper.sum(), taper * time
    level -= time * (_dot(lever, level) / _dot(lever, time))
    # Zeros put several points under the smoothing window at the lowest centre.
    length = fft.next_fast_len(max(series.size, round(4 / (centres[0] * delta))), real=True)
    spectrum = smooth(*fourier_amplitude(level * taper, delta, length), centres)
    return spectrum / np.sqrt(_dot(taper, taper) * delta)


def _dot(one: Array, other: Array) -> float:
    """Unlike ``np.dot``, this rounds the same on any number of threads."""
    return float(np.einsum("i,i", one, other))


def find_usable_band(
    frequencies: Array, signal: Array, noise: Array, threshold: float = 3
) -> tuple[float, float] | None:
    """Return the ends in Hz of the widest unbroken band with ``signal > threshold · noise``.

    The frequencies are evenly spaced in logarithm. The answer is None if it spans under an octave.
    """
    starts, stops = find_runs(signal > threshold * noise).T
    if not starts.size:
        return None
    widest = (stops - starts).argmax()
    low, high = float(frequencies[starts[widest]]), float(frequencies[stops[widest] - 1])
    return (low, high) if high >= 2 * low else None


def find_snr_corners(
    acc: Array, delta: float, onset: int | None = None, threshold: float = 3
) -> tuple[float, float]:
    """Return high-pass and low-pass corners in Hz: the ends of :func:`find_usable_band`.

    ``acc`` has any unit, and ``delta`` is in s. The onset, an index, is picked if it is not given.
    The low-pass corner is at most 40 Hz. Raises :class:`DataError` if there is too little noise
    before the onset, or no such band.
    """
    onset = find_onset(acc, delta) if onset is None else onset
    band = find_usable_band(*_against_noise_and_step(acc, delta, onset), threshold)
    if band is None:
        raise DataError(
            f"the signal is not {threshold:g} times the noise over any whole octave, so the "
            f"record is too weak to choose corners from; leave it out, or {_BY_HAND}"
        )
    highpass, lowpass = (float(f"{corner:.3g}") for corner in band)
    return highpass, min(lowpass, _HIGHEST_CORNER, 0.4 / delta)
