"""The filt command. Only its flags are public."""

import errno
import gc
import io
import os
import signal
import stat
import sys
from collections.abc import Sequence

from .._errors import as_flag, spelling
from .._recording.formats.interrupts import TERMINATION
from .arguments import parse
from .output import collected_warnings, explain, say

BROKEN_PIPE = 141  # as a shell reports SIGPIPE, which Windows lacks


def _is_broken_pipe(error: Exception) -> bool:
    """Windows reports it as an invalid argument."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return not error.filename and stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # the process is ours, and the modules need not be searched for garbage
        gc.freeze()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a code page does not hold every name
        sys.stdout.reconfigure(errors="backslashreplace")
    # As an exception, a kill lets temporary files be removed.
    previous = signal.signal(TERMINATION, signal.default_int_handler)
    try:
        with spelling(as_flag), collected_warnings() as messages:
            options = parse(arguments)
            status = options.run(options)
            sys.stdout.flush()
        for message in messages:
            say(f"warning: {message}")
        return status or 0
    except KeyboardInterrupt:
        say("interrupted; no file was left half-written")
        return 128 + signal.SIGINT
    except Exception as error:
        if _is_broken_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return BROKEN_PIPE
        say(f"error: {explain(error)}")
        return 1
    finally:
        signal.signal(TERMINATION, previous)
