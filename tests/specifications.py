"""Seeded FIR specifications, and checks of masks by FFT, for the tests and the benchmark."""

import numpy as np

import filt_py as fp


def specification(seed, most_taps=1200):
    """Keywords for `design` at fs = 1. The seeds take the four bands in turn."""
    rng = np.random.default_rng(seed)
    ripple, attenuation = 10 ** rng.uniform(-3, 0.3), rng.uniform(30, 140)
    taps = np.exp(rng.uniform(np.log(20), np.log(most_taps)))
    width = min(attenuation / 15 / taps, 0.1)
    if seed % 4 < 2:
        low = rng.uniform(0.001, 0.499 - width)
        inner, outer = low, low + width
    else:
        widths = rng.permutation([width, min(width * 10 ** rng.uniform(0, 1), 0.2)])
        low, high = np.sort(rng.uniform(0.001, 0.499 - widths.sum(), 2)) + widths[0]
        inner, outer = (low, high), (low - widths[0], high + widths[1])
    passband, stopband = (outer, inner) if seed % 2 else (inner, outer)
    return {
        "passband": passband,
        "stopband": stopband,
        "ripple": ripple,
        "attenuation": attenuation,
    }


def misses(taps, passband, stopband, ripple, attenuation):
    """The limits that the taps break, on 256 frequencies a ripple, and on more near the edges."""
    passband, stopband = np.atleast_1d(passband), np.atleast_1d(stopband)
    edges = np.sort([*passband, *stopband])
    size = 1 << (256 * len(taps)).bit_length()
    near = np.add.outer(edges, np.linspace(-1, 1, 201) ** 3 / len(taps)).ravel()
    f = np.append(np.fft.rfftfreq(size), near)
    at_edges = np.exp(-2j * np.pi * np.outer(near, np.arange(len(taps)))) @ taps
    gain = abs(np.append(np.fft.rfft(taps, size), at_edges))
    found = ["above 0 dB"] * int(gain.max() > 1 + 1e-12)
    for low, high in np.reshape([0, *edges, 0.5], (-1, 2)):
        inside = gain[(low <= f) & (f <= high)]
        if low in passband or high in passband:
            found += ["ripple"] * int(inside.min() < 10 ** (-ripple / 20))
        else:
            found += ["attenuation"] * int(inside.max() > 10 ** (-attenuation / 20))
    return found


def decimation_limits(factor):
    """In dB: the greatest change up to 0.8 of the new Nyquist frequency, and gain from it on."""
    impulses = np.zeros((factor, 500 * factor))  # one at each phase, out of reach of the ends
    impulses[range(factor), range(250 * factor, 251 * factor)] = 1
    response = fp.decimate(impulses, factor)[::-1].T.ravel()
    size = 1 << 13
    gain = 20 * np.log10(abs(np.fft.rfft(response, 2 * size * factor)) + 1e-30)
    return abs(gain[: int(0.8 * size) + 2]).max(), gain[size:].max()
