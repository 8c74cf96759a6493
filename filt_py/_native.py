"""The compiled library, and its statuses as exceptions."""

import ctypes
import os
import sys
from collections.abc import Callable
from typing import Any

from ._errors import FileFormatError, FilterError, warn

FOLDER = os.path.dirname(__file__)
SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
LIBRARY = os.path.join(FOLDER, f"libfilt.cffi{SUFFIX}")

try:
    from ._declarations import ffi

    # As Python exits, cffi would unload the library before the last filters are freed.
    ctypes.CDLL(LIBRARY)  # which never unloads it
    lib = ffi.dlopen(LIBRARY)
except (ModuleNotFoundError, OSError) as error:
    raise ImportError(
        f"filt_py was imported from {FOLDER}, where it is not built for this system ({error}). "
        "In the checkout run `pip install -e .`; or, if filt_py is installed already, start "
        "Python in another folder."
    ) from error

__all__ = ["VERSION", "PathLike", "call", "check", "encode_path", "ffi", "lib", "text"]

PathLike = str | os.PathLike[str]


def text(pointer: Any) -> str:
    """A C string."""
    return str(ffi.string(pointer).decode(errors="replace"))


VERSION = text(lib.filt_version())


def check(status: int, message: str = "") -> int:
    """Raise for a negative status, and return any other."""
    if status >= 0:
        return status
    cause = ffi.errno
    message = message or text(lib.filt_strerror(status))
    if status == lib.FILT_ENOMEM:
        raise MemoryError(message)
    if status == lib.FILT_EIO:
        raise OSError(cause, message)
    raise (FileFormatError if status == lib.FILT_EFORMAT else FilterError)(message)


def call(function: Callable[..., int], *arguments: object) -> int:
    """Call a C function whose last parameter is a report, and raise or warn with that report."""
    report = ffi.new("filt_report *")
    status = function(*arguments, report)
    message = text(report.message)
    if check(status, message) and message:
        warn(message)
    return status


def encode_path(path: PathLike) -> bytes:
    encoded = os.fsencode(path)
    if b"\0" in encoded:
        raise FilterError(f"the path {path!r} holds a NUL character; give a real file name")
    return encoded
