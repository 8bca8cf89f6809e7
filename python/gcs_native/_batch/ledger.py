"""The file of results. It is the batch's only state: each line says which inputs it came from."""

from __future__ import annotations

import contextlib
import errno
import os
import re
import stat
from array import array
from collections import Counter
from pathlib import Path

import filelock

from gcs_native._core import InputError
from gcs_native._writing import write_all

OPENING = b'{"index":'
RESULT = re.compile(rb'\{"index": ?(\d{1,10}), ?"digest": ?"([0-9a-f]{16})",.*?"status": ?"(\w+)".*\}\r?\n')


class Ledger:
    """Appends whole lines to a file that it holds locked."""

    def __init__(self, path: Path, *, resume: bool, overwrite: bool) -> None:
        self.path = path
        self.digests = array("Q")  # For each index, that of its earlier result, or 0.
        self.unread: set[int] = set()  # Of those refused for their size. In a stream, their digests cover no text.
        self.whole: set[int] = set()  # Of documents that release 0.1.0 refused whole, for one damaged sketch.
        self.counts: Counter[str] = Counter()  # Of the earlier results.
        self.size = 0  # Of the whole lines. What follows them is cut off before the next write.
        self.tidy = False
        # On Windows a lock also keeps out this process's other handles, so the one handle serves for reading too.
        is_read = resume and (path.is_file() or not path.exists())
        self.file = path.open("a+b" if is_read else "ab", buffering=0)
        try:
            status = os.fstat(self.file.fileno())
            self.is_file = stat.S_ISREG(status.st_mode)
            if self.is_file:
                self.lock()
                if resume:
                    self.read()
                elif status.st_size and not overwrite:
                    raise InputError(
                        f"{path} holds results already. Use --resume to go on with it, or --overwrite to replace it"
                    )
        except BaseException:
            self.close()
            raise

    def lock(self) -> None:
        try:
            if not filelock.lock_descriptor(self.file.fileno(), blocking=False):
                raise InputError(f"another batch is writing to {self.path}")
        except OSError as error:  # Some network file systems have no locks.
            if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                raise

    def read(self) -> None:
        with open(self.file.fileno(), "rb", closefd=False) as file:
            file.seek(0)
            for number, line in enumerate(file, 1):
                if not line.endswith(b"\n") and OPENING.startswith(line.rstrip(b"\0")[: len(OPENING)]):
                    return  # A write was cut short.
                if not (found := RESULT.fullmatch(line)):
                    raise InputError(f"{self.path}: line {number} is no result of a batch, so it cannot be resumed")
                index = int(found[1])
                self.digests.frombytes(bytes(self.digests.itemsize * max(index + 1 - len(self.digests), 0)))
                if self.digests[index]:
                    raise InputError(f"{self.path}: line {number} is a second result for index {index}")
                self.digests[index] = int(found[2], 16)
                self.counts[found[3].decode()] += 1
                if found[3] == b"refused" and b"raise max_bytes" in line:
                    self.unread.add(index)
                if found[3] == b"refused" and b"Its other sketches can be read one at a time" in line:
                    self.whole.add(index)
                self.size += len(line)

    def other_inputs(self) -> InputError:
        return InputError(
            f"{self.path} holds the results of other inputs or options, so it cannot be resumed. "
            "Give the same ones again, or another file for the results"
        )

    def cut_back(self) -> None:
        if self.is_file and not self.tidy:
            self.file.truncate(self.size)
        self.tidy = True

    def write(self, lines: bytes) -> None:
        try:
            self.cut_back()
            write_all(self.file, lines)
        except BrokenPipeError:
            raise
        except OSError as error:
            self.tidy = False
            with contextlib.suppress(OSError):
                self.cut_back()
            cause = f"{error.strerror}. The results so far are kept; --resume goes on from them"
            raise OSError(error.errno, cause, str(self.path)) from None
        self.size += len(lines)

    def finish(self) -> None:
        self.cut_back()
        if self.is_file:
            os.fsync(self.file.fileno())

    def close(self) -> None:
        self.file.close()
