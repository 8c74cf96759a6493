"""filt designer."""

from argparse import ArgumentParser, Namespace
from contextlib import suppress
from dataclasses import asdict

from .._arguments import integer
from .._errors import needs_extra
from .._recording.formats.options import FileOptions
from .output import say
from .reading import add_rate_flag, add_reading_flags, reading_options
from .wildcards import only_match

HIGHEST_PORT = 65535

EXAMPLES = ["filt designer ecg.csv", "filt designer --fs 48000"]


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--port", type=int, default=0, help="to listen on, on this computer only (any that is free)"
    )
    add("--no-browser", action="store_true", help="only print the address")
    add_rate_flag(parser)
    add_reading_flags(parser, optional=True)


def run(options: Namespace) -> None:
    """Design a filter by hand in the browser, from a recording, a .flt file or the demo's ECG."""
    import threading
    import webbrowser

    with needs_extra("designer"):
        from .._designer.web.server import run_designer

    def ready(address: str) -> None:
        print(address, flush=True)
        say("the designer is at that address; Ctrl-C stops it")
        if not options.no_browser:  # in a thread, since some browsers return only when closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    port, defaults = integer("--port", options.port, 0, HIGHEST_PORT), asdict(FileOptions())
    given = {k: value for k, value in reading_options(options).items() if value != defaults[k]}
    with suppress(KeyboardInterrupt):
        run_designer(options.input and only_match(options.input), given, port, ready)
    say("the designer has stopped")
