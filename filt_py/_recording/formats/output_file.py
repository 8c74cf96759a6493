"""One file that is written under a temporary name, or to a pipe, and then takes its place."""

import os
import re
import secrets
import shutil
import sys
import tempfile
import time
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO

from filt_py._errors import FilterError, warn

from .compression import Compression, pack

STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}
# Windows can't replace a file that is open, and a virus scanner opens each new file for a moment.
RETRY_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8)


def _open_stream(path: str) -> AbstractContextManager[BinaryIO] | None:
    """Open a pipe or device, which can't be replaced. None for an ordinary file."""
    if path == "-":
        return nullcontext(sys.stdout.buffer)
    # Opened by name, a descriptor that the shell opened for appending would be emptied.
    name = os.path.abspath(path)
    if os.path.islink(name) and name not in STANDARD_STREAMS and os.readlink(name)[:5] == "/dev/":
        name = os.readlink(name)
    if numbered := re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]+)", name):
        return open(int(numbered[1]), "wb", closefd=False)
    if name in STANDARD_STREAMS:
        return open(STANDARD_STREAMS[name], "wb", closefd=False)
    if os.path.exists(path) and not os.path.isfile(path):
        return open(path, "wb")
    return None


def _inherit(old: Path, new: Path) -> None:
    """Give the new file the old one's owner and mode, and warn of what can't be copied."""
    before, after = old.stat(), new.stat()
    if sys.platform != "win32" and (before.st_uid, before.st_gid) != (after.st_uid, after.st_gid):
        try:
            os.chown(new, before.st_uid, before.st_gid)
        except OSError:
            warn(f"{old.name} now has your owner and group; chown restores the old ones")
    shutil.copymode(old, new)
    if before.st_nlink > 1:
        warn(f"the other hard links to {old.name} keep the old data; link them again")


def _temporary_beside(path: Path) -> Path:
    return path.parent / f".filt-{secrets.token_hex(6)}.tmp"  # a device such as NUL has no name


class OutputFile:
    """A temporary file that will become `path`."""

    def __init__(self, path: str, opened: ExitStack, compression: Compression | None) -> None:
        self.path, self.final = path, Path(path).resolve()  # a symbolic link is kept
        self.temporary, self._compression = _temporary_beside(self.final), compression
        self._stream = _open_stream(path)
        if self._stream:
            self._sink = opened.enter_context(self._stream)
        elif self.final.exists() and not os.access(self.final, os.W_OK):
            raise FilterError(f"{path} is read-only; give another name")
        else:
            opened.callback(remove, self.temporary)
            self._sink = self.temporary.open("x+b")
            opened.callback(_discard, self._sink)
            if self.final.exists():
                _inherit(self.final, self.temporary)
        self.file = self._sink
        if self._stream or compression:  # which can't seek, as writers do
            self.file = tempfile.TemporaryFile()  # noqa: SIM115
            opened.callback(_discard, self.file)

    def finish(self) -> None:
        """Do all that can fail for lack of space."""
        if self.file is not self._sink:
            self.file.seek(0)
            if self._compression:
                pack(self.file, self._compression, self._sink)
            else:
                shutil.copyfileobj(self.file, self._sink)
        self._sink.flush()
        if not self._stream:
            os.fsync(self._sink.fileno())
            self._sink.close()

    def appear(self) -> None:
        if self._stream or not self.temporary.exists():
            return
        if sys.platform == "win32":
            self._replace_when_closed()
        else:
            self.temporary.replace(self.final)

    def _replace_when_closed(self) -> None:
        for seconds in (*RETRY_SECONDS, 0):
            with suppress(PermissionError):
                self.temporary.replace(self.final)
                return
            time.sleep(seconds)
        raise FilterError(
            f"can't replace {self.path}; close any program that has it open or mapped to memory, "
            "or give another name"
        )


def _discard(file: BinaryIO) -> None:
    """Closing writes what is buffered, which fails again on a full disk."""
    with suppress(OSError):
        file.close()


def remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
