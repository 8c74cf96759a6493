"""Every example in the README and under docs/."""

import os
import re
import shutil
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import filt_py as fp
from filt_py.cli import main

from .toolchain import LIBFILT, ROOT, archive, link, run

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SET_UP = re.compile(r"make (run|test|benchmark)\b")  # what is running us, or would never end
FOR_OTHER_SYSTEMS = ("bat", "zsh")
NO_SHELL_NEEDED = re.compile(r"filt [\w ./-]+")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs") / "demo"
    assert not main(["demo", str(folder)])
    return folder


def examples(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, demo, filt, monkeypatch):
    archive()
    shutil.copytree(demo, "demo")
    Path("libfilt").symlink_to(LIBFILT)
    Path("prog.c").write_text('#include "filt.h"\nint main(void) { return total_coef(); }\n')
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names = {}
    for language, text in examples(page):
        Path("example.c").write_text(text)
        if language == "python":
            exec(text, names)
        elif language == "c":
            program = link("example.c", "./example", "-Wall", "-Wextra", "-Werror")
            assert f"/* prints {run(program).stdout.strip()} */" in text
        elif language == "flt":
            assert fp.load("example.c").is_stable
        elif language not in FOR_OTHER_SYSTEMS:
            assert language == "sh"
            for line in text.splitlines():
                if NO_SHELL_NEEDED.fullmatch(line):  # saves starting Python
                    filt(*line.split()[1:])
                elif not SET_UP.match(line):
                    run("sh", "-c", line)
    plt.close("all")


def anchors(page):
    """As GitHub makes them from the headings."""
    text = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)
    headings = re.findall(r"^#+ (.*)", text, re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
