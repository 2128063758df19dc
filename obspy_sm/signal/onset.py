"""Event detection, P onset and coda end in a record that may be raw, offset and drifting."""

import numpy as np

from obspy_sm.signal.envelope import (
    BODY_WAVES,
    LONG_WAVES,
    Envelope,
    causal_band_pass,
    find_live_span,
    is_dead,
    measure_envelope,
)
from obspy_sm.signal.fourier import fourier_amplitude
from obspy_sm.signal.memo import remembered
from obspy_sm.signal.ranks import largest_size, median, quantile
from obspy_sm.utils.types import Array

_FEWEST_SAMPLES = 16
# Steady noise stays within this factor of its usual level.
_ABOVE_NOISE = 1.7
# As fractions of the strongest level: P waves exceed the first; under the second nothing counts.
_QUIET, _NEGLIGIBLE = 0.01, 2e-4
_STRONG = 0.7  # of the strongest level
_SHORTEST_PRE_EVENT = 0.5  # s
# Root mean square, in m/s², that no site's background reaches.
_FELT = 0.02
_LEAD = 20.0  # s kept before the onset
_CODA_END = 0.02  # of the strongest level


@remembered
def holds_event(acc: Array, delta: float) -> bool:
    """Tell a record of an earthquake from steady noise or a dead channel.

    ``acc`` is in m/s² and ``delta`` in s. The record either passes :func:`rises_above_noise`, or
    its standard deviation from 0.1 to 20 Hz exceeds 0.02 m/s² and its spectrum is not white.
    The limits are this package's own.
    """
    if rises_above_noise(acc, delta):
        return True
    live = acc[find_live_span(acc)]
    if live.size < _FEWEST_SAMPLES or is_dead(live):
        return False
    # A record cut to its strong part is steady too, but it is neither weak nor white.
    return bool(np.std(causal_band_pass(live, delta, (0.1, 20.0))) > _FELT) and not _white(
        live, delta
    )


def rises_above_noise(series: Array, delta: float) -> bool:
    """Tell whether the envelope from 1 to 20 Hz ever exceeds twice its 20th percentile.

    The series has any unit, and ``delta`` is in s.
    """
    live = series[find_live_span(series)]
    if live.size < _FEWEST_SAMPLES or is_dead(live):
        return False
    level = measure_envelope(live, delta).averaged(min(2.0, live.size * delta / 10))
    rounding = 1e-7 * largest_size(live)
    return bool(level.max() > max(2 * quantile(level, 0.2), rounding))


def _white(series: Array, delta: float) -> bool:
    power = fourier_amplitude(np.diff(series), delta)[1][1:] ** 2
    # Differences drop a drift; their gain is undone here.
    power /= np.sin(np.pi * np.arange(1, power.size + 1) / (series.size - 1)) ** 2
    bands = [median(part) for part in np.array_split(power[: int(0.8 * power.size)], 4)]
    return bool(max(bands) < 4 * min(bands))


@remembered
def find_onset(acc: Array, delta: float) -> int | None:
    """Return the index of the P arrival of the record's strongest event.

    The envelope is followed back from the strong part to the last steady quiet before it. Among the
    ``N`` samples there, the onset is the ``k`` that minimises Akaike's criterion::

        AIC(k) = k · log(var(x[:k])) + (N - k) · log(var(x[k:]))

    The answer is None where the record starts during the shaking, or holds none. ``acc`` has any
    unit, and ``delta`` is in s.

    References
    ----------
    Maeda, N. (1985). A method for reading and checking phase time in auto-processing system of
    seismic wave data. Zisin 38(3), 365-379.
    """
    span = find_live_span(acc)
    if span.stop - span.start < _FEWEST_SAMPLES:
        return None
    filtered = causal_band_pass(acc[span], delta, BODY_WAVES)
    shaking = measure_envelope(acc[span], delta)
    quiet = _last_quiet_block(shaking)
    if quiet is not None:
        first = max(quiet - shaking.blocks(2.0), 0) * shaking.block
        last = (quiet + 1 + shaking.blocks(1.0)) * shaking.block
        onset = first + _variance_change(filtered[first:last])
        if onset * delta >= _SHORTEST_PRE_EVENT:
            return span.start + onset
    # A coarse recorder, or a simulation, holds one value until the waves arrive.
    starts_gently = shaking.level[0] < 0.3 * shaking.level.max()
    return span.start if starts_gently and span.start * delta >= _SHORTEST_PRE_EVENT else None


