"""Keeping what scanning has parsed for the worker that needs it, so that no file is parsed twice.

A shelf is a temporary file without a name, which is gone however the run ends. Forked workers
inherit it. Other workers, and files for which it has no room, just parse again.
"""

import io
import os
import pickle
import shutil
import tempfile
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from obspy.core import AttribDict

from obspy_sm.core.display import header_holding

_SHARE_OF_FREE_SPACE = 0.1


@dataclass
class _Shelf:
    descriptor: int
    room: float
    used: int = 0
    #: The length and the offset of each content.
    places: dict[Hashable, tuple[int, int]] = field(default_factory=dict)


_shelf: ContextVar[_Shelf | None] = ContextVar("shelf", default=None)


@contextmanager
def open_shelf() -> Iterator[None]:
    """Keep what is stored during the block, if there is a place for it."""
    with ExitStack() as stack:
        with suppress(OSError):
            if hasattr(os, "pread"):
                file = stack.enter_context(tempfile.TemporaryFile())
                room = _SHARE_OF_FREE_SPACE * shutil.disk_usage(tempfile.gettempdir()).free
                stack.callback(_shelf.reset, _shelf.set(_Shelf(file.fileno(), room)))
        yield


def pack(content: Any) -> bytes:
    """Return what :func:`store` takes; nothing in a process that has no shelf."""
    # Another package's reader may put anything in a header.
    with suppress(pickle.PicklingError, AttributeError, TypeError):
        if _shelf.get():
            _Pickler(packed := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(content)
            return packed.getvalue()
    return b""


def store(key: Hashable, packed: bytes) -> None:
    """Put packed content on the shelf. Only the process that opened it may."""
    shelf = _shelf.get()
    if packed and shelf and shelf.used + len(packed) <= shelf.room:
        with suppress(OSError):
            if os.pwrite(shelf.descriptor, packed, shelf.used) == len(packed):
                shelf.places[key] = len(packed), shelf.used
                shelf.used += len(packed)


def fetch(key: Hashable) -> Any:
    """Return a copy of what was stored, or None."""
    if (shelf := _shelf.get()) and (place := shelf.places.get(key)):
        return pickle.loads(os.pread(shelf.descriptor, *place))
    return None


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Spare headers being set key by key, and ``stats.sm`` the loss of its class."""
        if isinstance(value, AttribDict):
            return header_holding, (type(value), vars(value))
        return NotImplemented
