"""Finding the records among a run's inputs."""

import io
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from operator import attrgetter
from typing import Any, NamedTuple

from obspy import Inventory, UTCDateTime
from obspy.core.inventory import Network

from obspy_sm.batch.earlier import find_moves, list_losses, move_decisions, read_known, recall
from obspy_sm.batch.executors import Executor, WorkerDied
from obspy_sm.batch.folder import OutputFolder
from obspy_sm.batch.grouping import plan_records
from obspy_sm.batch.identity import Succession, identify
from obspy_sm.batch.locating import Located, Locator
from obspy_sm.batch.places import Joins
from obspy_sm.batch.record import IN_MEMORY, RecordPlan
from obspy_sm.batch.scan import ScannedFile, scan_files, scan_inventory
from obspy_sm.batch.shelf import store
from obspy_sm.batch.trouble import Trouble
from obspy_sm.core.events import doubt_event
from obspy_sm.errors import FormatError, ParameterError, collecting_warnings
from obspy_sm.inputs.files import InputFile, find_sources
from obspy_sm.inputs.metadata import find_inventories, load_events
from obspy_sm.inputs.ruptures import RuptureChooser, load_ruptures
from obspy_sm.inputs.station_table import load_stations

_FILES_PER_TASK = 8
_NOT_WAVEFORMS = {
    "spectra": "it holds spectra",
    "other": "it is in no known format (plain columns need units=)",
}
_MOST_REASONS_SHOWN = 10

Bar = Callable[..., Iterable[Any]]


@dataclass(frozen=True)
class Inputs:
    """A run's inputs, and the arguments that say what they are."""

    paths: Any
    inventory: Any = None
    event: Any = None
    stations: Any = None
    rupture: Any = None
    #: Of plain columns.
    units: str | None = None
    delta: float | None = None
    #: The absolute paths of the run's other files, such as its settings.
    passed_over: Container[str] = field(default_factory=set)


class Discovery(NamedTuple):
    """The plans in order of name, the trouble lines, and each plan with its earlier records."""

    plans: list[RecordPlan]
    troubles: list[Trouble]
    records: list[Succession]


class Survey:
    """The scanned inputs, without the output folder's own files. Raises if none holds a record."""

    def __init__(self, inputs: Inputs, folder: OutputFolder, execute: Executor, bar: Bar) -> None:
        self._folder, self._scan = folder, partial(_scan, execute=execute)
        with collecting_warnings() as self._remarks:
            with _as_bad_argument("inventory"):
                self._inventories = list(_scan_named(inputs.inventory))
            with _as_bad_argument("event"):
                self._events = load_events(inputs.event)
            with _as_bad_argument("stations"):
                self._stations = load_stations(inputs.stations)
            with _as_bad_argument("rupture"):
                self._ruptures = load_ruptures(inputs.rupture)
        sources = (
            source
            for source in find_sources(inputs.paths, units=inputs.units, delta=inputs.delta)
            if source.path not in inputs.passed_over and source.path not in self._stations.paths
            if not folder.owns(source.path)
        )
        scanned = bar(self._scan(sources), desc="Reading", unit=" files")
        self.findings: list[ScannedFile] = sorted(scanned, key=attrgetter("source"))
        self._troubles = [line for finding in self.findings for line in _file_troubles(finding)]
        if all(piece.is_integrated for finding in self.findings for piece in finding.pieces):
            _refuse_nothing(self._troubles)

    def plan(self, known: Sequence[RecordPlan], joins: Joins = lambda _station: None) -> Discovery:
        """Plan the records, together with those that the folder has. Nothing is written."""
        recalled = recall(known, [*self.findings, *self._inventories], self._scan)
        locator = Locator(self.findings, self._inventories, self._events, self._stations, recalled)
        ruptures = RuptureChooser(self._ruptures, [r for f in self.findings for r in f.ruptures])
        with collecting_warnings() as remarks:
            planned, copies = plan_records(
                (_with_rupture(i, ruptures) for i in locator.locate()), joins
            )
            self._stations.warn_of_unlisted()
        records = identify(planned, known)
        troubles = [
            *self._troubles,
            *locator.troubles,
            *copies,
            *(Trouble("warning", "", *line) for line in ruptures.unused()),
            *list_losses(self._folder, records, known, self.findings),
            *(Trouble("warning", "", "", remark) for remark in (*self._remarks, *remarks)),
        ]
        return Discovery([r.plan for r in records], list(dict.fromkeys(troubles)), records)


