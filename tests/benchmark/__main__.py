"""Times libfilt against its peers. A ratio is the rival's time over ours: above 1, we lead."""

import argparse
import statistics
from pathlib import Path

from ..toolchain import ISAS, using
from . import (
    chart,
    cleaning,
    commands,
    files,
    hum,
    jobs,
    kernels,
    lazy,
    peers,
    redraw,
    resources,
    tables,
    tasks,
)
from .contest import describe, play

TIMED = [
    jobs.cleaned_jobs,
    jobs.real_jobs,
    jobs.cleaned_recordings,
    jobs.gaps,
    kernels.one_channel,
    kernels.shapes,
    kernels.small,
    kernels.fir,
    kernels.ourselves,
    tasks.one_import,
    tasks.decimation,
    tasks.short_channels,
]
ONCE = [
    resources.accuracy,
    resources.memory,
    commands.whole_commands,
    files.file_speed,
    files.file_memory,
    files.night_memory,
    tables.interpreting,
    tables.resampling,
    cleaning.cleaning_errors,
    cleaning.cleaning_cost,
    hum.hum_errors,
    hum.hum_or_signal,
    hum.hum_cost,
    lazy.dask_scaling,
    redraw.redraw,
    tasks.decimation_masks,
    tasks.specifications,
]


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
        tables = {}
        with using(isa):
            for group in (group for group in TIMED if group.__name__ in options.only):
                rows = tables[group] = []
                for contest in group(rivals):
                    rows.append(play(contest, options.rounds))
                    print(describe(rows[-1]), flush=True)
                if group in (jobs.cleaned_jobs, jobs.real_jobs):
                    mean = statistics.geometric_mean(row["ratios"]["SciPy"] for row in rows)
                    print(f"geometric mean of those jobs: {mean:.2f}x")
        if options.chart and isa == options.isa[0]:
            panels = {"clean": jobs.cleaned_jobs, "apply": jobs.real_jobs}
            drawn = {title: tables[group] for title, group in panels.items() if group in tables}
            chart.draw(drawn, f"{isa}, one thread", options.chart)
    print()
    for group in (group for group in ONCE if group.__name__ in options.only):
        for line in group(rivals):
            print(line, flush=True)


main()
