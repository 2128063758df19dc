"""A record's plan (its input files, event and inventories), and loading its traces."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from math import inf
from typing import Any, NamedTuple, Self

from obspy import Inventory, Stream, Trace, UTCDateTime

from obspy_sm.batch.shelf import fetch
from obspy_sm.core.describe import describe
from obspy_sm.core.metadata import Event, Labels, stored_labels
from obspy_sm.core.motion import with_samples
from obspy_sm.errors import DataError, StrongMotionError, collecting_warnings, warn
from obspy_sm.inputs.archives import Member
from obspy_sm.inputs.files import InputFile
from obspy_sm.inputs.metadata import read_inventory
from obspy_sm.inputs.station_table import Site, add_site
from obspy_sm.inputs.waveforms import read_waveforms
from obspy_sm.io.common.xml import add_labels, attach_inventory, fill_labels

#: Stands for the path of StationXML that was made from an object or an open file.
IN_MEMORY = "(inventory)"


class StampedFile(NamedTuple):
    """An input file with the hash of its content at planning time."""

    source: InputFile
    fingerprint: str

    @property
    def address(self) -> tuple[str, ...]:
        """The path, and the names on the way through archives."""
        return self.source.path, *(member.name for member in self.source.members)

    def is_unchanged(self) -> bool:
        """Tell whether the file is still there, with this content."""
        try:
            return self.source.fingerprint() == self.fingerprint
        except StrongMotionError:
            return False

    def as_json(self, with_content: bool = False) -> dict[str, Any]:
        source = self.source
        stored = {
            "path": source.path,
            "members": [list(member) for member in source.members],
            "fingerprint": self.fingerprint,
            "units": source.units,
            "delta": source.delta,
            "content": source.content.decode() if with_content and source.content else None,
        }
        return {name: value for name, value in stored.items() if value is not None}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        source = InputFile(
            stored["path"],
            tuple(Member(*member) for member in stored["members"]),
            content=stored["content"].encode() if "content" in stored else None,
            units=stored.get("units"),
            delta=stored.get("delta"),
        )
        return cls(source, stored["fingerprint"])


class TracePart(NamedTuple):
    """A trace of a file, and the component that it is (or is a piece of).

    Layout 1 stored nothing after ``position``.
    """

    slot: str
    channel: str
    file: StampedFile
    position: int
    id: str = ""
    #: In POSIX seconds; a trace without a date starts at 0.
    start: float = -inf
    end: float = inf
    #: A hash of the samples alone, by which the recording is known under any name.
    digest: str = ""

    def as_json(self) -> dict[str, Any]:
        known = self._fields if self.digest else self._fields[:4]
        return dict(zip(known, self, strict=False)) | {"file": self.file.as_json()}


@dataclass(frozen=True)
class RecordPlan:
    """Up to three components of one sensor in one earthquake."""

    name: str
    #: ``NET.STA.LOC.HN``
    sensor: str
    event: Event
    parts: tuple[TracePart, ...]
    inventories: tuple[StampedFile, ...]
    #: Its agency has processed it already.
    is_published: bool = False
    #: The span in POSIX seconds that is taken from continuous data.
    cut: tuple[float, float] | None = None
    #: What the table of stations says of each channel.
    sites: Mapping[str, Site] = field(default_factory=dict)
    #: Warnings from planning, which go with the record.
    notes: tuple[str, ...] = ()
    #: The names that this recording had before, which no other may take.
    former_names: tuple[str, ...] = ()

    @property
    def channels(self) -> dict[str, str]:
        """The channel code in each slot that is filled."""
        return {part.slot: part.channel for part in self.parts}

    def content(self) -> list[Any]:
        """Return the plan's part of the cache key, in which files count by hash and not by path."""
        parts = [
            [slot, channel, position, file.fingerprint, file.source.units, file.source.delta]
            for slot, channel, file, position, *_ in self.parts
        ]
        inventories = [file.fingerprint for file in self.inventories]
        return [self._event_json(), parts, inventories, self.cut, self.sites, self.notes]

    def _event_json(self) -> dict[str, Any]:
        time = self.event.time
        return self.event.as_dict() | {"time": None if time is None else str(time)}

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {
            "event": self._event_json(),
            "parts": [part.as_json() for part in self.parts],
            # An inventory that was named as an object has no file to be read from again.
            "inventories": [
                file.as_json(file.source.path == IN_MEMORY) for file in self.inventories
            ],
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        time = stored["event"]["time"]
        values: dict[str, Any] = {
            k: tuple(v) if isinstance(v, list) else v for k, v in stored.items()
        }
        values["event"] = Event.from_mapping(stored["event"] | {"time": time and UTCDateTime(time)})
        values["parts"] = tuple(
            TracePart(**p | {"file": StampedFile.from_json(p["file"])}) for p in stored["parts"]
        )
        values["inventories"] = tuple(map(StampedFile.from_json, stored["inventories"]))
        return cls(**values)

    def load(self) -> Stream:
        """Read the record's traces, in slot order, with site, response and event."""
        for note in self.notes:
            warn(f"{self.sensor}: {note}")
        inventory = Inventory([net for file in self.inventories for net in _inventory(file)])
        record = Stream()
        for slot in self.channels:
            pieces = Stream([self._trace(part) for part in self.parts if part.slot == slot])
            # Only pieces that fit exactly are joined; a gap is for a person to see.
            record += pieces.merge(-1) if len(pieces) > 1 else pieces
        for trace in record:
            self._add_metadata(trace, inventory)
        # Channels that came with a location code each go under the record's.
        if len({trace.stats.location for trace in record}) > 1:
            for trace in record:
                trace.stats.location = self.sensor.rsplit(".", 2)[1]
        return record

    def _trace(self, part: TracePart) -> Trace:
        trace = read_trace(part.file, part.position)
        if trace.stats.channel != part.channel:
            raise _changed(part.file)
        trace = with_samples(trace, trace.data)
        if self.cut:
            trace.trim(*map(UTCDateTime, self.cut))
        trace.data = trace.data.copy()
        return trace

    def _add_metadata(self, trace: Trace, inventory: Inventory) -> None:
        header = describe(trace).event
        if inventory:
            attach_inventory(trace, inventory)
        # The StationXML that we write holds the event too, with a mechanism that QuakeML lacks.
        written = stored_labels(trace).event
        if self.event and (header or replace(written, mechanism=None) != self.event):
            add_labels(trace, Labels(event=self.event), overriding=True)
        fill_labels(trace)
        if site := self.sites.get(trace.stats.channel):
            add_site(trace, site)


def read_trace(file: StampedFile, position: int) -> Trace:
    """Return one trace of a file. It is shared, so the caller must not change it."""
    traces, warnings = _waveforms(file)
    for message in warnings:
        warn(message)
    if position >= len(traces):
        raise _changed(file)
    return traces[position]


def read_with_warnings(source: InputFile) -> tuple[Stream, list[str]]:
    """Return a file's traces, and the warnings that reading it gives."""
    with collecting_warnings() as warnings:
        return read_waveforms(source), warnings


def _changed(file: StampedFile) -> DataError:
    return DataError(f"{file.source.name}: it has changed; run the batch again")


# One file can hold many records, or describe many stations.
@lru_cache(maxsize=1)
def _waveforms(file: StampedFile) -> tuple[Stream, list[str]]:
    return fetch(file) or read_with_warnings(file.source)


@lru_cache(maxsize=16)
def _inventory(file: StampedFile) -> Inventory:
    return fetch(file) or read_inventory(file.source)
