"""The contests of the library itself."""

from functools import partial

import numpy as np
from scipy import signal

import filt_py as fp
from filt_py.legacy import FilterBank

from ..oracles import noise, plain_legacy_loop
from .contest import Contest
from .peers import arithmetic_at_peak

MILLION = 10**6


def lowpass(order, **options):
    return fp.lowpass(100, fs=1000, order=order, **options)


def _limits(filter_, x, passes=1):
    taps, sos = filter_.parts
    return [x.copy, arithmetic_at_peak(filter_.isa, passes * x.size * (4 * len(sos) + len(taps)))]


def _causal(name, filter_, x, peers, axis=-1, tolerance=1e-11):
    sos = filter_.sos
    rivals = {"SciPy": partial(signal.sosfilt, sos.astype(x.dtype), x, axis=axis)}
    rivals |= {peer: partial(function, sos, x) for peer, function in peers.items()}
    ours = partial(filter_.apply, x, axis=axis)
    return Contest(name, x.size, ours, rivals, tolerance, limits=_limits(filter_, x))


def one_channel(peers):
    x = noise(MILLION)
    for order in (2, 4, 8, 16, 40):
        yield _causal(f"doubles, order {order}", lowpass(order), x, peers)
    for order in (2, 4, 8, 16, 40):
        yield _causal(
            f"floats, order {order}", lowpass(order), x.astype("f"), peers, tolerance=1e-4
        )
    yield _causal("2^20 samples, order 8", lowpass(8), noise(2**20), peers)
    elliptic = lowpass(9, family="elliptic", ripple=0.5, attenuation=80)
    yield _causal("elliptic order 9, 777,777 samples", elliptic, x[:777_777], peers)
    slow = fp.highpass(0.5, fs=48000, order=4)
    yield _causal("high-pass 0.5 Hz at 48 kHz", slow, x, peers, tolerance=1e-7)
    yield _causal("notch 50 Hz at 48 kHz", fp.notch(50, fs=48000), x, peers, tolerance=1e-7)
    band = fp.bandpass(0.5, 40, fs=1000, order=4)
    chain = fp.chain(band, fp.notch(50, fs=1000))
    yield _causal("ECG band", band, x, peers, tolerance=1e-9)
    yield _causal("ECG band and notch", chain, x, peers, tolerance=1e-9)
    yield _causal("ECG band and notch, floats", chain, x.astype("f"), peers, tolerance=1e-2)
    for name, frames in (("10^5", MILLION // 10), ("10^7", 10 * MILLION)):
        yield _causal(f"ECG band, {name} samples", band, noise(frames), peers, tolerance=1e-9)


def shapes(_):
    x = noise(MILLION)
    yield _causal("64 channels, time last, order 8", lowpass(8), x.reshape(64, -1), {})
    yield _causal("64 channels, time first, order 8", lowpass(8), x.reshape(-1, 64), {}, axis=0)
    yield _causal("stereo interleaved, order 8", lowpass(8), x.reshape(-1, 2), {}, axis=0)
    steep = lowpass(16)
    yield Contest(
        "zero-phase, order 16",
        x.size,
        partial(steep.apply, x, zero_phase=True),
        {"SciPy": partial(signal.sosfiltfilt, steep.sos, x)},
        view=lambda y: y[2000:-2000],  # the two pad differently
        limits=_limits(steep, x, passes=2),
    )


def _in_blocks(order):
    filter_, blocks = lowpass(order), list(noise(1000, 64))
    sos = filter_.sos

    def ours():
        process = filter_.stream().process
        return [process(block) for block in blocks]

    def scipy():
        state, results = np.zeros((len(sos), 2)), []
        for block in blocks:
            y, state = signal.sosfilt(sos, block, zi=state)
            results.append(y)
        return results

    name = f"stream, blocks of 64, order {order}"
    return Contest(name, 64000, ours, {"SciPy": scipy}, view=np.array)


def small(_):
    yield from map(_in_blocks, (8, 40))

    bank, data = FilterBank(1000, highpass=1, lowpass=100, notches=[50]), noise(5000).astype("f")
    loop = partial(plain_legacy_loop(bank.coefficients.values()), data)
    ours = partial(bank.total_filter, data)
    yield Contest("total_filt, 5,000 floats", 5000, ours, {"plain loop": loop}, 1e-6)

    yield Contest(
        "designing order 16 (per design)",
        20,
        lambda: [lowpass(16) for _ in range(20)][-1].sos,
        {"SciPy": lambda: [signal.butter(16, 0.2, output="sos") for _ in range(20)][-1]},
        view=lambda sos: signal.sosfreqz(sos)[1],
    )


def fir(_):
    x = noise(MILLION)
    short, long = (fp.fir("lowpass", 100, fs=1000, taps=taps) for taps in (101, 4001))
    lfilter = {"SciPy": partial(signal.lfilter, *short.ba, x)}
    yield Contest(
        "FIR, 101 taps", x.size, partial(short.apply, x), lfilter, limits=_limits(short, x)
    )
    taps = long.ba[0]
    oaconvolve = {"SciPy": lambda: signal.oaconvolve(x, taps)[: x.size]}
    yield Contest("FIR, 4,001 taps", x.size, partial(long.apply, x), oaconvolve)


def ourselves(_):
    x, impulse = noise(MILLION), np.eye(1, MILLION)[0].copy()
    filter_ = fp.lowpass(1000, fs=48000, order=8)
    yield Contest(
        "impulse then silence",
        x.size,
        partial(filter_.apply, impulse),
        {"on noise": partial(filter_.apply, x)},
        expected=partial(signal.sosfilt, filter_.sos, impulse),
        unchecked=True,
    )
    for name, data in (("one channel", noise(4 * MILLION)), ("64 channels", noise(64, 62500))):
        run = partial(lowpass(40).apply, data)
        name = f"two workers, order 40, {name}"
        yield Contest(name, data.size, partial(run, workers=2), {"one worker": run})
