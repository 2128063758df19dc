"""The period of the largest 5%-damped pseudo-acceleration, without computing all the others.

An oscillator's displacement is that of one with 1/r times its period, plus its own response to
``(r² - 1) ω² x + 2ζ (r - 1) ω ẋ`` of that other. Its impulse response, and the slope of that, have
the absolute integrals ``12.74 / ω²`` and ``12.74 / ω``. That bounds each peak by its neighbours'.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from obspy_sm.utils.types import Array

_DAMPING = 0.05
_AMPLIFICATION = 12.75
# Covers the error of a computed peak twenty times over.
_MARGIN = 1.01
# Every third period bounds the two between closely enough to rule most of them out.
_STRIDES = (3, 1)


def find_predominant(sd: Callable[..., Array], periods: Array, known: NDArray[np.bool_]) -> Array:
    """Return that of the rising ``periods``; NaN if nothing moves. The ``known`` cost nothing.

    ``sd(periods, wanted)`` gives the spectral displacements at the wanted ones, on its last axis.
    """
    stiffness, found = (2 * np.pi / periods) ** 2, sd(periods, known)
    for stride in _STRIDES:
        top = (found * stiffness[known]).max(axis=-1, keepdims=True)
        may_pass = bound_spectrum(periods, periods[known], found) * stiffness > top
        known = known.copy()
        known[::stride] |= may_pass.reshape(-1, periods.size).any(axis=0)[::stride]
        found = sd(periods, known)
    psa = found * stiffness[known]
    return np.where(psa.any(axis=-1), periods[known][psa.argmax(axis=-1)], np.nan)


def bound_spectrum(periods: Array, known: Array, sd: Array) -> Array:
    """Return the most that SD can be at ``periods``, given ``sd`` at the rising ``known`` ones."""
    after = known[:-1].searchsorted(periods)
    neighbours = np.array([np.maximum(after - 1, 0), after])
    ratios = periods / known[neighbours]
    growth = 1 + _AMPLIFICATION * abs(ratios - 1) * (ratios + 1 + 2 * _DAMPING)
    return _MARGIN * (sd[..., neighbours] * growth).min(axis=-2)
