"""Joining the pieces of a channel into one trace, masked where samples are missing."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from obspy import Trace

from obspy_sm.core.describe import describe
from obspy_sm.core.motion import with_samples
from obspy_sm.core.records import group_records
from obspy_sm.utils.types import Array


def find_pieces(record: Sequence[Trace]) -> list[list[Trace]]:
    """Return a record's traces by channel, in order of time.

    Traces that cannot lie on one time axis stay apart, and so do copies that start together.
    """
    by_id = defaultdict(list)
    for trace in record:
        by_id[trace.id].append(trace)
    found = []
    for pieces in by_id.values():
        if len(pieces) > 1 and _fit_together(pieces):
            found.append(sorted(pieces, key=lambda piece: piece.stats.starttime))
        else:
            found += [[piece] for piece in pieces]
    return found


def _fit_together(pieces: Sequence[Trace]) -> bool:
    kinds = {(f"{p.stats.delta:.7g}", p.stats.calib, describe(p).units) for p in pieces}
    numeric = all(p.data.dtype.kind in "iuf" and 0 < p.stats.delta < np.inf for p in pieces)
    return numeric and len(kinds) == 1 and len({p.stats.starttime.ns for p in pieces}) > 1


def lay_out(pieces: Sequence[Trace]) -> Array:
    """Return the samples from the earliest on, with NaN where there is none, or two that differ."""
    filled = [np.ma.filled(piece.data.astype(np.float64), np.nan) for piece in pieces]
    if len(pieces) == 1:
        return filled[0]
    start, delta = min(piece.stats.starttime for piece in pieces), pieces[0].stats.delta
    firsts = [round((piece.stats.starttime - start) / delta) for piece in pieces]
    samples = np.full(max(i + len(p.data) for i, p in zip(firsts, pieces, strict=True)), np.nan)
    disputed = np.zeros(samples.size, bool)
    for first, values in zip(firsts, filled, strict=True):
        part = samples[first : first + values.size]
        disputed[first : first + values.size] |= np.abs(part - values) > 0
        np.copyto(part, values, where=np.isnan(part))
    samples[disputed] = np.nan
    return samples


def join_channel(pieces: Sequence[Trace]) -> Trace:
    """Return one list of :func:`find_pieces` as one trace. A lone piece is returned itself."""
    if len(pieces) == 1:
        return pieces[0]
    samples = lay_out(pieces)
    missing = np.isnan(samples)
    data = np.where(missing, 0, samples).astype(np.result_type(*(p.data for p in pieces)))
    return with_samples(pieces[0], np.ma.array(data, mask=missing) if missing.any() else data)


def join_pieces(traces: Sequence[Trace]) -> list[Trace]:
    """Return one trace for each channel of each record."""
    return [join_channel(p) for record in group_records(traces) for p in find_pieces(record)]
