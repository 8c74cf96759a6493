"""Atomic writing: output files are complete, or else unchanged."""

import os
import re
import secrets
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from traceback import clear_frames
from typing import BinaryIO

from filt_py._errors import FilterError, warn

from .compression import inner_name, named_compression, open_compressed

STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}
# The request to end that a program can catch. On Windows it is Ctrl-Break.
TERMINATION: int = getattr(signal, "SIGBREAK", signal.SIGTERM)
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


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Delay Ctrl-C and termination until the block has finished."""
    if threading.current_thread() is not threading.main_thread():  # which alone gets them
        yield
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, frame: caught.append(number))
        for number in (signal.SIGINT, TERMINATION)
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def _temporary_beside(path: Path) -> Path:
    return path.parent / f".filt-{secrets.token_hex(6)}.tmp"  # a device such as NUL has no name


class _Output:
    """A temporary file that will become `path`."""

    def __init__(self, path: str, opened: ExitStack, compression: str | None) -> None:
        self.path, self.final = path, Path(path).resolve()  # a symbolic link is kept
        self.temporary, self._compression = _temporary_beside(self.final), compression
        self._stream = _open_stream(path)
        if self._stream:
            self._sink = opened.enter_context(self._stream)
        elif self.final.exists() and not os.access(self.final, os.W_OK):
            raise FilterError(f"{path} is read-only; give another name")
        else:
            opened.callback(_remove, self.temporary)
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
            name, suffix = Path(self.path).name, self._compression
            packed = open_compressed(self._sink, suffix, "wb", name) if suffix else None
            with packed or nullcontext(self._sink) as sink:
                shutil.copyfileobj(self.file, sink)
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


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _release_mappings(error: BaseException | None) -> None:
    """Windows can't remove a file that is mapped to memory, and a traceback keeps its arrays."""
    while error:
        clear_frames(error.__traceback__)
        error = error.__context__


class Target:
    """An output of one file or several. They appear together, as it closes without an error."""

    def __init__(self, path: str) -> None:
        self.path, self.compression = path, named_compression(path)
        self.suffix = Path(inner_name(path)).suffix.lower()
        self.replaces_input = False
        self._opened = ExitStack()
        self._outputs: list[_Output] = []
        self._header: Callable[[Mapping[str, str]], bytes] | None = None

    def is_same_file(self, other: str | Path, path: str | Path | None = None) -> bool:
        """Whether `other` is the target, or else is `path`."""
        path = path or self.path
        return os.path.isfile(path) and os.path.isfile(other) and os.path.samefile(path, other)

    def _add(self, path: str) -> _Output:
        return _Output(path, self._opened, self.compression if path == self.path else None)

    def open(self, path: str | None = None) -> BinaryIO:
        self._outputs.append(self._add(path or self.path))
        return self._outputs[-1].file

    def open_header(self, path: str, text: Callable[[Mapping[str, str]], bytes]) -> None:
        """Add the last file, which names the others. `text` takes any other names for those."""
        self.open(path).write(text({}))
        self._header = text

    def __enter__(self) -> "Target":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if sys.platform == "win32":
            _release_mappings(error)
        with self._opened:
            try:
                if not error:
                    self._commit()
            except OSError as failure:
                self._name(failure)
                raise
            if isinstance(error, OSError):
                self._name(error)

    def _name(self, error: OSError) -> None:
        """The user knows the output's name, and not the temporary one."""
        is_ours = error.filename is None or Path(str(error.filename)).name.startswith(".filt-")
        if is_ours and error.strerror and self.path != "-":
            error.filename, error.filename2 = self.path, None

    def _commit(self) -> None:
        for output in self._outputs:
            output.finish()
        if self._header and self._outputs[-1].final.exists():
            self._replace_record(self._header)
            return
        with _uninterrupted():
            for output in self._outputs:
                output.appear()

    def _replace_record(self, text: Callable[[Mapping[str, str]], bytes]) -> None:
        """No system replaces two files at once. So the header first changes to one that names
        copies of the new files. Even after a kill, header and samples are both old or both new."""
        *files, header = self._outputs
        folder = Path(header.path).parent
        copies = {each: folder / f"filt-{secrets.token_hex(6)}.tmp" for each in files}
        interim = self._add(header.path)
        try:
            for output, copy in copies.items():
                try:
                    os.link(output.temporary, copy)
                except OSError:
                    shutil.copyfile(output.temporary, copy)
            interim.file.write(text({Path(k.path).name: copy.name for k, copy in copies.items()}))
            interim.finish()
            with _uninterrupted():
                for output in (interim, *files, header):
                    output.appear()
        finally:
            are_named = not interim.temporary.exists() and header.temporary.exists()
            for copy in () if are_named else copies.values():
                _remove(copy)


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A temporary file that becomes `path`, or goes to stdout for "-", if all goes well."""
    with Target(path) as target:
        yield target.open()
