"""Processing one record, from its files to a folder of products."""

import json
import os
import traceback
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from obspy import Stream, Trace

from obspy_sm.batch.folder import RESULT_FILE, write_json
from obspy_sm.batch.loops import load_loops
from obspy_sm.batch.task import RecordRequest, RecordResult, RecordTask
from obspy_sm.core.calibration import holds_counts
from obspy_sm.core.describe import describe
from obspy_sm.core.metadata import Event
from obspy_sm.core.motion import traces_of, with_samples
from obspy_sm.core.records import refuse_gaps
from obspy_sm.errors import StrongMotionError, collecting_warnings, warn
from obspy_sm.flatfile.row import (
    by_slot,
    header_cells,
    metadata_cells,
    processed_cells,
    quality_cells,
)
from obspy_sm.io.common.formats import product_formats
from obspy_sm.methods.motion import convert
from obspy_sm.methods.plot import plot
from obspy_sm.methods.process import process
from obspy_sm.processing.recipe import Recipe
from obspy_sm.qc.assessment import Assessment, assess
from obspy_sm.units import COUNTS, SI
from obspy_sm.utils.replaceable import standing_in

_CLASSES_FOR_REVIEW = ("C", "D")


def process_channels(raw: Stream, request: RecordRequest) -> Stream:
    """Return processed copies of the traces that are not marked bad."""
    # Processing replaces a trace's samples and never writes into them, so they can be shared.
    kept = [with_samples(t, t.data) for t in raw if t.stats.channel not in request.bad]
    published = Stream([trace for trace in kept if _is_kept_as_published(trace, request)])
    todo = [trace for trace in kept if not _is_kept_as_published(trace, request)]
    recipes = [request.recipes[trace.stats.channel] for trace in todo]
    for trace, recipe in zip(todo, recipes, strict=True):
        _warn_of_units(trace, recipe)
    done = list(process(Stream(todo), recipe=recipes)) if todo else []
    refuse_gaps(published)
    done += convert(published, SI["acceleration"].name) if published else []
    return Stream(sorted(done, key=lambda t: list(request.recipes).index(t.stats.channel)))


def _is_kept_as_published(trace: Trace, request: RecordRequest) -> bool:
    return not request.recipes[trace.stats.channel] and describe(trace).level == "processed"


def _warn_of_units(trace: Trace, recipe: Recipe) -> None:
    """Say where the run's units, which are for samples that state none, meet other evidence."""
    if recipe.get("units_found", "") is not None:
        return
    own, units = describe(trace).units, recipe["units"]
    if own not in (None, COUNTS, units):
        warn(
            f"{trace.id}: its file says {own}, which is used in place of {units}; "
            "to overrule the file, give the units in the control table or on the review page"
        )
    elif own == COUNTS != units and not holds_counts(trace):
        warn(
            f"{trace.id}: it has a response, but its samples are not whole counts, so they are "
            f"taken as {units}; if they are counts, leave out units="
        )


def assess_record(event: Event, raw: Stream, done: Stream) -> Assessment:
    """Check the raw traces that went into ``done``, or all of them if processing failed."""
    kept = [trace for trace in raw if not done or trace.id in {result.id for result in done}]
    # A record without a date starts in 1970, and has no timing to check.
    dated = event.time and kept[0].stats.starttime.ns
    return assess(kept, events=[event] if dated else (), processed=done or None)


def stage_record(order: RecordTask, staging: Path) -> tuple[Path, RecordResult]:
    """Build the record's folder under ``staging``, and return it with the record's result.

    Whatever is wrong with the record is in its result. Only a failure to write raises.
    """
    folder = _new_folder(staging)
    row: dict[str, Any] = {}
    with collecting_warnings() as warnings, standing_in(load_loops()):
        try:
            result = _build(order, folder, row)
        except OSError:
            raise
        except Exception as error:
            result = RecordResult(order, None, "failed", _reason(error))
            folder = _new_folder(staging)
    return _finish(replace(result, row=row, warnings=warnings), folder)


def stage_failure(order: RecordTask, staging: Path, reason: str) -> tuple[Path, RecordResult]:
    """Build the folder of a record that no worker finished."""
    return _finish(RecordResult(order, None, "failed", reason), _new_folder(staging))


def _reason(error: Exception) -> str:
    if isinstance(error, StrongMotionError):
        return str(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"unexpected {error!r} at {Path(place.filename).name}, line {place.lineno}"


def _new_folder(staging: Path) -> Path:
    folder = staging / os.urandom(8).hex()
    folder.mkdir()
    return folder


def _finish(result: RecordResult, folder: Path) -> tuple[Path, RecordResult]:
    plan = result.order.plan
    row = header_cells(plan.name, plan.sensor, plan.event, plan.channels) | result.row
    sizes = {path.name: path.stat().st_size for path in sorted(folder.iterdir())}
    result = replace(result, row=row, files=list(sizes), sizes=sizes)
    write_json(folder / RESULT_FILE, result.as_json())
    return folder, result


def export(done: Stream, folder: Path, format: str) -> None:
    """Write the products. Unlike that of ``sm_export``, this folder is itself only staged."""
    write = product_formats()[format].export
    assert write
    write(traces_of(done), folder)


def _build(order: RecordTask, folder: Path, row: dict[str, Any]) -> RecordResult:
    """Fill ``row`` as the work goes, so that a failed record keeps what was known."""
    plan, request, products = order
    if set(request.bad) >= set(request.recipes):
        # A record that cannot be read can still be rejected.
        with suppress(StrongMotionError):
            row |= metadata_cells(by_slot(plan.load(), plan.channels), plan.name)
        return RecordResult(order, order.key(), "rejected", "marked as bad quality")
    raw = plan.load()
    row |= metadata_cells(by_slot(raw, plan.channels), plan.name)
    done = process_channels(raw, request)
    quality = assess_record(plan.event, raw, done)
    row |= quality_cells(quality)
    row |= processed_cells(by_slot(done, plan.channels), products.measures)
    recipes = {
        trace.stats.channel: json.loads(describe(trace).recipe or "")
        for trace in done
        if request.recipes[trace.stats.channel] or not plan.is_published
    }
    row |= (
        {"processing_type": "automatic"}
        if recipes
        else {"processing_type": "published", "scheme": None}
    )
    export(done, folder, products.format)
    if products.plots:
        plot(done, folder / "plot.png", units="cm/s^2")
    flagged = quality.grade in _CLASSES_FOR_REVIEW
    return RecordResult(
        order,
        order.key(),
        "flagged" if flagged else "done",
        quality.reasons if flagged else "",
        recipes=recipes,
    )
