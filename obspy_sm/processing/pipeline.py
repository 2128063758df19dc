"""Process traces by their recipes into new traces."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from obspy import Inventory, Trace

from obspy_sm.core.horizontals import find_horizontals
from obspy_sm.core.metadata import Event, Labels, usable_period
from obspy_sm.core.motion import derived_trace
from obspy_sm.core.records import refuse_gaps
from obspy_sm.errors import DataError, warn
from obspy_sm.processing.choices import choose_from_signal, find_noise_limit, share_choices
from obspy_sm.processing.defaults import apply_defaults
from obspy_sm.processing.job import TraceJob
from obspy_sm.processing.recipe import SEARCHED, Recipe, dump_recipe
from obspy_sm.processing.scheme import SchemeOutput, Settings
from obspy_sm.processing.schemes.esm import analogue_corners
from obspy_sm.processing.steps import cut
from obspy_sm.qc.shaking import LARGEST_PEAK, is_too_weak
from obspy_sm.signal.onset import holds_event
from obspy_sm.signal.ranks import largest_size
from obspy_sm.units import SI, G

_CHECK_SCALE = "check the units and the sensitivity"


class ProcessedTrace(NamedTuple):
    """A new processed trace, its input with complete labels, and what the user must be told."""

    result: Trace
    source: Trace
    remarks: list[str]


def process_record(
    traces: Sequence[Trace],
    recipes: Sequence[Recipe],
    inventory: Inventory | None = None,
    events: Sequence[Event] = (),
) -> list[ProcessedTrace]:
    """Process the channels of one record, each in one piece, by their checked recipes."""
    refuse_gaps(traces)
    jobs = [TraceJob.start(t, r, inventory, events) for t, r in zip(traces, recipes, strict=True)]
    choose_from_signal(jobs, named=bool(events))
    level = find_horizontals([job.source for job in jobs])
    share_choices([job for job in jobs if any(job.source is source for source in level)])
    return [ProcessedTrace(_finish(job), job.source, job.remarks) for job in jobs]


def _run(job: TraceJob, settings: Settings) -> SchemeOutput:
    outcome = job.scheme.run(job.acceleration.copy(), job.delta, settings)
    if not np.isfinite(outcome.acceleration).all():
        raise DataError("the samples overflow in processing; check their units")
    window = settings.window and (max(settings.window[0], 0.0), settings.window[1])
    has_event = holds_event(cut(job.acceleration, job.delta, window)[0], job.delta)
    if outcome.quality is None and not has_event:
        outcome = replace(outcome, quality={"status": "FAILQC", "reason": "no event was found"})
    verdict = outcome.quality or {}
    if (status := verdict.get("status", "GOOD")) != "GOOD":
        warn(f"{'failed quality control: ' * (status == 'FAILQC')}{verdict['reason']}")
    peak = largest_size(outcome.acceleration)
    if peak > LARGEST_PEAK["D"]:
        warn(f"its peak of over {LARGEST_PEAK['D'] / G:g} g is impossible; {_CHECK_SCALE}")
    elif has_event and is_too_weak(peak, job.trace.stats.channel, job.labels):
        warn(f"its peak is impossible, being under such a sensor's own noise; {_CHECK_SCALE}")
    return outcome


def _finish(job: TraceJob) -> Trace:
    with job.working():
        settings = apply_defaults(job)
        outcome = _run(job, settings)
    return derived_trace(
        job.trace,
        outcome.acceleration,
        _labels(job, settings, outcome),
        f"sm_process(scheme={job.scheme.name!r}::highpass={settings.highpass}"
        f"::lowpass={settings.lowpass})",
        delta=settings.delta,
        starttime=job.trace.stats.starttime + outcome.start,
    )


def _labels(job: TraceJob, settings: Settings, outcome: SchemeOutput) -> Labels:
    before = job.labels
    # What an earlier filter took away does not come back.
    highpass = max(filter(None, (settings.highpass, before.highpass)), default=None)
    lowpass = min(filter(None, (settings.lowpass, before.lowpass)), default=None)
    recipe = {k: v for k, v in job.recipe.items() if k not in job.scheme.unused}
    found = {k: v for k, v in outcome.options.items() if v != settings.options.get(k)}
    recipe["chosen"] = recipe.pop("chosen", {}) | dict.fromkeys(found, SEARCHED)
    return before.with_values(
        quantity="acceleration",
        units=SI["acceleration"].name,
        level="processed",
        highpass=highpass,
        lowpass=lowpass,
        filter_order=settings.order,
        trigger=settings.trigger,
        integration=outcome.integration,
        initial_velocity=float(outcome.initial_velocity),
        initial_displacement=float(outcome.initial_displacement),
        recipe=dump_recipe(recipe | found),
        quality=outcome.quality,
        period_limit=_period_limit(job, settings),
    )


def _period_limit(job: TraceJob, settings: Settings) -> float | None:
    """Return the least of the limits that the sensor, the noise and a film set."""
    limits = [job.labels.period_limit, find_noise_limit(job) if settings.highpass else None]
    by_rule = "magnitude" in job.recipe.get("chosen", {}).get("highpass", "")
    if job.labels.is_analogue and by_rule and not job.scheme.analogue_corners:
        magnitude = job.recipe.get("magnitude", job.labels.event.magnitude)
        limits.append(usable_period(analogue_corners(magnitude)[0]))
    return min(filter(None, limits), default=None)
