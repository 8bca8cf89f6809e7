"""Output is written in full, or an error says why not."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from typing import IO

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
    """Writes the file whole or not at all."""
    with writing(path) as name:
        _core.write_file(name, text.encode())


def write_all(file: IO[bytes], content: bytes) -> None:
    """An unbuffered file may take only a part, as on a full disk, and says why only when it is given the rest."""
    rest = memoryview(content)
    while rest:
        rest = rest[file.write(rest) :]
    file.flush()
