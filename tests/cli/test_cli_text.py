"""filt apply on delimited text."""

import random
import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import filt_py as fp
from filt_py._recording.formats.text import decoding

from ..oracles import noise

LOW = fp.lowpass(10, fs=100, order=2)
FLAGS = ["--lowpass", 10, "--order", 2]


@pytest.mark.parametrize(
    ("name", "fs", "flags", "reading", "columns"),
    [
        ("ecg_ptb_s0010_50hz_hum", 1000, [], {}, [1, 2, 3]),
        ("ecg_mitbih_208_60hz_hum", 360, ["--fs", 360], {}, [0]),
        (
            "jma_yonago_2000_sjis",
            100,
            [],
            {"skiprows": 6, "encoding": "cp932"},
            [0, 1, 2],
        ),
        ("scope_rigol_DS1054Z-A", 2e9, [], {"skiprows": [1]}, [1, 2, 3, 4]),
        (
            "logger_ori_mlog_semicolon",
            1 / 300,
            ["--allow-uneven"],
            {"sep": ";", "decimal": ","},
            [1, 2, 3, 4, 12],
        ),
    ],
)
def test_real_tables(filt, recordings, name, fs, flags, reading, columns):
    source = recordings / f"{name}.csv"
    filt("apply", source, "--lowpass", fs / 10, "-o", "out.csv", *flags)
    before, after = (pd.read_csv(path, **reading) for path in (source, "out.csv"))
    expected = fp.lowpass(fs / 10, fs=fs).apply(before.iloc[:, columns], axis=0)
    assert (abs(after.iloc[:, columns] - expected).max() <= 1e-13 * abs(expected).max(0)).all()
    others = before.columns.delete(columns)
    assert after[others].equals(before[others])
    assert source.read_bytes().split(b"\n")[0] == Path("out.csv").read_bytes().split(b"\n")[0]


def test_the_loggers_gaps_are_reported(filt, recordings):
    command = ["apply", recordings / "logger_ori_mlog_semicolon.csv", "--lowpass", 1e-4]
    assert re.search("21 uneven steps.*line 23.*--allow-uneven", filt(*command, status=1)[1])
    assert "21 uneven steps" in filt(*command, "--allow-uneven")[1]


def test_the_logger_is_cleaned_across_its_missing_rows(filt, recordings):
    source = recordings / "logger_ori_mlog_semicolon.csv"
    assert "taken as gaps" in filt("clean", source, "--lowpass", 1e-4, "-o", "out.csv")[1]
    reading = {"sep": ";", "decimal": ",", "index_col": 0, "parse_dates": True, "dayfirst": True}
    before, after = (pd.read_csv(path, **reading)["Temp [C]"] for path in (source, "out.csv"))
    expected = fp.clean(before.asfreq("300s"), lowpass=1e-4, hum=None).dropna()
    assert after.index.equals(before.index)
    assert_allclose(after, expected, rtol=1e-12)


@pytest.mark.parametrize("chunk", [97, 1 << 18])
@pytest.mark.parametrize("nan", ["bridge", "split"])
def test_missing_rows_are_gaps(filt, monkeypatch, nan, chunk):
    monkeypatch.setattr(decoding, "CHUNK", chunk)
    x = noise(900).round(3)
    x[[*range(40, 900, 17), *range(500, 530)]] = np.nan
    rows = (f"{i / 100:.2f},{value}\n" for i, value in enumerate(x) if not np.isnan(value))
    Path("in.csv").write_text("time_s,x\n" + "".join(rows))
    assert "--nan bridge" in filt("apply", "in.csv", *FLAGS, status=1)[1]
    for name in ("out.csv", "out.npy"):
        assert "before line 42" in filt("apply", "in.csv", *FLAGS, "--nan", nan, "-o", name)[1]
    expected = LOW.apply(x, nan=nan)
    assert_allclose(np.load("out.npy")[:, 0], expected, atol=1e-12)
    assert_allclose(pd.read_csv("out.csv").x, expected[~np.isnan(x)], atol=1e-12)


