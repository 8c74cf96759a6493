"""filt show."""

from argparse import ArgumentParser, Namespace

from .._export import FORMATS, export
from .._export.quantized import DTYPES, quantize
from .._filter import load
from .._recording.formats.replacing import replacing
from .output import save_figure, say
from .wildcards import only_match

EXAMPLES = [
    "filt show TMP.flt --plot response.png",
    "filt show TMP.flt --format c --name ecg -o ecg_filter.h",
]


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", default="TMP.flt")
    parser.add_argument("--format", choices=FORMATS, default="summary")
    parser.add_argument("--name", default="filter", help="the prefix of C identifiers")
    parser.add_argument("-o", "--output", default="-")
    parser.add_argument("--plot", metavar="FILE.png", help="draw its response")


def run(options: Namespace) -> None:
    """Describe a .flt file, or export it."""
    filter_ = load(only_match(options.file))
    text = export(filter_, options.format, name=options.name)
    with replacing(options.output) as file:
        file.write(text.encode())
        if options.plot:
            save_figure(filter_.plot(), options.plot)
    if options.format in DTYPES:
        say(str(quantize(filter_, options.format)))
