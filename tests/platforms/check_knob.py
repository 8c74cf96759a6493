"""The instructions that an equaliser takes while one knob moves, counted by valgrind."""

import re
from pathlib import Path

import pytest

from ..toolchain import ISAS, link, run

# The same callback with iir1 1.10 (RBJ::BandShelf, one setup call a channel), by g++ 12 at -O2. The
# keys are the numbers of bands, of channels and of frames.
IIR1 = {(10, 1, 32): 8494, (10, 2, 64): 31903, (10, 2, 256): 124447, (3, 2, 64): 12165}


@pytest.mark.skipif("avx2" not in ISAS, reason="the limits are for AVX2")
@pytest.mark.parametrize("shape", IIR1, ids=str)
def test_a_knob_costs_at_most_one_and_a_half_times_iir1(shape):
    program = link(Path(__file__).with_name("knob.c"), "./knob", "-O2", "-Wl,-z,now")
    counted = run("valgrind", "--tool=callgrind", "--toggle-collect=callback*", program, *shape)
    instructions = int(re.search(r"Collected : (\d+)", counted.stderr)[1]) / 100
    print(f"{instructions / IIR1[shape]:.2f} times iir1")
    assert 1000 < instructions <= 1.5 * IIR1[shape]
