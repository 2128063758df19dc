"""Scanning input files for their headers, sample hashes, channel epochs and events."""

import hashlib
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from obspy import Inventory, Trace, UTCDateTime

from obspy_sm.batch.record import StampedFile, read_with_warnings
from obspy_sm.batch.shelf import pack
from obspy_sm.core.channels import CODES
from obspy_sm.core.describe import describe
from obspy_sm.core.metadata import Event, optional_float
from obspy_sm.core.records import sensor_id
from obspy_sm.errors import FormatError, StrongMotionError, collecting_warnings
from obspy_sm.inputs.detect import kind_of
from obspy_sm.inputs.files import InputFile
from obspy_sm.inputs.metadata import parse_inventory, read_events
from obspy_sm.inputs.ruptures import RuptureFile, read_rupture
from obspy_sm.inputs.waveforms import read_waveforms
from obspy_sm.io.text.series import SpectraFileError

#: A sensor's latitude, longitude and depth in m.
Spot = tuple[float | None, float | None, float | None]


class TraceHeader(NamedTuple):
    """The header of one trace in a file."""

    #: Its place among the file's traces.
    position: int
    id: str
    sensor: str
    channel: str
    start: float
    end: float
    event: Event
    quantity: str | None
    level: str | None
    dip: float | None
    is_integrated: bool
    digest: str
    spot: Spot
    #: Why its samples cannot be read.
    problem: str = ""

    @property
    def station(self) -> str:
        """``NET.STA``"""
        return station_of(self.sensor)

    def as_trace(self) -> Trace:
        """Return an empty trace with this id and span."""
        codes = (*self.sensor.rsplit(".", 3)[:3], self.channel)
        header = dict(zip(CODES, codes, strict=True))
        span = {"starttime": UTCDateTime(self.start), "delta": self.end - self.start or 1.0}
        return Trace(header=header | span | {"npts": 2})


def station_of(sensor: str) -> str:
    """Return ``NET.STA`` of a sensor's id."""
    return sensor.rsplit(".", 2)[0]


class ChannelEpoch(NamedTuple):
    """A channel's epoch in a StationXML file, in POSIX seconds."""

    id: str
    start: float
    end: float
    has_sensitivity: bool
    dip: float | None
    spot: Spot


@dataclass(frozen=True)
class ScannedFile:
    """The scanned content of one file. ``kind`` is that of ``kind_of``, or ``"unreadable"``."""

    source: InputFile
    kind: str
    fingerprint: str = ""
    pieces: tuple[TraceHeader, ...] = ()
    epochs: tuple[ChannelEpoch, ...] = ()
    events: tuple[Event, ...] = ()
    ruptures: tuple[RuptureFile, ...] = ()
    problem: str = ""
    #: From reading a file of metadata.
    warnings: tuple[str, ...] = ()
    #: What was read, on its way to the shelf.
    packed: bytes = b""

    @property
    def file(self) -> StampedFile:
        return StampedFile(self.source, self.fingerprint)


def scan_files(sources: list[InputFile]) -> list[ScannedFile]:
    """Scan files. A file's error is returned as its ``problem``, and is not raised."""
    return [_survey(source) for source in sources]


def _survey(source: InputFile) -> ScannedFile:
    try:
        with collecting_warnings() as warnings:
            kind = kind_of(source)
            if kind == "waveform":
                return _scan_waveforms(source)
            if kind == "inventory":
                inventory = parse_inventory(source)
                return replace(scan_inventory(source, inventory), packed=pack(inventory))
            if kind == "rupture":
                return ScannedFile(source, kind, ruptures=(read_rupture(source),))
            events = tuple(read_events(source) if kind == "events" else ())
            return ScannedFile(source, kind, events=events, warnings=tuple(warnings))
    except SpectraFileError:
        return ScannedFile(source, "spectra")
    except StrongMotionError as error:
        return ScannedFile(source, "unreadable", problem=str(error))


def _scan_waveforms(source: InputFile) -> ScannedFile:
    fingerprint, packed = source.fingerprint(), b""
    try:
        # Its warnings go with its record.
        read = read_with_warnings(source)
        pieces, packed = [_header(*each) for each in enumerate(read[0])], pack(read)
    except FormatError as error:
        # Its header may still tell which record fails for it.
        headers = (_header(*each) for each in enumerate(read_waveforms(source, headonly=True)))
        pieces = [
            piece._replace(digest=f"{fingerprint}{piece.position}", problem=str(error))
            for piece in headers
        ]
    return ScannedFile(source, "waveform", fingerprint, pieces=tuple(pieces), packed=packed)


def _header(position: int, trace: Trace) -> TraceHeader:
    labels, stats = describe(trace), trace.stats
    site = labels.station
    return TraceHeader(
        position,
        trace.id,
        sensor_id(trace),
        stats.channel,
        stats.starttime.timestamp,
        stats.endtime.timestamp,
        labels.event,
        labels.quantity,
        labels.level,
        labels.dip,
        labels.is_integrated,
        _digest(trace),
        (site.latitude, site.longitude, site.sensor_depth_m),
    )


def _digest(trace: Trace) -> str:
    """Hash the samples in single precision, so that a copy in another format has the same hash."""
    samples = np.ma.filled(trace.data, 0)
    if samples.dtype.kind in "iuf":
        with np.errstate(over="ignore"):
            samples = samples.astype("<f4")
    content = samples.tobytes()
    # Dead channels are all alike.
    if (samples == samples[:1]).all():
        content += f"{trace.id} {trace.stats.starttime.ns}".encode()
    return hashlib.sha256(content).hexdigest()[:24]


def scan_inventory(source: InputFile, inventory: Inventory) -> ScannedFile:
    """List the channel epochs of the inventory that a file holds."""
    epochs = tuple(
        ChannelEpoch(
            f"{network.code}.{station.code}.{channel.location_code.strip('- ')}.{channel.code}",
            channel.start_date.timestamp if channel.start_date else -float("inf"),
            channel.end_date.timestamp if channel.end_date else float("inf"),
            bool(channel.response and channel.response.instrument_sensitivity),
            optional_float(channel.dip),
            (float(channel.latitude), float(channel.longitude), optional_float(channel.depth)),
        )
        for network in inventory
        for station in network
        for channel in station
    )
    return ScannedFile(source, "inventory", source.fingerprint(), epochs=epochs)
