"""Peaks of a horizontal pair over all directions (Boore, 2010)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obspy_sm.errors import DataError
from obspy_sm.oscillators.arguments import Grid, check_dt, check_interpolation, check_percentiles
from obspy_sm.oscillators.arrays import Records
from obspy_sm.oscillators.backends import dispatch
from obspy_sm.oscillators.backends.base import (
    ANGLES,
    SA,
    SD,
    Backend,
    PeakRequest,
    summarize_angles,
)
from obspy_sm.oscillators.chunks import Chunk, thread_count
from obspy_sm.oscillators.upsampling import clip_periods
from obspy_sm.results.spectra import RotD
from obspy_sm.utils.types import Array


def rotd_spectra(
    first: Any,
    second: Any,
    dt: ArrayLike,
    periods: ArrayLike | None = None,
    damping: ArrayLike = 0.05,
    *,
    percentiles: ArrayLike = (0, 50, 100),
    interpolation: str = "sinc",
    backend: str = "auto",
    full: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
) -> RotD:
    """Compute percentiles of pseudo-acceleration over 180 horizontal directions.

    Parameters
    ----------
    first, second : array_like
        Ground acceleration of two components at right angles, aligned in time and in one unit.
        Each is one record, a 2-D array with a record in each row, or a list of records.
    dt : float or array_like
        Sampling interval in s: one number, or one for each pair.
    periods : array_like, optional
        Periods in s, in any order; 0 gives the peak of the samples. By default ESM's 105.
    damping : float or array_like
        Fraction of critical damping, from 0 to below 1.
    percentiles : array_like
        From 0 to 100, interpolated linearly between the sorted directions.
    full : bool
        Also compute the percentiles of absolute acceleration, ``sa``.
    interpolation, backend, threads, progress
        As for :func:`~obspy_sm.response_spectra`.

    Returns
    -------
    RotD
        ``psa`` and ``pga`` by percentile in the unit of the input; ``pgv`` and ``pgd``, integrated
        by trapezoids from zero, in that unit times s and s²; the ``angle`` of RotD100 in
        degrees from ``first`` towards ``second``; and ``components``, the PSA of those two.

    References
    ----------
    Boore, D. M. (2010). Orientation-independent, nongeometric-mean measures of seismic intensity
    from two horizontal components of motion. Bull. Seismol. Soc. Am. 100, 1830-1835.

    Examples
    --------
    Two equal components are one motion at 45°, √2 times as large:

    >>> acc = np.sin(2 * np.pi * np.arange(6000) * 0.01)
    >>> result = obspy_sm.rotd_spectra(acc, acc, 0.01, periods=[1.0])
    >>> result.rotd100.round(1), result.angle
    (array([14.1]), array([45.]))
    """
    pair = _paired(first, second)
    count, single = len(pair[0]), pair[0].single
    dts = check_dt(dt, count)
    grid = Grid.checked(periods, damping)
    shares = check_percentiles(percentiles)
    interpolation = check_interpolation(interpolation)
    threads = thread_count(threads)
    all_periods, dampings = grid.flat()
    moving = all_periods > 0
    # The rows are those of ``summarize_angles``. The last three columns hold the ground's peaks.
    found = np.zeros((shares.size + 3, count, moving.size + 3))
    absolute = np.zeros((shares.size * bool(full), count, moving.size))
    spectral = np.flatnonzero(moving)

    def work(engine: Backend, chunk: Chunk) -> None:
        (one, other), rows = chunk.packs, chunk.indices[:, None]
        found[:, chunk.indices, -3:] = engine.ground_rotd(one, other, chunk.dt, shares)
        if spectral.size:
            held = clip_periods(all_periods[moving], chunk.dt, interpolation)
            request = PeakRequest(chunk.dt, held, dampings[moving], interpolation)
            summary = engine.rotd(one, other, request, shares)
            summary[:-1] *= (2 * np.pi / np.maximum(all_periods[moving], held)) ** 2
            found[:, rows, spectral] = summary
            if full:
                request = replace(request, orders=(SA,))
                absolute[:, rows, spectral] = engine.rotd(one, other, request, shares)[:-3]

    cost = ANGLES.size * (moving.size + 3) // 4
    used = dispatch.run(
        backend, dispatch.Job(work, pair, dts, moving.size, cost, threads, progress)
    )
    found[..., np.flatnonzero(~moving)] = found[..., -3:-2]
    absolute[..., ~moving] = found[: len(absolute), :, -3:-2]
    keys = [int(share) if share.is_integer() else share for share in shares.tolist()]
    *psa, along, across, angle = (grid.shaped(values[:, :-3], single) for values in found)
    sa = (grid.shaped(values, single) for values in absolute)
    pga, pgv, pgd = (
        dict(zip(keys, found[:-3, 0 if single else slice(None), column], strict=True))
        for column in (-3, -2, -1)
    )
    return RotD(
        periods=grid.periods,
        damping=grid.damping,
        backend=used,
        psa=dict(zip(keys, psa, strict=True)),
        sa=dict(zip(keys, sa, strict=True)) if full else None,
        components=np.array([along, across]),
        angle=angle,
        pga=pga,
        pgv=pgv,
        pgd=pgd,
    )


def rotd_peaks(first: Any, second: Any, percentiles: ArrayLike = (0, 50, 100)) -> Array:
    """Return percentiles, over 180 directions, of the peak of one pair of any series."""
    pair = _paired(first, second)
    if not pair[0].single:
        raise DataError("rotd_peaks takes one pair of series; call it once for each pair")
    one, other = (records.read(np.zeros(1, dtype=np.int64)) for records in pair)
    peaks = dispatch.host_backend().ground_peaks(one, other, 1.0, 1)
    return summarize_angles(peaks, check_percentiles(percentiles))[:-3, 0, 0]


def record_spectra(
    components: Sequence[Array], dt: float, periods: Array, wanted: Any, absolute: bool
) -> Array:
    """Return the 5%-damped ``sd`` or ``sa`` of one component or pair, by (period, direction).

    Only the ``wanted`` periods are returned. They are above 0.
    """
    packs = [Records(each).read(np.zeros(1, dtype=np.int64)) for each in components]
    held, order = clip_periods(periods, dt, "sinc"), SA if absolute else SD
    request = PeakRequest(dt, held, np.full(periods.size, 0.05), "sinc", (order,), wanted)
    engine = dispatch.host_backend()
    if len(packs) == 1:
        peaks = engine.peaks(packs[0], request)[0].T
    else:
        peaks = engine.rotated_peaks(packs[0], packs[1], request)[0]
    return (peaks if absolute else peaks * np.minimum(periods / held, 1)[:, None] ** 2)[wanted]


def _paired(first: Any, second: Any) -> tuple[Records, Records]:
    one, other = Records(first, "first component"), Records(second, "second component")
    if len(one) != len(other):
        raise DataError(
            f"there are {len(one)} first and {len(other)} second components; give them in pairs"
        )
    if (one.lengths != other.lengths).any():
        index = int((one.lengths != other.lengths).argmax())
        raise DataError(
            f"{one.name(index)} has {one.lengths[index]} samples and {other.name(index)} has "
            f"{other.lengths[index]}; cut them to the same span of time"
        )
    return one, other
