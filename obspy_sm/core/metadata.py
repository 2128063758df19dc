"""``stats.sm``: a trace's strong-motion metadata, the same for every format."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self, TypeVar

from obspy import Trace, UTCDateTime
from obspy.core import AttribDict

from obspy_sm.core.display import MetadataDict, header_holding
from obspy_sm.units import Quantity, Unit

Level = Literal["raw", "converted", "processed"]
Trigger = Literal["normal", "late"]
Integration = Literal["rectangle", "trapezoid"]

#: ESM's codes for the triggers.
TRIGGER_CODES: dict[str, Trigger] = {"NT": "normal", "LT": "late"}

#: How ``Labels.matched`` starts, and all that the smallest headers keep of it.
MATCHED = "SPECTRALLY MATCHED, NOT A RECORDING"

# Beyond half the high-pass period, the choice of scheme shows in the spectra.
_USABLE_FRACTION = 0.5
_FILM_RECORDER = re.compile(
    r"\b(SMA[- ]?[12]T?|AR[- ]?240|RFT[- ]?[23]50|MO[- ]?2A?|CRA?[- ]?1|RMT[- ]?280"
    r"|SMAC[- ]?[A-E]\d?|C ?& ?GS|film)\b",
    re.IGNORECASE,
)


def entries(values: Mapping[str, Any] | None) -> Mapping[str, Any]:
    """Return a header for reading. An AttribDict's own look-ups are ten times as slow."""
    # Asking isinstance of an abstract class is slow too.
    return vars(values) if AttribDict in type(values).__mro__ else values or {}


@dataclass(frozen=True)
class _Facts:
    """Named values of which any may be unknown. False when all are."""

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any] | None) -> Self:
        return _unknown(cls)._updated(found) if (found := entries(values)) else _unknown(cls)

    def with_values(self, **values: Any) -> Self:
        """Return a copy with these of its fields changed, much faster than ``replace``."""
        return self._updated(values)

    def _updated(self, values: Mapping[str, Any]) -> Self:
        copy, own = object.__new__(type(self)), vars(self)
        fields = {**own, **values}
        if len(fields) > len(own):
            for name in fields.keys() - own.keys():
                del fields[name]
        object.__setattr__(copy, "__dict__", fields)
        copy.__post_init__()
        return copy

    def __post_init__(self) -> None:
        pass

    def as_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def completed_by(self, other: Self) -> Self:
        """Return a copy whose unknown fields are filled from ``other``."""
        own = vars(self)
        found = {k: v for k, v in vars(other).items() if v is not None and own.get(k, v) is None}
        return self._updated(found) if found else self

    def __bool__(self) -> bool:
        return any(value is not None for value in vars(self).values())


_SomeFacts = TypeVar("_SomeFacts", bound=_Facts)
_UNKNOWN: dict[type, Any] = {}


def _unknown(kind: type[_SomeFacts]) -> _SomeFacts:
    return _UNKNOWN[kind] if kind in _UNKNOWN else _UNKNOWN.setdefault(kind, kind())


@dataclass(frozen=True)
class Event(_Facts):
    """The earthquake. ``magnitude`` is its source's own choice, on the scale ``magnitude_type``."""

    id: str | None = None
    name: str | None = None
    time: UTCDateTime | None = None
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None
    magnitude: float | None = None
    magnitude_type: str | None = None
    mw: float | None = None
    ml: float | None = None
    ms: float | None = None
    mechanism: str | None = None
    #: The fault's surface, as the text of ``ruptures.surface.Rupture.as_text``.
    rupture: str | None = None

    def __post_init__(self) -> None:
        scale = (self.magnitude_type or "").lower()[:2]
        if scale in ("mw", "ml", "ms") and getattr(self, scale) is None:
            object.__setattr__(self, scale, self.magnitude)
        for name, value in (("Mw", self.mw), ("ML", self.ml), ("Ms", self.ms)):
            if self.magnitude is None and value is not None:
                object.__setattr__(self, "magnitude", value)
                object.__setattr__(self, "magnitude_type", name)

    @property
    def preferred_magnitude(self) -> tuple[float | None, str | None]:
        """The magnitude and scale by which records are listed and selected: Mw, if it is known."""
        if self.mw is None or (self.magnitude_type or "").lower().startswith("mw"):
            return self.magnitude, self.magnitude_type
        return self.mw, "Mw"


@dataclass(frozen=True)
class Station(_Facts):
    """The site. Its codes are ObsPy's own ``stats.network`` and ``stats.station``."""

    name: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    sensor_depth_m: float | None = None
    vs30: float | None = None
    site_class: str | None = None
    instrument: str | None = None
    #: What the sensor stands in, such as ``Free-Field`` or ``Building``.
    housing: str | None = None


