"""The command line."""

import argparse
import functools
from collections.abc import Sequence
from typing import NoReturn

from .._native import VERSION
from . import apply, clean, demo, design, designer, inspect, replay, resample, show
from .output import say

# Each has EXAMPLES, add_flags(parser), and run(options), whose docstring is its help.
COMMANDS = [clean, apply, resample, replay, inspect, design, designer, show, demo]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say(f"error: {message}; see {self.prog} --help")
        self.exit(2)


@functools.cache
def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="filt", description="Design digital filters and run them on files.")
    parser.add_argument("--version", action="version", version=f"filt {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in COMMANDS:
        name, about = module.__name__.rpartition(".")[2], module.run.__doc__
        command = commands.add_parser(
            name,
            help=about,
            description=about,
            epilog="\n  ".join(["examples:", *module.EXAMPLES]),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.set_defaults(run=module.run)
        module.add_flags(command)
    return parser


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    return _parser().parse_args(arguments)
