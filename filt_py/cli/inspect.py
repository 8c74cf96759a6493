"""filt inspect."""

from argparse import ArgumentParser, Namespace

from .._api.inspection import inspect_file
from .reading import add_rate_flag, add_reading_flags, reading_options
from .wildcards import only_match

EXAMPLES = ["filt inspect ecg.csv", "filt inspect ecg.csv --time-column none --fs 1000"]


def add_flags(parser: ArgumentParser) -> None:
    add_rate_flag(parser)
    add_reading_flags(parser)


def run(options: Namespace) -> None:
    """Say how a file is read: its rate, each column's role, its gaps, hum and artifacts."""
    print(inspect_file(only_match(options.input), **reading_options(options)))
