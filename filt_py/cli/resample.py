"""filt resample."""

from argparse import ArgumentParser, Namespace

from .._pipeline.request import resampling_job
from .batch import run_job
from .reading import add_output_flags, add_rate_flag, add_reading_flags

EXAMPLES = [
    "filt resample ecg.csv --to 250 -o ecg-250.csv",
    "filt resample speech.wav --to 44100 -o speech-44k.wav",
]


def add_flags(parser: ArgumentParser) -> None:
    add_reading_flags(parser)
    add_output_flags(parser)
    parser.add_argument("--to", type=float, required=True, metavar="HZ", help="the new rate")
    add_rate_flag(parser)
    parser.set_defaults(plot=None, removed=None)


def run(options: Namespace) -> int:
    """Change a recording's sampling rate: without delay, to its ends, across its gaps."""
    return run_job(options, "resampling", resampling_job(options.to))
