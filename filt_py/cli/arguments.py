"""The command line."""

import argparse
from collections.abc import Sequence
from typing import NoReturn

from .._convert import METHODS
from .._core import EDGE_COUNTS, MAPPINGS
from .._native import VERSION
from .._prototypes import TITLES
from .._record import ZERO_PHASE_MODES
from .._samples import INITIALS, NAN_POLICIES
from . import apply, demo, design, export
from .clock import SECONDS
from .output import say


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say(f"error: {message}; see {self.prog} --help")
        self.exit(2)


def _add_design_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the filter (Hz; several bands make a chain)").add_argument
    add("--fs", type=float, metavar="HZ", help="the sampling rate")
    for kind, count in EDGE_COUNTS.items():
        names = ("LOW", "HIGH") if count == 2 else ("HZ",)
        add(f"--{kind}", type=float, nargs=count, action="append", metavar=names)
    add("--notch", type=float, nargs="+", action="extend", metavar="HZ")
    add("--width", type=float, help="of a notch, each side, as a fraction (0.05)")
    add("--order", type=int, help="of the prototype")
    add("--decay", type=float, metavar="DB", help="per octave, instead of an order (48)")
    add("--flatness", type=float, help="the least pass-band gain, with a decay (0.99)")
    add("--family", choices=TITLES)
    add("--ripple", type=float, metavar="DB")
    add("--attenuation", type=float, metavar="DB")
    add("--mapping", choices=MAPPINGS, help="legacy puts edges low, as filt.h does (exact)")
    add("--method", choices=METHODS)
    add("--taps", type=int, help="make the bands FIR filters of this length")
    add("--window", metavar="NAME[:VALUE]", help="for --taps: hann, blackman, kaiser:8.6, ...")
    add("--passband", type=float, nargs="+", metavar="HZ", help="design from a specification")
    add("--stopband", type=float, nargs="+", metavar="HZ")
    add("--match", choices=("stopband", "passband"), help="the edge to meet exactly")


def _add_apply_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", help="delimited text, WAV, FLAC or .npy; - for text on stdin")
    add(
        "-o", "--output", default="-", help="in the input's format (text goes to stdout by default)"
    )
    add("--filter", metavar="FILE.flt", help="a saved filter")
    add("--zero-phase", action="store_true", help="run both ways: no delay, twice the dB")
    add("--pad", choices=[str(pad).lower() for pad in ZERO_PHASE_MODES], help="for --zero-phase")
    add("--initial", choices=INITIALS, default="zero", help="how a causal run starts")
    add("--nan", choices=NAN_POLICIES, default="raise", help="on empty cells")
    add("--columns", nargs="+", action="extend", metavar="NAME", help="names, or numbers from 1")
    add("--axis", type=int, help="of time in a .npy array (the longest)")
    add("--plot", metavar="FILE.png", help="draw the first column before and after")

    add = parser.add_argument_group("text files (found from the file unless given)").add_argument
    add("--encoding")
    add("--separator", metavar="CHAR", help="a character, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or ,")
    add("--skip", type=int, metavar="LINES", help="before the first row of data")
    add("--time-column", metavar="NAME", help="a name, a number from 1, or none")
    add("--time-unit", choices=SECONDS)
    add("--allow-uneven", action="store_true", help="filter uneven rows as if evenly spaced")


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog="filt", description="Design digital filters and run them on files.")
    parser.add_argument("--version", action="version", version=f"filt {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: object) -> argparse.ArgumentParser:
        made = commands.add_parser(
            name, help=run.__doc__, description=run.__doc__, allow_abbrev=False
        )
        made.set_defaults(run=run)
        return made

    sub = command("apply", apply.run)
    _add_apply_flags(sub)
    _add_design_flags(sub)

    sub = command("design", design.run)
    sub.add_argument("-o", "--output", metavar="FILE.flt", help="save the filter")
    sub.add_argument("--plot", metavar="FILE.png", help="draw its response")
    _add_design_flags(sub)

    sub = command("show", export.run)
    sub.add_argument("file", nargs="?", default="TMP.flt")
    sub.add_argument("--format", choices=export.FORMATS, default="summary")
    sub.add_argument("--name", default="filter", help="the prefix of C identifiers")
    sub.add_argument("-o", "--output", default="-")
    sub.add_argument("--plot", metavar="FILE.png", help="draw its response")

    command("demo", demo.run).add_argument("folder", nargs="?", default="demo")
    return parser.parse_args(arguments)
