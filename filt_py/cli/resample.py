"""filt resample."""

from argparse import ArgumentParser, Namespace
from typing import Any

from .._api.resample_file import resample_file
from .._pipeline.report import Report
from .batch import treat_each
from .reading import add_output_flags, add_rate_flag, add_reading_flags, reading_options

EXAMPLES = [
    "filt resample ecg.csv --to 250 -o ecg-250.csv",
    "filt resample speech.wav --to 44100 -o speech-44k.wav",
]


def add_flags(parser: ArgumentParser) -> None:
    add_reading_flags(parser)
    add_output_flags(parser)
    parser.add_argument("--to", type=float, required=True, metavar="HZ", help="the new rate")
    add_rate_flag(parser)
    parser.set_defaults(plot=None)


def run(options: Namespace) -> int:
    """Change a recording's sampling rate: without delay, to its ends, across its gaps."""

    def treat(source: str, target: str, keep: bool = False, **more: Any) -> Report:
        return resample_file(source, target, options.to, **more, **reading_options(options))

    return treat_each(options, "resampling", treat)
