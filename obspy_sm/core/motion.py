"""A trace's samples as checked acceleration, velocity and displacement, and derived traces."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from obspy import Inventory, Stream, Trace

from obspy_sm.core.calibration import Calibration, find_calibration
from obspy_sm.core.describe import describe
from obspy_sm.core.display import copy_header
from obspy_sm.core.history import log_step
from obspy_sm.core.metadata import Labels, entries, set_labels, stored_label
from obspy_sm.core.sensor import remove_shape
from obspy_sm.errors import DataError, ParameterError, UnitsError, list_names, warn
from obspy_sm.signal.calculus import backward_difference, integrate, spectral_derivative
from obspy_sm.units import SI, Unit
from obspy_sm.utils.types import Array

Waveforms: TypeAlias = Trace | Stream

# An attribute, not a stats entry: traces with an array in their stats cannot be compared.
_ATTRIBUTE = "_sm_source"


class Motion(NamedTuple):
    """One component in m/s², m/s and m."""

    acceleration: Array
    velocity: Array
    displacement: Array


def traces_of(waveforms: Waveforms) -> list[Trace]:
    """Return the traces of a Trace or a Stream that is not empty."""
    if isinstance(waveforms, Trace):
        return [waveforms]
    if not isinstance(waveforms, Stream):
        raise ParameterError(
            f"expected an ObsPy Trace or Stream, not {type(waveforms).__name__}; "
            "read the file first, or use response_spectra for arrays"
        )
    if not waveforms.traces:
        raise DataError("the Stream holds no trace; check what was read or selected")
    return list(waveforms.traces)


def checked_samples(trace: Trace) -> Array:
    """Return the samples in float64, perhaps not a copy. Refuse gaps, NaN and empty traces."""
    stats = trace.stats
    if len(trace.data) < 2:
        raise DataError(
            f"{trace.id}: the trace is empty or a single sample; "
            "read it without headonly, and check any time window"
        )
    if not 0 < stats.delta < np.inf:
        raise DataError(f"{trace.id}: its sampling interval is {stats.delta}; set stats.delta")
    if trace.data.dtype.kind not in "iuf":
        raise DataError(f"{trace.id}: its samples are not real numbers; leave this channel out")
    if np.ma.is_masked(trace.data):
        missing = np.flatnonzero(np.ma.getmaskarray(trace.data))
        raise DataError(
            f"{trace.id}: a gap leaves {missing.size} samples masked, the first at "
            f"{stats.starttime + missing[0] * stats.delta}; trim to a part without gaps, "
            "or fill them with merge(fill_value='interpolate')"
        )
    samples = np.asarray(trace.data, dtype=np.float64)
    if not np.isfinite(samples).all():
        bad = np.flatnonzero(~np.isfinite(samples))
        raise DataError(
            f"{trace.id}: {bad.size} samples are NaN or infinite, the first at index {bad[0]}; "
            "repair them, or trim them off"
        )
    return samples


def _calibrated(
    trace: Trace, units: str | None, inventory: Inventory | None, flat: bool = False
) -> tuple[Array, Calibration]:
    samples = checked_samples(trace)
    calibration = find_calibration(trace, units, inventory, flat)
    if calibration.doubt:
        warn(f"{trace.id}: {calibration.doubt}")
    if calibration.sensor:
        samples = remove_shape(samples, trace.stats.delta, calibration.sensor)
    return samples, calibration


def samples_in(
    trace: Trace, unit: Unit, *, units: str | None = None, inventory: Inventory | None = None
) -> Array:
    """Return a copy of the samples in the unit that shows their quantity beside ``unit``.

    Samples that are in that unit already come back exactly.
    """
    samples, calibration = _calibrated(trace, units, inventory)
    return samples * (calibration.to_si / unit.for_quantity(calibration.quantity).to_si)


def acceleration_of(
    trace: Trace,
    *,
    units: str | None = None,
    inventory: Inventory | None = None,
    flat: bool = False,
) -> Array:
    """Return acceleration in m/s², as a new array. Velocity is differentiated.

    A response that is not flat is removed, unless it is to be taken as ``flat``.
    """
    samples, calibration = _calibrated(trace, units, inventory, flat)
    samples = samples * calibration.to_si
    if calibration.quantity == "displacement":
        raise UnitsError(
            f"{trace.id}: this is displacement, and acceleration is needed; "
            "use the record's acceleration file"
        )
    if calibration.quantity == "acceleration":
        return samples
    by_rectangles = stored_label(trace, "integration") == "rectangle"
    return (backward_difference if by_rectangles else spectral_derivative)(
        samples, trace.stats.delta
    )


def motion_of(trace: Trace) -> Motion:
    """Return all three series, integrated by the rule that the record was made for."""
    acceleration, labels, delta = acceleration_of(trace), describe(trace), trace.stats.delta
    rule = labels.integration or "trapezoid"
    if labels.quantity == "velocity":
        velocity = samples_in(trace, SI["velocity"])
    else:
        velocity = integrate(acceleration, delta, rule, labels.initial_velocity or 0.0)
    displacement = integrate(velocity, delta, rule, labels.initial_displacement or 0.0)
    return Motion(acceleration, velocity, displacement)


def with_samples(trace: Trace, samples: np.ndarray) -> Trace:
    """Return a trace of ``samples`` with a copy of the header. Only the response is shared."""
    copy = Trace()
    copy.stats = copy_header(trace.stats, entries(trace.stats).get("response"))
    copy.data = samples
    return copy


def derived_trace(trace: Trace, samples: Array, labels: Labels, step: str, **stats: Any) -> Trace:
    """Return a new trace of physical ``samples``, with ``step`` in its history."""
    derived = with_samples(trace, np.ascontiguousarray(samples))
    derived.stats.update({"calib": 1.0, **stats})
    # The integer encoding that the counts were read with would round these samples.
    derived.stats.get("mseed", {}).pop("encoding", None)
    log_step(derived, step)
    set_labels(derived, labels)
    return derived


def warn_if_raw(traces: Sequence[Trace]) -> None:
    """Warn before measuring records that still have their recorder's offset and drift."""
    raw = [trace.id for trace in traces if describe(trace).level in ("raw", "converted")]
    if raw:
        which = list_names(raw, 1)
        warn(f"{which}: unprocessed, so any offset or drift is in the result; use sm_process first")


def keep_source(trace: Trace, source: Trace) -> None:
    """Remember ``source``, whose labels give its units without an inventory."""
    setattr(trace, _ATTRIBUTE, (source, _fingerprint(trace)))


def source_of(trace: Trace) -> Trace | None:
    """Return the input of ``sm_process``; None if there was none or the trace changed since."""
    kept: Any = getattr(trace, _ATTRIBUTE, None)
    # A trace pickled by 0.1.0 has the source alone.
    source, fingerprint = kept if isinstance(kept, tuple) else (kept, None)
    if source is None or source.id != trace.id or describe(trace).recipe is None:
        return None
    return source if fingerprint is None or np.isclose(fingerprint, _fingerprint(trace)) else None


def _fingerprint(trace: Trace) -> float:
    """Return a number that arithmetic on the samples changes, and a change of unit does not."""
    with suppress(UnitsError):
        power = np.sum(np.square(trace.data, dtype=np.float64)) * find_calibration(trace).to_si ** 2
        return math.log(power) if power > 0 else -math.inf
    return math.nan
