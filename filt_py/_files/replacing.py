"""Files that appear whole or not at all."""

import os
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

from .._errors import FilterError, warn

STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}


def _open_stream(path: str) -> AbstractContextManager[BinaryIO] | None:
    """What can only be written to, never replaced. None for an ordinary file."""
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
    """Give the new file the old one's owner and mode, and report what can't be handed on."""
    before, after = old.stat(), new.stat()
    if sys.platform != "win32" and (before.st_uid, before.st_gid) != (after.st_uid, after.st_gid):
        try:
            os.chown(new, before.st_uid, before.st_gid)
        except OSError:
            warn(f"{old.name} now has your owner and group; chown restores the old ones")
    shutil.copymode(old, new)
    if before.st_nlink > 1:
        warn(f"the other hard links to {old.name} keep the old data; link them again")


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A temporary file that becomes `path`, or goes to stdout for "-", if all goes well."""
    if stream := _open_stream(path):
        with stream as sink, tempfile.TemporaryFile() as spool:
            yield spool
            spool.seek(0)
            shutil.copyfileobj(spool, sink)
        return

    target = Path(path).resolve()  # keep a symbolic link
    if target.exists() and not os.access(target, os.W_OK):
        raise FilterError(f"{path} is read-only; give another name")
    temporary = target.with_name(f".filt-{secrets.token_hex(6)}.tmp")
    try:
        with temporary.open("x+b") as file:
            if target.exists():
                _inherit(target, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        if error.filename in (None, str(temporary)):
            error.filename = path
        raise
    finally:
        if temporary.exists():
            temporary.unlink()


class Target(ExitStack):
    """An output of one file or several. They appear together, as it closes without an error."""

    def __init__(self, path: str) -> None:
        super().__init__()
        self.path = path

    def open(self, path: str | None = None) -> BinaryIO:
        return self.enter_context(replacing(path or self.path))
