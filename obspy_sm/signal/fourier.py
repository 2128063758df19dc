"""Fourier amplitude spectra and their smoothing."""

from functools import lru_cache

import numpy as np
from scipy import fft

from obspy_sm.utils.replaceable import replaceable
from obspy_sm.utils.types import Array

# Grid step in the window's own argument; its main lobe is 2π wide.
_STEP = 0.04
# With less weight than this, no frequency lies near the middle of the window.
_LEAST_WEIGHT = 0.95


def fourier_amplitude(acc: Array, delta: float, length: int | None = None) -> tuple[Array, Array]:
    """Return frequencies in Hz, from zero, and the Fourier amplitude: m/s for m/s².

    ``A(f) = delta · |Σ a[n] exp(-2πi f n delta)|``, with ``delta`` in s. Nothing is tapered or
    removed. Zeros are added up to ``length`` samples, if that is given.
    """
    count = max(length or 0, acc.shape[-1])
    return fft.rfftfreq(count, delta), np.abs(fft.rfft(acc, count)) * delta


def smooth(frequencies: Array, amplitude: Array, centres: Array, bandwidth: float = 40) -> Array:
    """Return the mean of ``amplitude`` about each centre, weighted by Konno and Ohmachi's window.

    The weight is ``(sin x / x)⁴`` with ``x = bandwidth · log10(f / centre)``. Frequencies are in
    Hz, and the result has the amplitude's unit.

    The window has one shape on a logarithmic axis, so the sums are a convolution on a fine grid
    there, whatever the number of centres. Between the lowest frequencies, which are further apart
    than the window is wide, the result is interpolated. A centre of 0 Hz keeps the first amplitude.

    References
    ----------
    Konno, K. and Ohmachi, T. (1998). Ground-motion characteristics estimated from spectral ratio
    between horizontal and vertical components of microtremor. Bull. Seismol. Soc. Am. 88(1),
    228-241.
    """
    centres = np.asarray(centres, dtype=np.float64)
    smoothed = np.full(centres.shape, float(amplitude[0]))
    used, wanted = frequencies > 0, centres > 0
    if not (used.any() and wanted.any()):
        return smoothed
    source, target = (
        np.log10(values) * (bandwidth / _STEP) for values in (frequencies[used], centres[wanted])
    )
    origin = min(source.min(), target.min())
    size = int(max(source.max(), target.max()) - origin) + 2
    gridded = share_out(source - origin, amplitude[used], size)
    length = fft.next_fast_len(2 * size, real=True)
    sums = fft.irfft(fft.rfft(gridded, length) * _window_spectrum(length), length)[:, :size]
    mean, weight = _read_off(sums, target - origin)
    if (between := weight < _LEAST_WEIGHT).any():
        nearby = source[: np.searchsorted(source, target[between].max()) + 1]
        mean[between] = np.interp(target[between], nearby, _read_off(sums, nearby - origin)[0])
    smoothed[wanted] = mean
    return smoothed


@lru_cache(maxsize=16)
def _window_spectrum(length: int) -> Array:
    lags = np.minimum(np.arange(length), np.arange(length, 0, -1))
    return fft.rfft(np.square(np.square(np.sinc(lags * (_STEP / np.pi))))).real


def _read_off(sums: Array, places: Array) -> tuple[Array, Array]:
    """Return the weighted mean and the sum of weights at places on the grid."""
    below = places.astype(np.intp)
    total, weight = sums[:, below] + (places - below) * (sums[:, below + 1] - sums[:, below])
    return np.maximum(total, 0) / np.maximum(weight, np.finfo(float).eps), weight


@replaceable
def share_out(places: Array, values: Array, size: int) -> Array:
    """Split each value, and a weight of one, between the two grid points beside its place."""
    below = places.astype(np.intp)
    share = places - below
    return np.array(
        [
            np.bincount(below, part * (1 - share), size)
            + np.bincount(below + 1, part * share, size)
            for part in (values, 1.0)
        ]
    )
