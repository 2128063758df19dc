"""Compiled loops that stand in for NumPy and SciPy where a batch spends its time.

Loading numba costs more than one record would gain, so the plain functions remain the definition.
A loop does their arithmetic in their order, and a recipe gives the same samples with or without it.
"""

from functools import cache
from typing import Any

import numpy as np

from obspy_sm.utils.replaceable import StandIns


@cache
def load_loops() -> StandIns:
    """Compile or load the loops. There are none if numba cannot be imported."""
    try:
        from obspy_sm.batch.loops import series, text
    # llvmlite raises OSError where its library does not load.
    except (ImportError, OSError):
        return {}
    loops: list[Any] = [*series.LOOPS, *text.LOOPS]
    return {
        plain: loop
        for plain, loop, trial in loops
        # A build of SciPy that fuses products with sums rounds otherwise than a loop.
        if np.array_equal(loop(*trial), plain(*trial))
    }
