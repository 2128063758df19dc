"""Loading ``event=`` and ``inventory=``, whatever form they have, for every function and command.

The writers use this module too, so it imports no waveform format.
"""

import glob
import io
import os
import pickle
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Literal, TypeVar

import obspy
from obspy import Inventory, UTCDateTime
from obspy.core.event import Event as QuakeMLEvent

from obspy_sm.core.events import Catalogue, from_quakeml
from obspy_sm.core.metadata import Event
from obspy_sm.errors import FormatError, ParameterError, list_names, warn
from obspy_sm.inputs.event_json import is_event_json, is_json, read_event_json
from obspy_sm.inputs.event_table import EXPECTED, is_event_header, read_event_table
from obspy_sm.inputs.files import InputFile, close_archives, find_sources
from obspy_sm.inputs.ruptures import is_rupture
from obspy_sm.io.text.source import read_head
from obspy_sm.utils.encoding import decode_text, normalise_bytes

MetadataKind = Literal["inventory", "events", "rupture"]
_Content = TypeVar("_Content")

_HEAD_BYTES = 8192
_MOST_NAMED = 5
_MOST_TITLE_LINES = 20
_WANTED = {"inventory": "StationXML", "events": "QuakeML, event.json or a table of events"}

# By the hash of the file. Unpickling takes a tenth of the time of parsing, and gives each caller
# responses of its own to change.
_parsed_inventories: dict[str, bytes] = {}
_MOST_KEPT_BYTES = 32 * 2**20


def load_inventory(given: Any) -> Inventory | None:
    """Load ``inventory=``: Inventories, files, folders, archives, patterns, or a list of these."""
    if given is None or isinstance(given, Inventory):
        return given
    return Inventory([network for _, part in find_inventories(given) for network in part])


def load_events(given: Any) -> Catalogue:
    """Load ``event=``: events, mappings, files, folders, archives, patterns, or a list of these."""
    return Catalogue(map(_as_event, find_events(given)))


def find_inventories(given: Any) -> Iterator[tuple[InputFile | None, Inventory]]:
    """Yield each inventory of ``inventory=`` with its file, which is None for an object."""
    objects, paths = _split(given, Inventory, "inventory")
    yield from ((None, inventory) for inventory in objects)
    yield from _read_files(paths, "inventory", read_inventory)


def find_events(given: Any) -> list[Any]:
    """Return the events of ``event=``. Those of ObsPy and of QuakeML files stay ObsPy's."""
    objects, paths = _split(given, (Event, QuakeMLEvent, Mapping), "event")
    return objects + [e for _, events in _read_files(paths, "events", _parse) for e in events]


def read_inventory(source: InputFile) -> Inventory:
    """Do as :func:`parse_inventory`, but only once for a file that is named again and again."""
    key = source.fingerprint()
    if kept := _parsed_inventories.get(key):
        return pickle.loads(kept)
    inventory = parse_inventory(source)
    if sum(map(len, list(_parsed_inventories.values()))) > _MOST_KEPT_BYTES:
        _parsed_inventories.clear()
    _parsed_inventories[key] = pickle.dumps(inventory)
    return inventory


def parse_inventory(source: InputFile) -> Inventory:
    """Read the station metadata in one file, in any of ObsPy's formats."""
    return _read_with(obspy.read_inventory, source, "inventory")


def read_events(source: InputFile) -> list[Event]:
    """Read the earthquakes in one table, or in one file in any of ObsPy's formats."""
    return [_as_event(event) for event in _parse(source)]


def detect_metadata(start: bytes) -> tuple[MetadataKind, str | None] | None:
    """Return the kind of metadata that a file starts with, and ObsPy's name for its format."""
    if re.match(rb"\d{6}V ", start):
        return "inventory", "SEED"
    text = read_head(io.BytesIO(start))
    if is_rupture(text):
        return "rupture", None
    if is_json(text):
        return ("events", "JSON") if is_event_json(text) else None
    if not text.lstrip().startswith("<"):
        lines = decode_text(text.encode("latin-1")).lstrip().split("\n")[:_MOST_TITLE_LINES]
        rows = (cells for line in lines for cells in (re.split(r"[\t,;|]", line), line.split()))
        headers = (cells for cells in rows if any("lat" in cell.lower() for cell in cells))
        return ("events", None) if any(map(is_event_header, headers)) else None
    if re.search(r"<(\w+:)?FDSNStationXML\b", text):
        return "inventory", "STATIONXML"
    return ("events", "QUAKEML") if re.search(r"<(\w+:)?quakeml\b", text) else None


