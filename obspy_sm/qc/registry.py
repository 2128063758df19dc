"""The declaration of quality checks, and their discovery in this package's modules."""

from collections.abc import Callable, Iterator
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any, NamedTuple

from obspy_sm import qc
from obspy_sm.qc.channel import SCREENING_FLAGS
from obspy_sm.qc.record import ScreenedRecord
from obspy_sm.utils.checks import choice

#: The grade (B, C or D) and the reason of each fault that a check finds.
Faults = Iterator[tuple[str, str]]

#: Whether each part of a record meets a need. A check runs if any part does, and its flag is listed
#: as skipped unless all do. A record without shaking has no parts: its own flag says why.
NEEDS: dict[str, Callable[[ScreenedRecord], list[bool]]] = {
    "shaking": lambda record: [True] * record.has_event,
    "units": lambda record: [channel.calibrated for channel in record.channels],
    "noise": lambda record: [any(c.snr_spectra or not c.has_event for c in record.channels)],
    "no clipping": lambda record: [all(fault.flag != "clipping" for fault in record.faults)],
    "processing": lambda record: [bool(record.processed)],
}


class QualityCheck(NamedTuple):
    """A function declared with :func:`check`."""

    flag: str
    run: Callable[[Any], Faults]
    needs: tuple[str, ...]
    each_processed: bool


_declared: list[QualityCheck] = []


def check(
    flag: str, needs: str | tuple[str, ...] = (), *, each_processed: bool = False
) -> Callable[[Callable[[Any], Faults]], Callable[[Any], Faults]]:
    """Declare a quality check, in any module of this package.

    The function takes a :class:`ScreenedRecord`, and yields the grade and the reason of each fault.
    The first line of its docstring is the flag's help.

    Parameters
    ----------
    flag : str
        The name of the fault. Several checks may share one.
    needs : str or tuple of str
        Keys of ``NEEDS``, tested in order up to the first that no part of the record meets.
    each_processed : bool
        Call the function with each :class:`ProcessedChannel` in place of the record.
    """
    names = tuple(choice(n, "needs", NEEDS) for n in ([needs] if isinstance(needs, str) else needs))

    def declare(run: Callable[[Any], Faults]) -> Callable[[Any], Faults]:
        _declared.append(QualityCheck(flag, run, names, each_processed))
        return run

    return declare


def list_checks() -> list[QualityCheck]:
    """Return every check, by the name of its module and then in the order of declaration."""
    _import_modules()
    return sorted(_declared, key=lambda declared: declared.run.__module__)


@cache
def _import_modules() -> None:
    for module in iter_modules(qc.__path__):
        import_module(f"{qc.__name__}.{module.name}")


def describe_flags() -> dict[str, str]:
    """Return every flag that a record can get, with a line of help."""
    flags = dict(SCREENING_FLAGS)
    for declared in list_checks():
        flags.setdefault(declared.flag, (declared.run.__doc__ or "").partition("\n")[0])
    return flags