@pytest.mark.parametrize(
    ("step", "advice"), [(0, "use clean"), (15, "use clean"), (-10, "sort the rows")]
)
def test_other_uneven_steps_are_no_missing_rows(filt, step, advice):
    times = np.cumsum([10] * 50 + [20] + [10] * 50 + [step] + [10] * 50)
    rows = (f"{time},{x:.3f}\n" for time, x in zip(times, noise(len(times)), strict=True))
    Path("in.csv").write_text("time_ms,x\n" + "".join(rows))
    message = filt("apply", "in.csv", *FLAGS, status=1)[1]
    assert "--nan" not in message and advice in message and "--allow-uneven" in message
    assert "taken as evenly spaced" in filt("apply", "in.csv", *FLAGS, "--allow-uneven")[1]


def random_table(rng):
    """A table as some program might save it, with {} for each value; its values; its form."""
    separator, mark = rng.choice([",.", ";,", ";.", "\t.", "\t,", "|.", " .", " ,", ",,"])
    encoding, word = rng.choice(
        [(e, "温度") for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp932")]
        + [("cp1252", "Tür°")]
    )
    spaced, ending = separator == " ", rng.choice(["\n", "\r\n", "\r"])
    quote = '"' if separator == mark or rng.random() < 0.2 else ""
    pad, trailer = rng.choice(["", "", " "]), rng.choice(["", "", separator])
    x = np.round(noise(rng.randint(8, 300), rng.randint(1, 3), seed=rng.getrandbits(30)) * 50, 4)
    start = datetime(2024, 12, 31, 23, 59, 59)
    heading, stamp = rng.choice(
        [
            ("time_s", lambda i: f"{i / 100:.2f}".replace(".", mark)),
            ("Time[ms]", lambda i: str(5000 + 10 * i)),
            ("when", lambda i: f"{start + timedelta(seconds=i / 100):%Y-%m-%dT%H:%M:%S.%f}Z"),
            ("when", lambda i: f"{start + timedelta(seconds=i / 100):%H:%M:%S.%f}"),
            ("when", lambda i: f"{start + timedelta(seconds=i / 100):%m/%d/%Y_%H:%M:%S.%f}"),
        ]
    )
    notes = ["ok", word] + [f'"a{separator} ""b"""', f'"two{ending}lines"'] * (not spaced)
    noted = rng.random() < 0.5

    def line(cells, note):
        cells = [f"{pad}{quote}{cell}{quote}" for cell in cells] + [note] * noted
        return separator.join(cells) + trailer

    lines = rng.sample([f"Run 7 {word}", "", "# gain 2", "Operator: none"], rng.randint(0, 3))
    lines.append(line([heading, *(f"{word}{i}" for i in range(x.shape[1]))], "note"))
    if rng.random() < 0.3:
        lines.append(line(["-", *["mV"] * x.shape[1]], "-"))
    for i, row in enumerate(x):
        lines.append(line([stamp(i), *["{}"] * len(row)], rng.choice(notes)))
        if rng.random() < 0.02:
            lines.append(rng.choice(["", separator * 2, "# pause"]))
    return ending.join(lines) + rng.choice(["", ending, ending * 2]), x, mark, encoding


@pytest.mark.parametrize("seed", range(150))
def test_any_table_gives_the_clean_result_in_its_own_form(filt, seed, monkeypatch):
    rng = random.Random(seed)
    template, x, mark, encoding = random_table(rng)
    text = template.format(*(f"{value:.4f}".replace(".", mark) for value in x.flat))
    Path("in.csv").write_bytes(text.encode(encoding))
    monkeypatch.setattr(decoding, "CHUNK", rng.choice([997, 1 << 18]))
    zero_phase = rng.random() < 0.3
    filt("apply", "in.csv", *FLAGS, "-o", "out.csv", *["--zero-phase"] * zero_phase)

    rest, found = Path("out.csv").read_bytes().decode(encoding), []
    *pieces, last = template.split("{}")
    number = re.compile(f"-?[0-9]+(?:[{mark}][0-9]+)?(?:e-[0-9]+)?")
    for piece in pieces:
        assert rest.startswith(piece)
        match = number.match(rest, len(piece))
        found.append(float(match[0].replace(",", ".")))
        rest = rest[match.end() :]
    assert rest == last
    assert_allclose(found, LOW.apply(x, axis=0, zero_phase=zero_phase).ravel(), atol=1e-12)


@pytest.mark.parametrize("seed", range(100))
def test_a_damaged_row_is_never_passed_over(filt, seed):
    rng = random.Random(seed)
    rows = [[f"{i / 100:.2f}", f"{rng.random():.3f}", f"{rng.random():.3f}"] for i in range(30)]
    at = rng.choice([0, 1, 15, 29])
    damage = rng.choice(
        ["", "abc", "1,5", "1.2.3", "#DIV/0!", "1_0", "0x1F", "1 2", "NaN", "1e999"]
    )
    rows[at][rng.randrange(3)] = damage
    Path("in.csv").write_text("time_s,a,b\n" + "".join(",".join(row) + "\n" for row in rows))
    assert f"line {at + 2}" in filt("apply", "in.csv", *FLAGS, status=1)[1]


@pytest.mark.parametrize(
    ("text", "words", "flags", "values"),
    [
        ("12,5\n13,7\n11,2\n", "one number or two", "--decimal ,", [12.5, 13.7, 11.2]),
        ("a\tb\n1,234\t5\n2,345\t9\n", "thousands", "--decimal , --columns a", [1.234, 2.345]),
        ("7\nvolts\n3\n9\n4\n", "line 2.*--skip 2", "--skip 2", [3, 9, 4]),
        ("time,x\n0,3\n10,9\n30,4\n40,1\n50,0\n", "line 4", "--allow-uneven", [3, 9, 4, 1, 0]),
    ],
)
def test_an_ambiguity_names_the_flag_that_settles_it(filt, text, words, flags, values):
    Path("in.csv").write_text(text)
    command = ["apply", "in.csv", "--fs", 100, *FLAGS]
    assert re.search(words, filt(*command, status=1)[1])
    out = filt(*command, *flags.split())[0]
    for expected in LOW.apply(values).tolist():
        assert repr(expected)[:12] in out.replace(",", ".")


@pytest.mark.parametrize("text", ["a,b\n1,5\n,6\n3,2\n4,8\n", "a\n1\n\n3\n4\n", "a\n1\nNA\n3\n4\n"])
@pytest.mark.parametrize("nan", ["split", "propagate"])
def test_empty_cells_follow_the_nan_flag(filt, text, nan):
    Path("in.csv").write_text(text)
    filt("apply", "in.csv", "--fs", 100, *FLAGS, "--nan", nan, "--columns", "a", "-o", "out.csv")
    found = pd.read_csv("out.csv", skip_blank_lines=False).a
    assert_allclose(found, LOW.apply([1, np.nan, 3, 4], nan=nan))
    assert Path("out.csv").read_text().split("\n")[2] == text.split("\n")[2]


@pytest.mark.parametrize(("fs", "digits"), [(360, 3), (44100, 6), (128, 4), (1 / 60, 0)])
def test_rounded_times_give_the_round_rate(filt, fs, digits):
    rows = (f"{i / fs:.{digits}f},{x:.2f}\n" for i, x in enumerate(noise(9000)))
    Path("in.csv").write_text("time (s),x\n" + "".join(rows))
    assert (
        f"rate {fs:.9g} Hz, from column time (s)" in filt("apply", "in.csv", "--notch", fs / 9)[1]
    )


def test_names_in_a_code_page_can_be_chosen(filt):
    rows = "".join(f"{a:.2f},{b:.2f}\n" for a, b in noise(9, 2))
    for encoding, name in (("cp932", "加速度"), ("cp1252", "Température")):
        Path("in.csv").write_text(f"=cmd,{name}\n{rows}", encoding)
        out, err = filt("apply", "in.csv", "--fs", 100, *FLAGS, "--columns", name)
        assert f"samples of {name}" in err
        assert out.startswith("=cmd,")


@pytest.mark.parametrize("chunk", range(40, 60))
def test_an_inch_mark_does_not_hide_a_quoted_line_break(filt, chunk, monkeypatch):
    rows = "".join(f'{x:.2f},a 5" pipe\n{x:.2f},"one\ntwo"\n' for x in noise(20))
    Path("in.csv").write_text(f"x,note\n{rows}", newline="")
    monkeypatch.setattr(decoding, "CHUNK", chunk)
    filt("apply", "in.csv", "--fs", 100, *FLAGS, "-o", "out.csv")
    before, after = pd.read_csv("in.csv"), pd.read_csv("out.csv")
    assert after.note.tolist() == ['a 5" pipe', "one\ntwo"] * 20
    assert_allclose(after.x, LOW.apply(before.x), rtol=0, atol=1e-12)
