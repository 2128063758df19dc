"""A record's row in the flatfile, for the batch, selection and the review page alike."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from obspy import Trace

from obspy_sm.core.channels import CODES, split_channel
from obspy_sm.core.describe import describe
from obspy_sm.core.events import geometry
from obspy_sm.core.horizontals import horizontal_pair
from obspy_sm.core.metadata import Event
from obspy_sm.core.records import record_name, sensor_id
from obspy_sm.errors import DataError, warn
from obspy_sm.flatfile.columns import ESM_MEASURES, MEASURES, PERIODS, ROTD, UNIT, find_measures
from obspy_sm.intensity.measures import HOUSNER_PERIODS
from obspy_sm.intensity.registry import Measure, unit_of
from obspy_sm.intensity.traces import Component, Directions, RecordMeasures, Values
from obspy_sm.qc.assessment import Assessment
from obspy_sm.ruptures.distances import rupture_distances, rupture_from
from obspy_sm.units import CM_PER_M
from obspy_sm.utils.types import Array

#: Values by column name, in the columns' units. None is an empty cell.
Cells = dict[str, Any]
#: A record's traces by slot: u and v are horizontal, and w is vertical.
Components = dict[str, Trace]


_PERIODS = np.array(list(PERIODS.values()), float)


def by_slot(traces: Iterable[Trace], channels: Mapping[str, str]) -> Components:
    """Put traces in their slots, given the channel code of each slot."""
    slots = {channel: slot for slot, channel in channels.items()}
    return {slots[trace.stats.channel]: trace for trace in traces}


def header_cells(name: str, sensor: str, event: Event, channels: Mapping[str, str]) -> Cells:
    """Return the cells that are known before a record is read: its codes and its earthquake."""
    magnitude, scale = event.preferred_magnitude
    return {
        "record": name,
        "esm_event_id": event.id,
        "event_name": event.name,
        "event_time": event.time and event.time.isoformat(),
        "ev_latitude": event.latitude,
        "ev_longitude": event.longitude,
        "ev_depth_km": event.depth_km,
        "fm_type_code": event.mechanism,
        "magnitude": magnitude,
        "magnitude_type": scale,
        **{name: getattr(event, name) for name in ("mw", "ml", "ms")},
        **{f"{part}_code": code for part, code in zip(CODES, sensor.rsplit(".", 3), strict=True)},
        **{f"{slot}_channel_code": split_channel(code)[1] for slot, code in channels.items()},
    }


def metadata_cells(components: Components, name: str = "") -> Cells:
    """Return the cells of the earthquake, the site and the path. The traces may be raw.

    ``name`` replaces the record's own, where a batch had to tell two records apart.
    """
    first = next(iter(components.values()))
    labels, channels = describe(first), {slot: t.stats.channel for slot, t in components.items()}
    site = labels.station
    cells = header_cells(name or record_name(first), sensor_id(first), labels.event, channels) | {
        # A code with a dot in it cannot be split from the id.
        **{f"{part}_code": first.stats[part] for part in CODES[:3]},
        "station_name": site.name,
        "sensor_depth_m": site.sensor_depth_m,
        "housing": site.housing,
        "st_latitude": site.latitude,
        "st_longitude": site.longitude,
        "st_elevation": site.elevation_m,
        "ec8_code": site.site_class,
        "vs30_m_s": site.vs30,
    }
    if path := geometry(labels.event, site):
        cells |= zip(("epi_dist", "hyp_dist", "epi_az"), map(_rounded, path[:3]), strict=True)
    if labels.event.rupture:
        plane = rupture_from(labels.event.rupture).as_plane()
        cells |= {name: round(float(value), 2) for name, value in plane.items()}
    if distances := rupture_distances(labels.event, site):
        cells |= {name: round(value, 4) + 0.0 for name, value in distances._asdict().items()}
    return cells


def quality_cells(quality: Assessment) -> Cells:
    """Return a record's quality class and the names of its faults."""
    return {"quality_class": quality.grade, "quality_flags": " ".join(quality.flags)}