def discover(
    inputs: Any,
    folder: OutputFolder,
    execute: Executor,
    inventory: Any = None,
    event: Any = None,
    bar: Bar = lambda findings, **_style: findings,
    **arguments: Any,
) -> Discovery:
    """Plan records for the review page. Only a decision that has to follow its record is written.

    ``arguments`` are the further fields of :class:`Inputs`.
    """
    survey = Survey(Inputs(inputs, inventory, event, **arguments), folder, execute, bar)
    found = survey.plan(read_known(folder))
    moved = [r for r in found.records if any(p != r.plan for p in r.earlier.values())]
    if find_moves(folder, moved):
        with folder.locked():
            move_decisions(folder, moved)
    # No result holds these yet.
    notes = [Trouble("warning", plan.name, "", note) for plan in found.plans for note in plan.notes]
    return found._replace(troubles=[*found.troubles, *notes])


def _with_rupture(item: Located, ruptures: RuptureChooser) -> Located:
    span = UTCDateTime(item.piece.start), UTCDateTime(item.piece.end)
    event = ruptures.add_to(item.event, span)
    if event.time and not item.event.time:
        return replace(item, event=event, doubt=doubt_event([event], item.piece.as_trace(), event))
    return replace(item, event=event)


def _scan(
    sources: Iterable[InputFile], execute: Executor, at_once: int = _FILES_PER_TASK
) -> Iterator[ScannedFile]:
    remaining, fatal = iter(dict.fromkeys(sources)), []
    for files, findings in execute(scan_files, iter(lambda: list(islice(remaining, at_once)), [])):
        if isinstance(findings, WorkerDied):
            fatal += files
            continue
        for finding in findings:
            store(finding.file, finding.packed)
            yield replace(finding, packed=b"")
    if fatal and at_once > 1:
        yield from _scan(fatal, execute, 1)
    else:
        yield from (ScannedFile(file, "unreadable", problem=WorkerDied.reason) for file in fatal)


@contextmanager
def _as_bad_argument(parameter: str) -> Iterator[None]:
    try:
        yield
    except FormatError as error:
        raise ParameterError(str(error), parameter) from error


def _scan_named(inventory: Any) -> Iterator[ScannedFile]:
    """Scan ``inventory=``. What is not on disk becomes StationXML by station, which plans keep."""
    for source, found in find_inventories(inventory):
        if source and source.content is None:
            yield scan_inventory(source, found)
            continue
        for network in found:
            for station in network:
                # A fixed date keeps the fingerprint, and so a second run has nothing to do.
                part = Inventory([Network(network.code, [station])], created=UTCDateTime(0))
                part.write(xml := io.BytesIO(), format="STATIONXML")
                yield scan_inventory(InputFile(IN_MEMORY, content=xml.getvalue()), part)


def _file_troubles(finding: ScannedFile) -> Iterator[Trouble]:
    name = finding.source.name
    yield from (Trouble("warning", "", name, warning) for warning in finding.warnings)
    if finding.kind == "unreadable":
        yield Trouble("failed", "", name, finding.problem)
    elif finding.kind in _NOT_WAVEFORMS:
        yield Trouble("skipped", "", name, _NOT_WAVEFORMS[finding.kind])
    elif finding.pieces and all(piece.is_integrated for piece in finding.pieces):
        quantity = finding.pieces[0].quantity
        yield Trouble("skipped", "", name, f"it holds {quantity}; give the acceleration file")


def _refuse_nothing(troubles: Sequence[Trouble]) -> None:
    reasons = [t.reason if t.status == "failed" else f"{t.file}: {t.reason}" for t in troubles]
    shown = reasons[:_MOST_REASONS_SHOWN]
    raise FormatError("\n".join(["no record was found among the inputs", *shown]))
