"""The flags that say how to read a recording."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from dataclasses import fields
from typing import Any

from .._recording.formats.options import FileOptions
from .._recording.times.naming import SECONDS
from .._threads import usable_cores


def add_reading_flags(parser: ArgumentParser, optional: bool = False) -> None:
    add = parser.add_argument
    formats = "text, xlsx, audio, .npy, EDF, BDF, WFDB, miniSEED, SAC, .mat, Parquet; - for stdin"
    add("input", nargs="?" if optional else None, help=formats)
    add("--columns", nargs="+", action="extend", metavar="NAME", help="names, or numbers from 1")
    add("--axis", type=int, help="of time in a .npy or .mat array (the longest)")

    add = parser.add_argument_group("tables (found from the file unless given)").add_argument
    add("--by", nargs="+", action="extend", metavar="NAME", help="columns that label the trials")
    add("--sheet", metavar="NAME", help="of a workbook")
    add("--encoding")
    add("--separator", metavar="CHAR", help="a character, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or ,")
    add("--skip", type=int, metavar="LINES", help="before the first row of data")
    add("--last-line", type=int, metavar="LINE", help="of the data")
    add("--wrapped", action=BooleanOptionalAction, help="the lines hold one series, in order")
    add("--time-column", metavar="NAME", help="a name, a number from 1, or none")
    add("--time-unit", choices=SECONDS)
    add("--allow-uneven", action="store_true", help="take uneven rows as evenly spaced")
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add("--missing", **several, metavar="CODE", help="that means no reading, NAME=CODE, or none")
    add("--angles", **several, metavar="NAME", help="columns that wrap, NAME=PERIOD, or none")


def add_rate_flag(parser: ArgumentParser) -> None:
    parser.add_argument("--fs", type=float, metavar="HZ", help="the sampling rate")


def add_output_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("more", nargs="*", default=[], metavar="input", help="more files, if -o is a folder")
    about = "a file in the input's format, or .csv, .npy or .parquet; or a FOLDER/ (stdout)"
    add("-o", "--output", default="-", help=about)
    add("--digits", type=int, metavar="N", help="significant ones of the results in text (all)")
    add("--workers", type=int, default=usable_cores(), metavar="N", help="threads (all cores)")
    add("--report", metavar="FILE.json", help="save what was found and done, for filt replay")
    add("--methods", action="store_true", help="print what was done, for a paper")


def add_writing_flags(parser: ArgumentParser) -> None:
    add_output_flags(parser)
    add = parser.add_argument
    add("--removed", metavar="FILE", help="write the input minus the output")
    add("--plot", metavar="FILE.png", help="draw the first signals before and after")


def reading_options(flags: Namespace) -> dict[str, Any]:
    given = vars(flags)
    return {each.name: given[each.name] for each in fields(FileOptions) if each.name in given}
