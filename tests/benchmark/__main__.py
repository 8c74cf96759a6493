"""Times libfilt against its peers. A ratio is the rival's time over ours: above 1, we lead."""

import argparse
from pathlib import Path

from ..toolchain import ISAS, using
from . import chart, kernels, peers, resources
from .contest import play

TIMED = [kernels.one_channel, kernels.shapes, kernels.small, kernels.fir, kernels.ourselves]
ONCE = [resources.accuracy, resources.memory]


def describe(row):
    ratios = "  ".join(f"{name} {ratio:.2f}x" for name, ratio in row["ratios"].items())
    limit = f"  [{row['limit']:.1f}x the limit]" if row["limit"] else ""
    return f"{row['name']:38} {row['ns']:8.2f} ns  {ratios}{limit}"


def main():
    groups = [group.__name__ for group in TIMED + ONCE]
    parser = argparse.ArgumentParser(prog="python -m tests.benchmark", description=__doc__)
    parser.add_argument("--peer", action="append", default=[], metavar="LIB.so")
    parser.add_argument("--isa", nargs="+", choices=ISAS, default=ISAS[:-1] or ISAS)
    parser.add_argument("--only", nargs="+", choices=groups, default=groups)
    parser.add_argument("--rounds", type=int, default=31)
    parser.add_argument(
        "--chart", metavar="FILE.png", help="draw the first instruction set's results"
    )
    options = parser.parse_args()

    rivals = {"IPP": ipp} if (ipp := peers.ipp()) else {}
    rivals |= {Path(path).stem: peers.from_library(path) for path in options.peer}
    for isa in options.isa:
        print(f"\n{isa}")
        rows = []
        with using(isa):
            for group in (group for group in TIMED if group.__name__ in options.only):
                for contest in group(rivals):
                    rows.append(play(contest, options.rounds))
                    print(describe(rows[-1]), flush=True)
        if options.chart and isa == options.isa[0]:
            chart.draw(rows, f"{isa}, one thread", options.chart)
    print()
    for group in (group for group in ONCE if group.__name__ in options.only):
        for line in group(rivals):
            print(line, flush=True)


main()