def component_cells(components: Components) -> Cells:
    """Return the trigger, usable period, corners and ESM's measures of processed components."""
    measuring, measures = RecordMeasures(list(components.values())), list(ESM_MEASURES.values())
    return _treatment_cells(components) | _slot_cells(components, measuring, measures)


def _slot_cells(
    components: Components, measuring: RecordMeasures, measures: Sequence[Measure]
) -> Cells:
    cells: Cells = {}
    for slot, trace in components.items():
        cells |= _measure_cells(f"{slot}_", measures, measuring.component(trace).values(measures))
    return cells


def _treatment_cells(components: Components) -> Cells:
    described = {slot: describe(trace) for slot, trace in components.items()}
    usable = {slot: each.usable_period for slot, each in described.items() if each.usable_period}
    vertical = usable.pop("w", None)
    cells: Cells = {
        "late_triggered_event_01": int(any(each.trigger == "late" for each in described.values())),
        "usable_period_s": _rounded(min(usable.values(), default=vertical)),
    }
    recipes = (json.loads(each.recipe) for each in described.values() if each.recipe)
    cells["scheme"] = " ".join(dict.fromkeys(r.get("scheme", "") for r in recipes)) or None
    for slot, labels in described.items():
        for name in ("permanent_displacement", "permanent_displacement_spread"):
            metres = (labels.quality or {}).get(name)
            cells[f"{slot}_{name}"] = None if metres is None else _rounded(metres * CM_PER_M)
        cells[f"{slot}_azimuth_deg"] = labels.azimuth
        cells |= {f"{slot}_hp": labels.highpass, f"{slot}_lp": labels.lowpass}
        cells[f"{slot}_scheme_status"] = (labels.quality or {}).get("status")
    return cells


def processed_cells(components: Components, measures: Sequence[str] = ()) -> Cells:
    """Return every cell that follows from processed samples, the spectra and RotD included.

    ``measures`` are further ones, as ``check_measures`` gives them.
    """
    added, measuring = find_measures(measures), RecordMeasures(list(components.values()))
    cells = _treatment_cells(components)
    if {"u", "v"} <= components.keys():
        try:
            directions = measuring.directions(horizontal_pair(list(components.values())))
        except DataError as error:
            warn(f"no RotD: {error}")
        else:
            cells |= _rotd_cells(directions, list((ESM_MEASURES | added).values()))
    every = list((MEASURES | added).values())
    for slot, trace in components.items():
        cells |= _spectral_cells(slot, _sd(measuring.component(trace)))
    cells |= _slot_cells(components, measuring, every)
    return cells | _measure_cells("", every, measuring.values(every))


def _rotd_cells(directions: Directions, measures: Sequence[Measure]) -> Cells:
    shares = list(ROTD.values())
    cells: Cells = {}
    spectra = np.percentile(_sd(directions), shares, axis=0)
    for prefix, values, sd in zip(
        ROTD, directions.percentiles(measures, shares), spectra, strict=True
    ):
        cells |= _measure_cells(f"{prefix}_", measures, values) | _spectral_cells(prefix, sd)
    return cells


def _sd(component: Component) -> Array:
    """Housner's periods are needed next, and cost less in the same pass."""
    return component.sd(np.append(_PERIODS, HOUSNER_PERIODS))[..., : _PERIODS.size]


def _spectral_cells(prefix: str, sd: Array) -> Cells:
    psa = sd * (2 * np.pi / _PERIODS) ** 2 * CM_PER_M
    return {f"{prefix}_{n}": _rounded(v) for n, v in zip(PERIODS, psa.tolist(), strict=True)}


def _measure_cells(prefix: str, measures: Sequence[Measure], values: Values) -> Cells:
    return {
        f"{prefix}{each.flatfile}": _rounded(values[each.name] / unit_of(each.quantity, UNIT)[1])
        for each in measures
        if each.name in values
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None or not math.isfinite(value) else float(f"{value:.7g}")
