"""Writing ESM time series and spectra."""

from functools import lru_cache

import numpy as np
from obspy import Inventory, Stream, Trace

from obspy_sm.core.describe import describe
from obspy_sm.core.motion import samples_in
from obspy_sm.errors import naming
from obspy_sm.io.common import esm_keys as keys
from obspy_sm.io.common.export import in_centimetres
from obspy_sm.io.esm.header import header_of
from obspy_sm.io.esm.labels import EsmHeader
from obspy_sm.io.text.formatting import ALL_DIGITS, decimal_lines, exponent_lines, needed_digits
from obspy_sm.io.text.output import write_text
from obspy_sm.io.text.series import CENTIMETRES
from obspy_sm.io.text.source import PathOrFile
from obspy_sm.utils.types import Array


def write_stream(
    stream: Stream, target: PathOrFile, units: str | None, inventory: Inventory | None
) -> None:
    """Write each trace in centimetres to a file of its own."""
    write_text(target, [_trace_text(trace, units, inventory) for trace in stream])


def series_text(header: EsmHeader, samples: Array, all_digits: bool = False) -> bytes:
    """Return a file with ESM's six decimals if they lose nothing, and else with exponents."""
    if all_digits:
        body = exponent_lines(samples, ALL_DIGITS)
    elif all(np.array_equal(part, np.round(part, 6)) for part in (samples[::97], samples)):
        body = decimal_lines(samples, 6)
    else:
        body = exponent_lines(samples, needed_digits(samples))
    return _header_text(header) + body


def spectrum_text(header: EsmHeader, periods: Array, values: Array) -> bytes:
    """Return a file of periods in s and ordinates in centimetres."""
    body = _spectrum_rows(tuple(periods.tolist())) % tuple(values.tolist())
    return _header_text({**header, "ndata": str(periods.size)}) + body.encode()


@lru_cache(maxsize=1)
def _spectrum_rows(periods: tuple[float, ...]) -> str:
    # Six decimals would leave a short-period displacement one digit.
    return "".join(f"{period:12.6f} %12.6e\n" for period in periods)


def _header_text(header: EsmHeader) -> bytes:
    return "".join([f"{key.upper()}: {value}\n" for key, value in header.items()]).encode()


def _trace_text(trace: Trace, units: str | None, inventory: Inventory | None) -> bytes:
    with naming(trace.id):
        samples = samples_in(trace, CENTIMETRES, units=units, inventory=inventory)
        labels = describe(trace, units=units, inventory=inventory)
        labels = in_centimetres(labels, labels.quantity or "acceleration")
        exact = keys.ALL_DIGITS in trace.stats.get("esm", {}) and not trace.stats.get("processing")
        return series_text(header_of(trace, labels, samples), samples, exact)
