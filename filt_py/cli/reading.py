"""The flags that say how to read a recording."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields

from .._files.recording import Options
from .._files.text.clock import SECONDS


def add_reading_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--columns", nargs="+", action="extend", metavar="NAME", help="names, or numbers from 1")
    add("--axis", type=int, help="of time in a .npy array (the longest)")

    add = parser.add_argument_group("text files (found from the file unless given)").add_argument
    add("--encoding")
    add("--separator", metavar="CHAR", help="a character, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or ,")
    add("--skip", type=int, metavar="LINES", help="before the first row of data")
    add("--time-column", metavar="NAME", help="a name, a number from 1, or none")
    add("--time-unit", choices=SECONDS)
    add("--allow-uneven", action="store_true", help="filter uneven rows as if evenly spaced")


def reading_options(flags: Namespace) -> Options:
    given = vars(flags)
    return Options(
        **{each.name: given[each.name] for each in fields(Options) if each.name in given}
    )
