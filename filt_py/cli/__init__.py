"""The filt command. Only its flags are public."""

import os
import signal
import sys
import warnings
from collections.abc import Sequence

from .._errors import FilterError, FilterWarning
from .arguments import parse
from .output import say

BROKEN_PIPE = 141  # as a shell reports SIGPIPE, which Windows lacks


def _explain(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        if not error.filename:
            return error.strerror
        return f"{error.filename}: {error.strerror}; check the path, its permissions and the space"
    if isinstance(error, MemoryError):
        return "out of memory; leave out --zero-phase, which holds the whole record"
    if isinstance(error, FilterError | ImportError):
        return str(error)
    return f"unexpected {type(error).__name__}: {error}"


def main(arguments: Sequence[str] | None = None) -> int:
    # As an exception, a kill lets temporary files be removed.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FilterWarning)
            options = parse(arguments)
            options.run(options)
            sys.stdout.flush()
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            say(f"warning: {message}")
        return 0
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except KeyboardInterrupt:
        say("interrupted; no file was left half-written")
        return 128 + signal.SIGINT
    except Exception as error:
        say(f"error: {_explain(error)}")
        return 1
    finally:
        signal.signal(signal.SIGTERM, previous)
