"""The library's warnings, kept for the thread that caused them.

`warnings.catch_warnings` can't do that: its state is the whole process's, and tabs work at once.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._errors import FilterWarning

_thread = threading.local()


@contextmanager
def routed() -> Iterator[None]:
    """Must surround all use of `heard`."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", FilterWarning)
        elsewhere = warnings.showwarning

        def route(message: Any, category: type[Warning], *where: Any) -> None:
            if not issubclass(category, FilterWarning):
                elsewhere(message, category, *where)
            elif str(message) not in (messages := getattr(_thread, "messages", [])):
                messages.append(str(message))

        warnings.showwarning = route  # type: ignore[assignment]
        yield


@contextmanager
def heard() -> Iterator[list[str]]:
    outer, _thread.messages = getattr(_thread, "messages", []), []
    try:
        yield _thread.messages
    finally:
        _thread.messages = outer
