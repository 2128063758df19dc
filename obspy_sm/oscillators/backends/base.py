"""The interface of a back end."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from obspy_sm.oscillators.arrays import Pack
from obspy_sm.oscillators.chunks import CHUNK_SAMPLES, Chunk
from obspy_sm.oscillators.upsampling import windows
from obspy_sm.utils.types import Array, Indices

#: The directions of RotD in radians, turning from the first component towards the second.
ANGLES = np.radians(np.arange(180.0))
#: The orders of relative displacement, relative velocity and absolute acceleration.
SD, SV, SA = range(3)


@dataclass(frozen=True, eq=False)
class PeakRequest:
    """Oscillators to run on records of one sampling interval."""

    dt: float
    #: Period of each oscillator in s, in any order, within ``upsampling.clip_periods``.
    periods: Array
    #: Damping ratio of each oscillator.
    dampings: Array
    interpolation: str
    #: The ordinates that are wanted, of ``SD``, ``SV`` and ``SA``. A pair has only one.
    orders: tuple[int, ...] = (SD,)
    #: Which oscillators matter, if not all do. A back end may give zero for the others.
    wanted: NDArray[np.bool_] | None = None


@dataclass(frozen=True)
class Backend:
    """One implementation of the peak search. It returns float64 arrays on the host."""

    name: str
    #: The peaks, with the axes (record, order, oscillator).
    peaks: Callable[[Pack, PeakRequest], Array]
    #: Those of ``first·cos + second·sin``, with the axes (record, oscillator, 180 angles).
    rotated_peaks: Callable[[Pack, Pack, PeakRequest], Array]
    #: The same of the ground itself, given ``dt`` and how many series are wanted: the samples,
    #: then their integrals by trapezoids.
    ground_peaks: Callable[[Pack, Pack, float, int], Array]
    #: The most samples of one component in a chunk.
    chunk_samples: int = CHUNK_SAMPLES
    #: Host memory needed for each sample of a chunk.
    bytes_per_sample: int = 32
    #: The chunks that a GPU takes at once. It takes CuPy arrays as they are. 0 on the host.
    streams: int = 0

    def stage(self, chunk: Chunk) -> AbstractContextManager[Chunk]:
        """Put a chunk where the back end works on it."""
        return nullcontext(chunk)

    def rotd(self, first: Pack, second: Pack, request: PeakRequest, percentiles: Array) -> Array:
        """Return the rows of ``summarize_angles`` by (row, record, oscillator)."""
        return self.summarize(self.rotated_peaks(first, second, request), percentiles)

    def ground_rotd(self, first: Pack, second: Pack, dt: float, percentiles: Array) -> Array:
        """Return the same of the samples and their two integrals."""
        return self.summarize(self.ground_peaks(first, second, dt, 3), percentiles)

    def summarize(self, peaks: Array, percentiles: Array) -> Array:
        """Do as ``summarize_angles`` does."""
        return summarize_angles(peaks, percentiles)

    def sample_peaks(self, pack: Pack) -> Array:
        """Return the largest magnitude in each record."""
        return np.array(
            [max(float(abs(span).max()) for span, _, _ in windows(record, 0)) for record in pack]
        )


def percentile_ranks(percentiles: Array) -> tuple[Indices, Array]:
    """Return the sorted direction below each percentile, and the share of the way to the next."""
    place = percentiles / 100 * (ANGLES.size - 1)
    below = np.minimum(place.astype(np.int64), ANGLES.size - 2)
    return below, place - below


def summarize_angles(peaks: Array, percentiles: Array) -> Array:
    """Reduce the last axis, the angles, to a first: percentiles, 0°, 90°, the largest's angle."""
    others = np.array([peaks[..., 0], peaks[..., 90], peaks.argmax(axis=-1)])
    peaks.sort(axis=-1)
    below, share = percentile_ranks(percentiles)
    values = peaks[..., below] * (1 - share) + peaks[..., below + 1] * share
    return np.concatenate([values.transpose(2, 0, 1), others])
