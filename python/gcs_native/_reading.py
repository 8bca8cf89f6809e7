"""What the readers of problems, documents and tables share."""

from __future__ import annotations

import contextlib
import io
import os
import stat
import sys
import warnings
from collections.abc import Iterator
from typing import IO, Any

from gcs_native._core import InputError


@contextlib.contextmanager
def located(place: str) -> Iterator[None]:
    """Puts `place` in front of the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def limit_of(name: str, value: Any, default: int) -> int:
    """A limit may be written as 2e9, or be infinite."""
    if value is None or value is default:
        return default
    if not hasattr(value, "__int__") or not value >= 0:
        raise InputError(f"{name} is {value!r}; it must be a number of 0 or more, or None for the default.")
    return int(min(value, sys.maxsize))


def standard_input() -> IO[bytes]:
    if sys.stdin is None:
        raise InputError("standard input is closed; give a file in place of -")
    return sys.stdin.buffer


def warn(message: str) -> None:
    """For input that is passed over. The warning points to the first caller outside the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("gcs_native."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def too_long(max_bytes: int) -> InputError:
    return InputError(f"the text is longer than the limit of {max_bytes} bytes. To read it, raise max_bytes.")


def read_whole(file: IO[bytes], max_bytes: int) -> bytes:
    """Refuses a regular file that is too long unread, and a pipe as soon as it passes the limit."""
    with contextlib.suppress(io.UnsupportedOperation):
        status = os.fstat(file.fileno())
        if stat.S_ISREG(status.st_mode) and status.st_size - file.tell() > max_bytes:
            raise too_long(max_bytes)
    content = io.BytesIO()
    while block := file.read(1 << 20):
        content.write(block)
        if content.tell() > max_bytes:
            raise too_long(max_bytes)
    return content.getvalue()
