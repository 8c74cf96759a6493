"""Long text is read and written another way, which must give what short text gets."""

import random
import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import filt_py as fp
from filt_py._recording.formats import numerals
from filt_py._recording.formats.text import decoding, regular, table

from ..oracles import noise
from ..toolchain import run

pytest.importorskip("orjson")

START = datetime(2024, 12, 31, 23, 59, 58)
CLOCKS = [
    ("time_s", lambda i, mark: f"{i / 100:.2f}".replace(".", mark)),
    ("time_ns", lambda i, mark: str(1_700_000_000 * 10**9 + 10**7 * i)),
    ("when", lambda i, mark: f"{START + timedelta(seconds=i / 100):%Y-%m-%dT%H:%M:%S.%f}"),
]
NOTATIONS = ["{:.4f}", "{:+.5E}", "{:.0f}", "{:11.4f}", "{!r}", '"{:.2f}"', "{:.2f} "]
GAPS = ["", "nan", "NA", "-", "OVER", "#N/A", "inf", "---"]
ODD_CELLS = [
    *GAPS,
    *["5.", ".5", "-0", "007", "1e999", "1e-999", "1.5D+01", "- 5", "\u22125", "\uff15", "\xa05"],
    *["'5'", '" 5"', '"5', "1_0", "0x10", "nan(1)", "1e", "+-5", "1.2.3", "1,5", "1.5", "1.0-2.0"],
    *["ERR", "-9999", "9" * 30, "5 V", "\x005", "\ufeff5", "."],
]


