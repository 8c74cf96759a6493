"""Files that appear whole or not at all."""

import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

from .._errors import FilterError


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A temporary file that becomes `path`, or goes to stdout for "-", if all goes well."""
    target = Path(path)
    if path == "-" or (target.exists() and not target.is_file()):
        with (
            nullcontext(sys.stdout.buffer) if path == "-" else target.open("wb") as sink,
            tempfile.TemporaryFile() as spool,
        ):
            yield spool
            spool.seek(0)
            shutil.copyfileobj(spool, sink)
        return

    target = target.resolve()  # keep a symbolic link
    if target.exists() and not os.access(target, os.W_OK):
        raise FilterError(f"{path} is read-only; give another name")
    temporary = target.with_name(f".filt-{secrets.token_hex(6)}.tmp")
    try:
        with temporary.open("x+b") as file:
            if target.exists():
                shutil.copymode(target, temporary)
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
