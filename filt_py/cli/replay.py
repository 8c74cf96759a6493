"""filt replay."""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import Any

from .._api.replay import Replay
from .batch import treat_each
from .reading import add_rate_flag, add_reading_flags, add_writing_flags, reading_options

EXAMPLES = [
    "filt replay report.json ecg.csv -o clean.csv",
    "filt replay report.json ecg.csv -o cleaned/ --report reports/",
]


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("saved", metavar="report", help="a JSON file that --report wrote")
    add_reading_flags(parser)
    add_writing_flags(parser)
    add_rate_flag(parser)
    parser.set_defaults(allow_uneven=None)  # so that the report's choice stands


def run(options: Namespace) -> int:
    """Run a report's plan again, with the same settings and columns, on one file or many."""
    overrides: Any = reading_options(options)
    treat = partial(Replay(options.saved, overrides).on_file, workers=options.workers)
    return treat_each(options, "replaying", treat)
