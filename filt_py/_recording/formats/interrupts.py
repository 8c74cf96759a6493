"""Ctrl-C, and the request to end."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# The request to end that a program can catch. On Windows it is Ctrl-Break.
TERMINATION: int = getattr(signal, "SIGBREAK", signal.SIGTERM)


@contextmanager
def uninterrupted() -> Iterator[None]:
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
