"""Blocks of code that refuse a library's errors, or that run under a setting."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from mucells.errors import InputError


@contextmanager
def refusing(problem: str, advice: str, *errors: type[Exception]) -> Iterator[None]:
    """Turn these errors into an `InputError`. Name none for a parser that may raise any."""
    caught = errors or (Exception,)
    try:
        yield
    except InputError:
        raise
    except caught as error:
        raise InputError(f"{problem} ({str(error) or repr(error)}). {advice}") from None


@contextmanager
def holding(setting: ContextVar, value: object) -> Iterator[None]:
    token = setting.set(value)
    try:
        yield
    finally:
        setting.reset(token)