def damaged(rng, lines, separator, ending):
    """With one of the things that interrupt a table."""
    at = rng.randrange(30, len(lines))
    cells = lines[at].rstrip("\r\n").split(separator)
    cells[rng.randrange(len(cells))] = rng.choice(ODD_CELLS)
    lines[at] = rng.choice(
        [
            *[separator.join(cells) + ending] * 8,
            ending,
            f"# pause{ending}{lines[at]}",
            f"#{lines[at]}",
            f"the battery is low{ending}{lines[at]}",
            lines[0] + lines[at],
            separator * (len(cells) - 1) + ending,
            separator.join(["Total", *cells[1:]]) + ending,
            lines[at][: len(lines[at]) // 2] + ending,
            lines[at].rstrip("\r\n"),
            lines[at].rstrip("\r\n") + rng.choice(["\r", "\n", "\r\n", " \n", f"{separator}5\n"]),
        ]
    )
    return lines


def random_table(rng):
    separator, mark = rng.choice([",.", ",.", ";,", ";.", "\t.", "\t,", "|.", " .", " ,"])
    ending, trailer = rng.choice(["\n", "\r\n"]), rng.choice(["", "", "", separator])
    heading, clock = rng.choice(CLOCKS)
    x = noise(rng.randint(150, 250), rng.randint(1, 4), seed=rng.getrandbits(30))
    x *= rng.choice([50, 50, 50, 1e-4, 1e17])
    notations, gaps = rng.choices(NOTATIONS, k=rng.randint(1, 2)) * 4, rng.choice([0, 0, 0.02])
    notes = rng.choice([["ok"], ["温度", "x1"], ['"a b"', '""'], ["", "", "", "7"]])
    notes = notes + [f'"a{separator}b"', f'"two{ending}lines"'] * (rng.random() < 0.1)
    names = [heading, *(f"x{i}" for i in range(x.shape[1]))]
    rows = [names]
    for i, row in enumerate(x.tolist()):
        cells = (notations[k].format(value).replace(".", mark) for k, value in enumerate(row))
        rows.append(
            [clock(i, mark), *(rng.choice(GAPS) if rng.random() < gaps else c for c in cells)]
        )
    if rng.random() < 0.5:
        place = rng.randint(0, len(names))
        for row in rows:
            row.insert(place, "note" if row is names else rng.choice(notes))
    lines = [separator.join(row) + trailer + ending for row in rows]
    for _ in range(rng.choice([0, 1, 1, 3])):
        lines = damaged(rng, lines, separator, ending)
    text = rng.choice(["", f"Run 7{ending}"]) + "".join(lines) + rng.choice(["", "", ending])
    encoding = rng.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16", "cp932"])
    return text.encode(encoding, "replace")


def outcome(**options):
    """All that a user gets: the file and the report, or the error."""
    try:
        report = fp.clean_file("in.csv", "out.csv", lowpass=10, hum=None, **options)
    except fp.FilterError as error:
        return str(error)
    return Path("out.csv").read_bytes(), str(report), report.warnings


@pytest.fixture
def rewritten(monkeypatch):
    """Counts the rows that are written the fast way."""
    counts, with_numbers = [], regular.RegularRows.with_numbers

    def counting(rows, *arguments):
        counts.append(len(rows))
        return with_numbers(rows, *arguments)

    monkeypatch.setattr(regular.RegularRows, "with_numbers", counting)
    return counts


@pytest.mark.filterwarnings("ignore::filt_py.FilterWarning")
@pytest.mark.parametrize("first_seed", range(0, 80, 20))
def test_both_ways_give_the_same_file_report_and_error(first_seed, monkeypatch, rewritten):
    for seed in range(first_seed, first_seed + 20):
        rng = random.Random(seed)
        Path("in.csv").write_bytes(random_table(rng))
        monkeypatch.setattr(decoding, "CHUNK", rng.choice([300, 997, 2500]))
        options = {"digits": rng.choice([None, None, 5]), "repair": rng.random() < 0.2}
        monkeypatch.setattr(table, "LONG_FILE", 1 << 40)
        expected = outcome(**options)
        monkeypatch.setattr(table, "LONG_FILE", 0)
        assert outcome(workers=rng.choice([1, 3]), **options) == expected, seed
    assert sum(rewritten) > 20 * 200 / 3


def save(x, notation="%.4f", separator=","):
    names = separator.join(["time_s", *"abcd"[: x.shape[1]]])
    rows = np.column_stack([np.arange(len(x)) / 100, x])
    notations = ["%.2f", *[notation] * x.shape[1]]
    np.savetxt("in.csv", rows, notations, separator, header=names, comments="")
    return np.loadtxt("in.csv", delimiter=separator.strip() or None, skiprows=1)[:, 1:]


@pytest.mark.parametrize("separator", [",", ", ", "\t", " "])
def test_every_double_is_read_and_written_exactly(separator, monkeypatch, rewritten):
    monkeypatch.setattr(table, "LONG_FILE", 0)
    rng = np.random.default_rng(0)
    x = save(noise(2000, 2) * 10.0 ** rng.integers(-320, 300, (2000, 2)), "%.20e", separator)
    chosen = {"columns": ["a", "b"], "missing": "none"}
    halving = fp.Filter.from_sos([[0.5, 0, 0, 1, 0, 0]], fs=100)
    np.testing.assert_array_equal(fp.read("in.csv", **chosen).data, x)
    fp.filter_file("in.csv", "out.csv", halving, initial="zero", **chosen)
    found = np.loadtxt("out.csv", delimiter=separator.strip() or None, skiprows=1)[:, 1:]
    np.testing.assert_array_equal(found, halving.apply(x, axis=0))
    assert sum(rewritten) == len(x)


def test_numbers_are_printed_as_python_does():
    powers = np.array([float(f"1e{n}") for n in range(-323, 308)])
    near = [powers, np.nextafter(powers, 0), np.nextafter(powers, np.inf), -1.5 * powers]
    any_size = noise(5000) * 10.0 ** np.random.default_rng(0).integers(-12, 19, 5000)
    values = np.hstack([2e-5, *near, any_size, [np.nan, np.inf, -np.inf, -0.0, 0, -3e-5]])
    assert numerals.prints_fast()
    few_are_small = np.append(values, noise(100_000))
    for some in (values, few_are_small, values[:1], values[:0]):
        assert numerals.printed(some).decode().split(",") == [*map(repr, some.tolist()), ""]


@pytest.mark.parametrize("library", ["pyarrow.compute", "orjson"])
def test_long_text_needs_neither_library(library, monkeypatch, rewritten, request):
    def both_outputs():
        fp.clean_file("in.npy", "converted.csv", fs=100, lowpass=10, hum=None)
        return outcome(), Path("converted.csv").read_bytes()

    monkeypatch.setattr(table, "LONG_FILE", 0)
    np.save("in.npy", save(noise(500, 2)) * [1e-5, 1e16])
    expected = both_outputs()
    rewritten.clear()
    monkeypatch.setitem(sys.modules, library, None)
    numerals.prints_fast.cache_clear()
    request.addfinalizer(numerals.prints_fast.cache_clear)
    assert both_outputs() == expected and not rewritten


def test_a_short_file_does_not_wait_for_arrow_nor_a_long_one_for_pandas():
    save(noise(500, 2))
    script = """
import sys, filt_py as fp
from filt_py._recording.formats.text import table
fp.clean_file("in.csv", "out.csv", lowpass=10, hum=None)
assert "pyarrow" not in sys.modules
table.LONG_FILE = 0
fp.clean_file("in.csv", "out.csv", lowpass=10, hum=None)
assert "pyarrow" in sys.modules and "pandas" not in sys.modules
"""
    run(sys.executable, "-c", script)
