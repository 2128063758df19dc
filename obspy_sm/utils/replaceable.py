"""Functions for which a quicker one, with the same result to the last bit, may stand in."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])

#: Each stand-in, by the function that it replaces.
StandIns = dict[Callable[..., Any], Callable[..., Any]]

_stand_ins: ContextVar[StandIns | None] = ContextVar("stand_ins", default=None)


@contextmanager
def standing_in(stand_ins: StandIns) -> Iterator[None]:
    """Use these stand-ins during the block, in this thread."""
    token = _stand_ins.set(stand_ins)
    try:
        yield
    finally:
        _stand_ins.reset(token)


def replaceable(function: _Function) -> _Function:
    """Call the function's stand-in, if it has one that does not answer ``NotImplemented``."""

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        stand_in = (_stand_ins.get() or {}).get(call)
        result = stand_in(*arguments, **named) if stand_in else NotImplemented
        return function(*arguments, **named) if result is NotImplemented else result

    return cast(_Function, call)
