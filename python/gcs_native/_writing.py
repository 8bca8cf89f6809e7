"""Files are written whole or not at all, by the core."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator

from gcs_native import _core

Path = str | os.PathLike[str]


@contextlib.contextmanager
def writing(path: Path) -> Iterator[bytes]:
    """Gives the path as the core takes it, and names it in an OSError."""
    try:
        yield os.fsencode(path)
    except OSError as error:
        error.filename = os.fspath(path)
        raise


def write_whole(path: Path, text: str) -> None:
    with writing(path) as name:
        _core.write_file(name, text.encode())
