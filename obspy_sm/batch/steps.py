"""The steps of one run on an output folder: decisions, processing, and the tables."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from obspy_sm.batch.decisions import build_request, request_for
from obspy_sm.batch.discovery import Bar, Survey
from obspy_sm.batch.earlier import move_decisions, read_known
from obspy_sm.batch.edits import apply_control, keep_unstamped_rows
from obspy_sm.batch.executors import Executor, WorkerDied
from obspy_sm.batch.folder import OutputFolder
from obspy_sm.batch.keeping import note_applied
from obspy_sm.batch.log import log
from obspy_sm.batch.loops import load_loops
from obspy_sm.batch.record import RecordPlan
from obspy_sm.batch.settings import BatchSettings
from obspy_sm.batch.summaries import write_summaries
from obspy_sm.batch.task import Products, RecordTask
from obspy_sm.batch.trouble import Trouble, store_troubles
from obspy_sm.batch.worker import stage_failure, stage_record
from obspy_sm.errors import list_names
from obspy_sm.oscillators.warm_up import warm_up
from obspy_sm.utils.files import PathLike

_MOST_NAMED = 10
_HELD_OPEN = "a file in its folder is open, so it is as it was; close the file and run again"
_FILES_GONE = (
    "its files are gone or have changed, so the decision waits until they are inputs again"
)


class BatchRun:
    """One run's work on a folder whose lock it holds."""

    def __init__(
        self, folder: OutputFolder, survey: Survey, settings: BatchSettings, products: Products
    ) -> None:
        self._folder, self._survey, self._known = folder, survey, read_known(folder)
        self._settings, self._products = settings, products
        self._plans, self._troubles, self._records = survey.plan(self._known, settings.find_joins)
        self._outcomes: Counter[str] = Counter()

    def settle_decisions(self, control: PathLike | None) -> None:
        """Let the decisions follow their recordings, and add those of a control table."""
        keep_unstamped_rows(self._folder)
        move_decisions(self._folder, self._records)
        if control is not None:
            plans = [*self._known, *self._plans]
            edited, is_whole = apply_control(
                self._folder, control, plans, self._settings.for_record
            )
            planned = {plan.name for plan in self._plans}
            for plan in (plan for plan in edited if plan.name not in planned):
                self._add_from_own_files(plan)
            if is_whole:
                note_applied(self._folder, Path(control))

    def _add_from_own_files(self, plan: RecordPlan) -> None:
        """Redo an edited record that is not among the inputs, unless that would only destroy it."""
        files = [*(part.file for part in plan.parts), *plan.inventories]
        if gone := [file for file in files if not file.is_unchanged()]:
            self._troubles.append(Trouble("warning", plan.name, gone[0].source.name, _FILES_GONE))
        else:
            self._plans.append(plan)

    def work(self, execute: Executor, bar: Bar) -> None:
        """Process the records that are not up to date."""
        measures = [*self._folder.state().get("measures", ()), *self._products.measures]
        self._folder.update_state(measures=list(dict.fromkeys(measures)))
        due = [plan for plan in self._plans if not self._is_done(plan)]
        if due:
            warm_up()
            load_loops()
        outcomes = self._process(map(self._order, due), execute)
        self._outcomes.update(bar(outcomes, total=len(due), desc="Processing", unit=" records"))

    def _order(self, plan: RecordPlan) -> RecordTask:
        request = request_for(self._folder, plan, self._settings.for_record(plan))
        return RecordTask(plan, request, self._products)

    def _is_done(self, plan: RecordPlan) -> bool:
        order, result = self._order(plan), self._folder.result(plan.name)
        if result is None or result.key != order.key() or not self._folder.is_whole(result):
            return False
        if result.order.plan != plan:
            self._folder.rewrite(replace(result, order=order))  # its files have moved
        with suppress(PermissionError):
            self._folder.retire(plan)
        return True

    def _process(self, orders: Iterable[RecordTask], execute: Executor) -> Iterator[str]:
        staging = self._folder.staging
        for order, answer in execute(partial(stage_record, staging=staging), orders):
            died = isinstance(answer, WorkerDied)
            staged, result = stage_failure(order, staging, WorkerDied.reason) if died else answer
            try:
                self._folder.commit(order.plan, staged)
            except PermissionError:
                file = order.plan.parts[0].file.source.name
                self._troubles.append(Trouble("failed", result.name, file, _HELD_OPEN))
                yield "held"
            else:
                log(
                    self._folder,
                    ": ".join(filter(None, (result.name, result.status, result.reason))),
                )
                yield result.status

    def finish(self, tables: Sequence[str]) -> tuple[int, int, int, dict[str, int]]:
        """Write the tables and the report, and return the counts of a ``BatchResult``."""
        folder, troubles = self._folder, [*self._troubles, *self._check_settings()]
        for trouble in troubles:
            log(folder, ": ".join(filter(None, trouble)))
        store_troubles(
            folder, troubles, [finding.source for finding in self._survey.findings], self._plans
        )
        # ShakeMap must not go on reading old numbers.
        if "shakemap" in folder.state().get("tables", ()) and (folder.path / "shakemap").is_dir():
            tables = [*{*tables, "shakemap"}]
        folder.update_state(tables=sorted(tables))
        statuses, processed = write_summaries(folder), self._outcomes.total()
        failed = self._outcomes["failed"] + sum(line.status == "failed" for line in troubles)
        skipped = len(self._plans) - processed
        log(folder, f"finished: {processed} processed, {skipped} up to date, {failed} failed")
        return processed, skipped, failed, dict(statuses)

    def _check_settings(self) -> Iterator[Trouble]:
        """Say where the run's settings had no effect."""
        if unused := self._settings.find_unused([*self._known, *self._plans]):
            reason = (
                f"these sections of the settings fit no record: {list_names(unused, _MOST_NAMED)}"
            )
            yield Trouble("warning", "", "", reason)
        decided, overruled, unused_by = (
            set(self._folder.decided()),
            defaultdict(list),
            defaultdict(list),
        )
        for plan in (plan for plan in self._plans if plan.name in decided or plan.is_published):
            settings, request = self._settings.for_record(plan), self._order(plan).request
            asked = build_request(plan, settings, None).recipes
            kept = [channel for channel in asked if channel not in request.bad]
            for name in settings:
                if any(asked[c].get(name) != request.recipes[c].get(name) for c in kept):
                    overruled[name].append(plan.name)
                elif not any(asked.values()) and name not in ("units", "magnitude"):
                    unused_by[name].append(plan.name)
        for name, names in overruled.items():
            reason = f"a person's decision outranks {name}= in {list_names(names, _MOST_NAMED)}"
            yield Trouble("warning", "", "", reason)
        for name, names in unused_by.items():
            reason = (
                f"{name}= is not used for {list_names(names, _MOST_NAMED)}: published records are "
                "measured as they are; give scheme= to process them again"
            )
            yield Trouble("warning", "", "", reason)
