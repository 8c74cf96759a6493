"""A low-pass on a Cortex-M4 with newlib-nano: its flash, its stack and its output."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from ..oracles import error
from ..toolchain import ROOT, run
from .systems import System

CORE = "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16"
SOURCE = Path(__file__).with_name("cortex_m4.c")


@pytest.fixture(scope="module", params=["-Os", "-O2"])
def board(request):
    cc = f"{CORE} --specs=nano.specs {request.param}"
    return System(f"cortex-m4{request.param}", cc, "-Wall -Wextra -Werror", ar="arm-none-eabi-ar")


def test_flash(board):
    program = board.link(SOURCE, "-std=c99", "--specs=nosys.specs", "-Wl,--gc-sections")
    text, data = map(int, run("arm-none-eabi-size", program).stdout.splitlines()[1].split()[:2])
    print(f"flash: {text + data} bytes")
    assert text + data <= 40_000


def test_stack_and_output(board):
    layout = ["-Wl,--section-start=.vectors=0", "-u", "_printf_float"]
    program = board.link(SOURCE, "-std=gnu99", "-DREPORT", "--specs=rdimon.specs", *layout)
    machine = ["-M", "mps2-an386", "-display", "none", "-semihosting", "-kernel", program]
    done = run("qemu-system-arm", *machine, timeout=60)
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
