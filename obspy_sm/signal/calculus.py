"""Integration and differentiation of evenly sampled series."""

import numpy as np

from obspy_sm.utils.replaceable import replaceable
from obspy_sm.utils.types import Array


@replaceable
def integrate(series: Array, delta: float, rule: str = "trapezoid", initial: float = 0.0) -> Array:
    """Return the running integral, by trapezoids or ESM's rectangles, in the series' unit times s.

    ::

        trapezoid:  y[n] = initial + delta · (x[0]/2 + x[1] + ... + x[n-1] + x[n]/2), y[0] = initial
        rectangle:  y[n] = initial + delta · (x[0] + ... + x[n])

    ``delta`` is in s. Rectangles include the current sample, so they lead by half a step.
    """
    running = np.cumsum(series, axis=-1)
    if rule == "trapezoid":
        running -= (series + series[..., :1]) / 2
    return initial + delta * running


def count_from(middle: float, size: int) -> Array:
    """Return each sample's index less ``middle``, which is whole or a half."""
    return np.arange(-middle, size - middle, dtype=float)


def backward_difference(series: Array, delta: float) -> Array:
    """Undo rectangle integration: ``y[n] = (x[n] - x[n-1]) / delta``, and ``y[0] = 0``.

    ``delta`` is in s, and the result in the series' unit per s.
    """
    steps = np.zeros(series.size)
    np.subtract(series[1:], series[:-1], out=steps[1:])
    return steps / delta


def spectral_derivative(series: Array, delta: float) -> Array:
    """Differentiate without loss up to the Nyquist frequency: ``Y(f) = 2πi f X(f)``.

    ``delta`` is in s, and the result in the series' unit per s. Central differences would keep only
    a quarter of 40 Hz motion sampled at 100 Hz.
    """
    from scipy import fft

    count = series.size
    slope = (series[-1] - series[0]) / (count - 1)
    level = series - series[0] - slope * np.arange(count)
    # Reflecting through the ends continues both the series and its slope.
    periodic = np.concatenate([level, -level[-2:0:-1]])
    factor = 2j * np.pi * fft.rfftfreq(periodic.size, delta)
    return fft.irfft(fft.rfft(periodic) * factor, periodic.size)[:count] + slope / delta