def _last_quiet_block(shaking: Envelope) -> int | None:
    steady = shaking.averaged(1.0)
    peak = steady.max()
    strong = int(np.argmax(steady >= _STRONG * peak))
    before = steady[:strong]
    if before.size < 2:
        return None
    # What is louder than the coda is not noise, but the P waves of a late trigger.
    coda = quantile(shaking.level[strong:], 0.2)
    loudest_noise = min(max(3 * _QUIET * peak, 2 * coda), peak / 2)
    # The second guess at the noise serves records that have only a second or two of it.
    for floor in (quantile(before, 0.15), before.min()):
        threshold = max(_QUIET * peak, _ABOVE_NOISE * floor)
        quiet, noise = _descend(before, threshold, _NEGLIGIBLE * peak, shaking.blocks(5.0))
        if noise <= loudest_noise:
            return quiet
    return None


def _descend(level: Array, threshold: float, least: float, span: int) -> tuple[int, float]:
    """Lower the threshold until what precedes its last crossing is steady; return both."""
    while True:
        quiet = int(np.flatnonzero(level <= threshold)[-1])
        noise = float(median(level[max(quiet - span, 0) : quiet + 1]))
        earlier = level[: max(quiet - span // 2, 0)]
        if noise > 5 * threshold and np.any(earlier <= threshold):
            level = earlier  # that was a dropout during the shaking
            continue
        lower = max(_ABOVE_NOISE * noise, least)
        if not lower < 0.9 * threshold:
            return quiet, noise
        threshold = lower


def _variance_change(series: Array) -> int:
    energy = np.cumsum(series**2)
    before = np.arange(1, series.size)
    after = series.size - before
    least = 1e-12 * energy[-1] / series.size + np.finfo(float).tiny
    criterion = before * np.log(energy[:-1] / before + least)
    criterion += after * np.log((energy[-1] - energy[:-1]) / after + least)
    margin = series.size // 20
    return margin + 1 + int(criterion[margin : criterion.size - margin].argmin())


def find_signal_window(acc: Array, delta: float, onset: int | None) -> tuple[float, float]:
    """Return the start and end of the event's window, in s from the first sample.

    It runs from 20 s before the sample ``onset`` to ``coda + max(0.2 · (coda - onset), 10 s)``,
    which leaves room for a taper. ``acc`` has any unit, and ``delta`` is in s.
    """
    duration = (acc.size - 1) * delta
    arrival = (onset or 0) * delta
    end = max(find_coda_end(acc, delta, onset, band) for band in (BODY_WAVES, LONG_WAVES)) * delta
    return max(arrival - _LEAD, 0.0), min(end + max(0.2 * (end - arrival), 10.0), duration)


def find_coda_end(
    acc: Array, delta: float, onset: int | None, band: tuple[float, float] = BODY_WAVES
) -> int:
    """Return the index after the peak at which a band's envelope has faded.

    That is where it falls to ``max(1.7 · noise, 0.02 · peak)``, the noise being its median before
    the sample ``onset``. ``acc`` has any unit, ``delta`` is in s and ``band`` in Hz.
    """
    shaking = measure_envelope(acc, delta, band)
    seconds = max(5.0, 1 / band[0])
    level = shaking.averaged(seconds)
    start = min((onset or 0) // shaking.block, level.size - 1)
    pre_event = shaking._replace(level=shaking.level[:start])
    noise = median(pre_event.averaged(seconds)) if start else 0.0
    top = start + int(level[start:].argmax())
    if band != BODY_WAVES and level[top] < 3 * noise:
        return onset or 0
    faded = np.flatnonzero(level[top:] <= max(_ABOVE_NOISE * noise, _CODA_END * level[top]))
    return (top + int(faded[0]) + 1) * shaking.block if faded.size else acc.size