@dataclass(frozen=True)
class Labels(_Facts):
    """The content of ``stats.sm``. What is unknown is None."""

    quantity: Quantity | None = None
    #: A name that ``parse_unit`` knows, or ``"counts"`` (then ``stats.calib`` gives SI).
    units: str | None = None
    #: ``raw`` counts, ``converted`` to physical units, or ``processed``.
    level: Level | None = None
    event: Event = field(default_factory=Event)
    station: Station = field(default_factory=Station)
    #: Degrees clockwise from north.
    azimuth: float | None = None
    #: Degrees down from horizontal, as in SEED: up is -90.
    dip: float | None = None
    #: Filter corners in Hz.
    highpass: float | None = None
    lowpass: float | None = None
    filter_order: int | None = None
    trigger: Trigger | None = None
    #: The rule that turns this record into its agency's velocity and displacement.
    integration: Integration | None = None
    #: At the first sample, in m/s and m.
    initial_velocity: float | None = None
    initial_displacement: float | None = None
    #: JSON text on one line.
    recipe: str | None = None
    #: The scheme's verdict, as plain JSON values: ``status``, ``reason`` and what it measured.
    quality: Mapping[str, Any] | None = None
    #: Whether it was recorded on film or paper, if the header says.
    analogue: bool | None = None
    #: The period in s beyond which the sensor or the noise leaves nothing to trust.
    period_limit: float | None = None
    #: Of a spectrally matched motion: one line with its target and fit. Nothing removes it.
    matched: str | None = None

    def merged_with(self, other: Self) -> Self:
        """Fill the unknown labels from ``other``. Two earthquakes are never mixed."""
        if other is NO_LABELS:
            return self
        station = self.station.completed_by(other.station)
        event = self.event or other.event
        return self.completed_by(other).with_values(event=event, station=station)

    def in_unit(self, unit: Unit) -> Self:
        """Return the labels of the record's series in ``unit``, which is no longer raw."""
        level = "converted" if self.level == "raw" else self.level
        return self.with_values(quantity=unit.quantity, units=unit.name, level=level)

    @property
    def name_suffix(self) -> str:
        """What tells a matched motion from its recording in the names of records and files."""
        return "_MATCHED" if self.matched else ""

    @property
    def is_integrated(self) -> bool:
        """Whether this is a velocity or displacement made from a record, and not a recording."""
        derived_velocity = self.quantity == "velocity" and self.level == "processed"
        return derived_velocity or self.quantity == "displacement"

    @property
    def usable_period(self) -> float | None:
        """The longest period, in s, at which the spectra can be trusted."""
        if not self.highpass:
            return self.period_limit
        return min(usable_period(self.highpass), self.period_limit or math.inf)

    @property
    def is_analogue(self) -> bool:
        """Whether the header says that it was recorded on film, or names such a recorder."""
        if self.analogue is not None:
            return bool(self.analogue)
        return bool(_FILM_RECORDER.search(self.station.instrument or ""))


NO_LABELS = Labels()


def usable_period(highpass: Any) -> Any:
    """Return the longest usable period in s for a high-pass corner, or an array of them, in Hz."""
    return _USABLE_FRACTION / highpass


def optional_float(value: float | None) -> float | None:
    """Return a plain float for one of ObsPy's or NumPy's, so that labels compare and store."""
    return None if value is None else float(value)


def set_labels(trace: Trace, labels: Labels) -> None:
    """Store labels that are true of ``trace`` as it is now: call this after all other changes."""
    stats = trace.stats
    values = labels.as_dict() | {
        "event": header_holding(AttribDict, vars(labels.event)) if labels.event else None,
        "station": header_holding(AttribDict, vars(labels.station)) if labels.station else None,
        "quality": None if labels.quality is None else AttribDict(labels.quality),
        # ObsPy's methods know nothing of our labels; this shows later what they have changed.
        "labelled": AttribDict(
            steps=len(entries(stats).get("processing", ())),
            quantity=labels.quantity,
            starttime=stats.starttime,
            npts=stats.npts,
            channel=stats.channel,
        ),
    }
    stats.sm = header_holding(MetadataDict, values)


def stored_label(trace: Trace, name: str) -> Any:
    """Return one plain entry of ``stats.sm`` as it stands, or None."""
    return entries(entries(trace.stats).get("sm")).get(name)


def stored_labels(trace: Trace) -> Labels:
    """Return ``stats.sm`` as it stands, which may be stale. Most callers want ``describe``."""
    stored = dict(entries(entries(trace.stats).get("sm")))
    stored.pop("labelled", None)
    stored["event"] = Event.from_mapping(stored.get("event"))
    stored["station"] = Station.from_mapping(stored.get("station"))
    if stored.get("quality") is not None:
        stored["quality"] = _plain(stored["quality"])
    return NO_LABELS._updated(stored)


def _plain(value: Any) -> Any:
    return {k: _plain(v) for k, v in value.items()} if isinstance(value, Mapping) else value
