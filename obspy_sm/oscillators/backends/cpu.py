"""Peaks by the compiled, vectorised kernels."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from obspy_sm.oscillators import upsampling
from obspy_sm.oscillators.arrays import Pack
from obspy_sm.oscillators.backends.banks import SHORTEST_AT_OWN_RATE, bank_of
from obspy_sm.oscillators.backends.base import SD, Backend, PeakRequest, percentile_ranks
from obspy_sm.oscillators.compiled.ground import measure_spans, sinc_weights
from obspy_sm.oscillators.compiled.layout import DIRECTIONS, GAUGE, SINC_TAPS, SPAN, WIDTH
from obspy_sm.oscillators.compiled.outline import OUTLINES
from obspy_sm.oscillators.compiled.peaks import SCRATCH, raise_peaks
from obspy_sm.oscillators.compiled.percentiles import summarize_peaks
from obspy_sm.oscillators.compiled.rotated import raise_rotated_peaks
from obspy_sm.oscillators.compiled.series import CARRIED, raise_series_peaks, series_memory
from obspy_sm.oscillators.compiled.tables import Bank
from obspy_sm.oscillators.compiled.track import track_memory
from obspy_sm.utils.types import Array

_WINDOW = 2**18
_MARGIN = 2**15
_MOST_OSCILLATORS = 512
# At the record's own rate, ripple near the Nyquist frequency puts a displacement off by at most
# 0.3·ripple·dt², as measured on pure tones. Above this share of a peak, the rate is doubled.
_MOST_RIPPLE = 0.0015


def peaks(pack: Pack, request: PeakRequest) -> Array:
    """Return the peaks by (record, ordinate, oscillator)."""
    batch = _MeasuredBatch([pack])
    return np.stack([_search(batch, request, order)[..., 0] for order in request.orders], axis=1)


def rotated_peaks(first: Pack, second: Pack, request: PeakRequest) -> Array:
    """Return the peak displacements or absolute accelerations by (record, oscillator, angle)."""
    return _search(_MeasuredBatch([first, second]), request, *request.orders)


def ground_peaks(first: Pack, second: Pack, dt: float, series: int) -> Array:
    """Return the peaks of the samples and their integrals by (record, series, angle)."""
    batch, units = _Batch([first, second]), dt ** np.arange(float(series))
    found = np.empty((len(first), series, DIRECTIONS))
    work = series_memory(batch.longest), np.zeros(len(first), CARRIED)
    for samples, spans in batch.pieces(0):
        raise_series_peaks(*samples, spans, units, *work, found, OUTLINES.own)
    return found


class _Batch:
    """The components of some records."""

    def __init__(self, packs: list[Pack]) -> None:
        self.packs, starts = packs, packs[0].starts
        lengths = starts[1:] - starts[:-1]
        self._spans = spans = np.zeros(lengths.size, SPAN)
        spans["row"], spans["start"], spans["stop"] = np.arange(spans.size), starts[:-1], starts[1:]
        spans["last"], spans["at_rest"] = lengths - 1, True
        longest = int(lengths.max())
        whole = longest <= _WINDOW and isinstance(packs[0].samples, np.ndarray)
        self._whole = [_read_only(pack.samples) for pack in packs] if whole else None
        #: The most samples in a piece.
        self.longest = min(longest, _WINDOW + 1 + 2 * _MARGIN)

    def pieces(self, margin: int, chosen: Any = None) -> Iterator[tuple[list[Array], Any]]:
        """Yield the samples of each component and spans in them, which cover the chosen records."""
        spans = self._spans if chosen is None else self._spans.compress(chosen)
        if self._whole:
            yield self._whole, spans
            return
        records = list(zip(*self.packs, strict=True))
        for row in spans["row"]:
            walks = (upsampling.windows(record, margin, _WINDOW) for record in records[row])
            for number, windows in enumerate(zip(*walks, strict=True)):
                samples, first, last = windows[0]
                span = np.array([(row, 0, samples.size, first, last, number == 0)], SPAN)
                yield [_read_only(window[0]) for window in windows], span


class _MeasuredBatch(_Batch):
    """The same with each record's ``GAUGE``, and room for the tracks of a piece."""

    def __init__(self, packs: list[Pack]) -> None:
        super().__init__(packs)
        self.memory = track_memory(self.longest, len(packs))
        self.gauges = np.zeros(len(packs[0]), GAUGE)
        for samples, spans in self.pieces(2 * WIDTH):
            second = samples[1] if len(samples) > 1 else samples[0][:0]
            measure_spans(samples[0], second, spans, self.memory, self.gauges)


def _search(batch: _MeasuredBatch, request: PeakRequest, order: int) -> Array:
    """Return the peaks of one ordinate by (record, oscillator, direction)."""
    parts = [
        _search_some(batch, request, order, slice(start, start + _MOST_OSCILLATORS))
        for start in range(0, request.periods.size, _MOST_OSCILLATORS)
    ]
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


def _search_some(batch: _MeasuredBatch, request: PeakRequest, order: int, some: slice) -> Array:
    periods, dt, banks = request.periods[some], request.dt, partial(bank_of, request, some, order)
    found = np.zeros((batch.gauges.size, periods.size, DIRECTIONS if len(batch.packs) > 1 else 1))
    wanted = np.full(found.shape[:2], True if request.wanted is None else request.wanted[some])
    if request.interpolation != "sinc":
        _run(batch, banks, 1, wanted, found)
        return found
    # The record's own rate is tried if it would do for a PSA as large as the ground's peak.
    least = (batch.gauges["ripple"] * (dt * dt / _MOST_RIPPLE))[:, None]
    likely = least / batch.gauges["size"][:, None] < (periods / (2 * np.pi)) ** 2
    tried = wanted & likely & (periods >= SHORTEST_AT_OWN_RATE * dt) & (order == SD)
    _run(batch, banks, 1, tried, found)
    _run(batch, banks, 2, wanted & ~(tried & (found.min(axis=-1) >= least)), found)
    return found


def _run(
    batch: _MeasuredBatch, banks: Callable[[int], Bank], factor: int, wanted: Any, found: Array
) -> None:
    """Set the wanted peaks of ``found``, with the records at ``factor`` times their rate."""
    rows = wanted.any(axis=1)
    if not rows.any():
        return
    bank, pair = banks(factor), len(batch.packs) > 1
    work = sinc_weights(), batch.memory, np.empty((*wanted.shape, len(batch.packs), 2))
    kernel, scratch = (raise_rotated_peaks, OUTLINES) if pair else (raise_peaks, SCRATCH)
    for samples, spans in batch.pieces(_MARGIN * (bank.taps == SINC_TAPS), rows):
        kernel(*samples, spans, batch.gauges, wanted, *bank, *work, found, scratch.own)


def _read_only(samples: Array) -> Array:
    """Return a read-only view, since numba compiles again for each kind of array."""
    view = samples.view()
    view.flags.writeable = False
    return view


class _Cpu(Backend):
    def summarize(self, peaks: Array, percentiles: Array) -> Array:
        paths = peaks.reshape(-1, DIRECTIONS)
        rows = np.empty((percentiles.size + 3, len(paths)))
        summarize_peaks(paths, *percentile_ranks(percentiles), rows)
        return rows.reshape(-1, *peaks.shape[:-1])


BACKEND = _Cpu("cpu", peaks, rotated_peaks, ground_peaks, bytes_per_sample=48)
