"""Remembering results of a series, for processing, the checks and each preview of it."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from obspy_sm.utils.types import Array

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Enough for the channels of the record in hand.
_MOST_SERIES, _MOST_RESULTS, _MOST_BYTES = 32, 32, 32 * 2**20


# A copy of each series and its results, newest first. Comparing is ten times as fast as hashing.
_kept: list[tuple[bytes, dict[Hashable, Any]]] = []


def remembered(function: _Function) -> _Function:
    """Cache a function of a series by its samples. Callers must leave the result unchanged."""

    @wraps(function)
    def recall(series: Array, *arguments: Hashable) -> Any:
        results, key = _results_of(series), (function, series.dtype, arguments)
        try:
            return results[key]
        except KeyError:
            pass
        if len(results) >= _MOST_RESULTS:
            results.clear()
        return results.setdefault(key, function(series, *arguments))

    return cast(_Function, recall)


def _results_of(series: Array) -> dict[Hashable, Any]:
    if series.nbytes > _MOST_BYTES:
        return {}
    kept, samples = _kept[:], np.ascontiguousarray(series).data
    for copy, results in kept:
        if len(copy) == samples.nbytes and copy.startswith(samples):
            return results
    results = {}
    kept.insert(0, (samples.tobytes(), results))
    while len(kept) > _MOST_SERIES or sum(len(copy) for copy, _ in kept) > _MOST_BYTES:
        kept.pop()
    _kept[:] = kept
    return results
