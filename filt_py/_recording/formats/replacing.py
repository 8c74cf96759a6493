"""Atomic writing: the files of an output are all complete, or else all unchanged."""

import os
import secrets
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from traceback import clear_frames
from typing import BinaryIO

from filt_py._arguments import Floats

from .compression import inner_name, named_compression
from .interrupts import uninterrupted
from .numerals import rounded
from .output_file import OutputFile, remove


def _release_mappings(error: BaseException | None) -> None:
    """Windows can't remove a file that is mapped to memory, and a traceback keeps its arrays."""
    while error:
        clear_frames(error.__traceback__)
        error = error.__context__


class Target:
    """An output of one file or several. They appear together, as it closes without an error."""

    def __init__(self, path: str, digits: int | None = None) -> None:
        self.path, self.compression = path, named_compression(path)
        self.digits, self.was_rounded = digits, False
        self.suffix = Path(inner_name(path)).suffix.lower()
        self.replaces_input = False
        self._opened = ExitStack()
        self._outputs: list[OutputFile] = []
        self._header: Callable[[Mapping[str, str]], bytes] | None = None

    def is_same_file(self, other: str | Path, path: str | Path | None = None) -> bool:
        """Whether `other` is the target, or else is `path`."""
        path = path or self.path
        return os.path.isfile(path) and os.path.isfile(other) and os.path.samefile(path, other)

    def rounded(self, values: Floats) -> Floats:
        """Results that are to be written as text, with as many digits as the user asked for."""
        if self.digits is None:
            return values
        self.was_rounded = True
        return rounded(values, self.digits)

    def _add(self, path: str) -> OutputFile:
        return OutputFile(path, self._opened, self.compression if path == self.path else None)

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
        with uninterrupted():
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
            with uninterrupted():
                for output in (interim, *files, header):
                    output.appear()
        finally:
            are_named = not interim.temporary.exists() and header.temporary.exists()
            for copy in () if are_named else copies.values():
                remove(copy)


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A temporary file that becomes `path`, or goes to stdout for "-", if all goes well."""
    with Target(path) as target:
        yield target.open()