def is_event_workbook(source: InputFile) -> bool:
    """Tell whether a file is an Excel table of events."""
    rows = source.head_rows(EXPECTED) if source.head(2) == b"PK" else []
    return any(is_event_header(cells) for _, cells in rows[:_MOST_TITLE_LINES])


def _detect(source: InputFile) -> tuple[str | None, str | None]:
    if is_event_workbook(source):
        return "events", None
    return detect_metadata(source.head(_HEAD_BYTES)) or (None, None)


def _split(given: Any, types: Any, parameter: str) -> tuple[list[Any], list[Any]]:
    """Flatten an argument into its objects of ``types``, and its paths and open files."""
    objects, paths, pending = [], [], [given]
    while pending:
        item = pending.pop()
        if isinstance(item, types):
            objects.append(item)
        elif isinstance(item, str | os.PathLike) or hasattr(item, "read"):
            paths.append(item)
        elif isinstance(item, Iterable) and not isinstance(item, bytes | Mapping):
            pending += list(item)[::-1]
        elif item is not None:
            raise ParameterError(
                f"{parameter} must be ObsPy's {parameter.title()}, a path, an open file or a list "
                f"of these, not {type(item).__name__}",
                parameter,
            )
    return objects, paths


def _read_files(
    paths: list[Any], kind: MetadataKind, read: Callable[[InputFile], _Content]
) -> list[tuple[InputFile, _Content]]:
    """Read the files of one kind. Any other file is tried if it is alone or was itself named."""
    if not paths:
        return []
    named = {os.fspath(path) for path in paths if isinstance(path, str | os.PathLike)}
    found, refused = [], []
    try:
        sources = list(find_sources(paths))
        for source in sources:
            is_named = source.name in named or not (source.on_disk or source.members)
            if _detect(source)[0] == kind or len(sources) == 1:
                found.append((source, read(source)))
            elif is_named:
                try:
                    found.append((source, read(source)))
                except FormatError:
                    refused.append(source.name)
    finally:
        close_archives()
    if not found:
        places = list_names(sorted(named) or [source.name for source in sources], _MOST_NAMED)
        raise FormatError(f"{places}: it holds no {kind}; check the path, and give {_WANTED[kind]}")
    if refused:
        warn(f"left out, as not {_WANTED[kind]}: {list_names(refused, _MOST_NAMED)}")
    return found


def _parse(source: InputFile) -> list[Any]:
    found = _detect(source)
    if found == ("events", "JSON"):
        with source.blamed():
            return read_event_json(decode_text(normalise_bytes(source.read_bytes(), "strict")))
    if found == ("events", None) or source.filename.lower().endswith((".csv", ".tsv", ".xlsx")):
        with source.blamed(), source.as_path() as path:
            return read_event_table(path)
    return list(_read_with(obspy.read_events, source, "events"))


def _read_with(read: Callable[..., Any], source: InputFile, kind: MetadataKind) -> Any:
    found, format = _detect(source)
    with source.blamed(), source.as_input() as file:
        literal = glob.escape(file) if isinstance(file, str) else file
        try:
            return read(literal, format=format if found == kind else None)
        except TypeError as error:  # ObsPy's answer to a format that it does not know
            if found == kind:
                raise
            raise FormatError(f"it holds no {kind}; give {_WANTED[kind]}") from error


def _as_event(given: Any) -> Event:
    if isinstance(given, Event):
        return given
    if isinstance(given, QuakeMLEvent):
        return from_quakeml(given)
    known = Event().as_dict()
    if unknown := [str(key) for key in given if key not in known]:
        warn(f"event: left out {', '.join(unknown)}; its keys are {', '.join(known)}")
    time = given.get("time")
    try:
        return Event.from_mapping({**given, "time": None if time is None else UTCDateTime(time)})
    except (TypeError, ValueError) as error:
        raise ParameterError(f"the event's time must be in UTC, not {time!r}", "event") from error
