"""The class of ``stats.sm``: an ``AttribDict`` that prints its known values with their units."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

from obspy.core import AttribDict, Stats, UTCDateTime

from obspy_sm.results.display import DisplayTable, printable

_UNITS = {
    **dict.fromkeys(("highpass", "lowpass"), " Hz"),
    **dict.fromkeys(("azimuth", "dip", "latitude", "longitude"), "°"),
    **dict.fromkeys(("vs30", "initial_velocity"), " m/s"),
    **dict.fromkeys(("initial_displacement", "permanent_displacement"), " m"),
}
_LONGEST_VALUE = 60
#: Where the values of ``print(trace.stats)`` begin.
_STATS_INDENT = 18


class MetadataDict(AttribDict):
    """``stats.sm``. It is pickled as a plain ``AttribDict``, which opens without this package."""

    def __str__(self) -> str:
        lines = (printable(f"{name}: {value}") for name, value in _known_values(self))
        return ("\n" + " " * _STATS_INDENT).join(lines)

    def __repr__(self) -> str:
        return DisplayTable("stats.sm", ["", ""], list(_known_values(self)), 2).text()

    def _repr_html_(self) -> str:
        return DisplayTable("stats.sm", ["", ""], list(_known_values(self)), 2).html()

    def __reduce__(self) -> tuple[Any, ...]:
        return AttribDict, (vars(self),)

    def __deepcopy__(self, memo: dict[int, Any]) -> "MetadataDict":
        return copy_header(self)


_HEADERS = (Stats, AttribDict, MetadataDict)
_IMMUTABLE = frozenset((type(None), str, int, float, bool))


def copy_header(value: Any, shared: Any = None) -> Any:
    """Return what ``deepcopy`` would, but for ``shared``, and several times as fast."""
    kind = type(value)
    if kind is UTCDateTime:
        return UTCDateTime(ns=value.ns, precision=value.precision)
    if kind not in _HEADERS:
        return value if value is shared else deepcopy(value)
    return header_holding(
        kind,
        {k: v if type(v) in _IMMUTABLE else copy_header(v, shared) for k, v in vars(value).items()},
    )


def header_holding(kind: type[AttribDict], values: Mapping[str, Any]) -> AttribDict:
    """Fill a header at once with all its values, of which none may need converting."""
    header = object.__new__(kind)
    header.__dict__.update(values)
    return header


def _known_values(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in values.items():
        if value is None or name == "labelled":
            continue
        if isinstance(value, Mapping):
            yield from _known_values(value, f"{prefix}{name}.")
            continue
        text = f"{value:.7g}" if isinstance(value, float) else str(value)
        if len(text) > _LONGEST_VALUE:
            text = text[: _LONGEST_VALUE - 3] + "..."
        yield prefix + name, text + _UNITS.get(name, "")
