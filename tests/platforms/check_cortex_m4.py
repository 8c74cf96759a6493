"""Filters on a Cortex-M4 with newlib-nano: their flash, stack, instructions and output."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import filt_py as fp

from ..oracles import error
from ..toolchain import LIBFILT, ROOT, run
from .systems import System

CORE = "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16"
SOURCE = Path(__file__).with_name("cortex_m4.c")
COSTS = SOURCE.with_name("cortex_m4_cost.c")
# Instructions a sample of arm_biquad_cascade_df2T_f32 by sections and block length, counted in the
# same way at -O2. docs/firmware.md has the method.
CMSIS = {(1, 1): 43, (1, 32): 13.0, (1, 256): 12.1, (4, 1): 133, (4, 32): 50.7, (4, 256): 48.3}


@pytest.fixture(scope="module", params=["-Os", "-O2"])
def board(request):
    cc = f"{CORE} --specs=nano.specs {request.param}"
    return System(f"cortex-m4{request.param}", cc, "-Wall -Wextra -Werror", ar="arm-none-eabi-ar")


def build(board, is_archive, *flags, source=SOURCE):
    """With libfilt.a, or with every source file in the project, as an IDE builds it."""
    if is_archive:
        return board.link(source, "-Wl,--gc-sections", *flags)
    sections = "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"
    sources = source, *sorted(LIBFILT.glob("src/**/*.c"))
    run(*board.cc.split(), *sections, *flags, f"-I{LIBFILT}/include", *sources, "-lm")
    return "a.out"


def emulate(board, is_archive, *flags, source=SOURCE):
    start = "-std=gnu99", "--specs=rdimon.specs", "-Wl,--section-start=.vectors=0,-u,vectors"
    machine = ["-M", "mps2-an386", "-display", "none", "-semihosting", "-icount", "shift=0"]
    program = build(board, is_archive, *start, *flags, source=source)
    return run("qemu-system-arm", *machine, "-kernel", program, timeout=60)


def flash(program):
    text, data = map(int, run("arm-none-eabi-size", program).stdout.splitlines()[1].split()[:2])
    print(f"flash: {text + data} bytes")
    return text + data


@pytest.mark.parametrize("is_archive", [True, False], ids=["archive", "sources"])
def test_flash(board, is_archive):
    assert flash(build(board, is_archive, "-std=c99", "--specs=nosys.specs")) <= 40_000


def test_the_float_cascade_is_small_and_needs_no_heap(board):
    program = build(board, True, "-std=c99", "--specs=nosys.specs", source=COSTS)
    assert flash(program) <= 6 * 1024
    assert "alloc" not in run("arm-none-eabi-nm", board.library / "build/run/biquad32.o").stdout
    code = run("arm-none-eabi-objdump", "--disassemble=filt_biquad32_run", program).stdout
    assert "vmul.f32" in code and "\tbl\t" not in code  # so it calls no routine for doubles


def test_instructions(board):
    printed = emulate(board, True, "-DCOUNT", source=COSTS).stdout
    print(printed)
    assert len(printed.splitlines()) == 10
    for kind, *numbers in map(str.split, printed.splitlines()):
        sections, frames, instructions = map(int, numbers)
        if kind == "cascade":
            assert 10 * sections < instructions / frames <= 2 * CMSIS[sections, frames]
        else:  # the bound in docs/c.md
            assert instructions <= (min(frames, 1024) + 1) * (400 + 800 * sections)


@pytest.mark.parametrize("is_archive", [True, False], ids=["archive", "sources"])
def test_a_saved_filter_keeps_every_digit(board, is_archive):
    emulate(board, is_archive, "-DSAVE")
    taps, sos = fp.load("saved.flt").parts
    assert taps.tolist() == [0, -1, 1 / 3, -2.5e-7, 1e-5 / 3, 0.001, 1e22, 12345678.9, 1e-300]
    assert not sos.size


def test_stack_and_output(board):
    done = emulate(board, True, "-DREPORT", "-u", "_printf_float")
    memory, samples, message = done.stdout.splitlines()
    stack, heap = map(int, memory.split())
    print(f"stack: {stack} bytes; heap: {heap} bytes")
    assert 0 < stack <= 2000
    expected = signal.sosfilt(signal.butter(8, 40, fs=1000, output="sos"), np.ones(256))
    assert error(np.array(samples.split(), float), expected) < 1e-7
    assert message.startswith("5000 sections are past the limit of 1024")


def test_old_programs_link(board):
    program = board.link(ROOT / "legacy_c/remove_hum.c", "--specs=nosys.specs")
    assert " _printf_float" in run("arm-none-eabi-nm", "--defined-only", program).stdout
