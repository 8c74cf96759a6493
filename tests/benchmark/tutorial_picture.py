"""`python -m tests.benchmark.tutorial_picture` draws docs/images/spectrum.png."""

import io

import matplotlib.pyplot as plt
import numpy as np

from filt_py._demo import FS, demo_csv

from ..toolchain import ROOT

LABELS = {"drift": 0.22, "heartbeats": 5, "hum": 52, "noise": 280}  # each at its frequency


def draw(path):
    x = np.loadtxt(io.BytesIO(demo_csv()), delimiter=",", skiprows=1)[:, 1]
    figure, axes = plt.subplots(figsize=(8, 3.2), layout="constrained")
    axes.psd(x, NFFT=8192, Fs=FS, linewidth=0.8)
    axes.set(xscale="log", xlim=(0.12, FS / 2), xlabel="frequency (Hz)", ylabel="dB re 1 mV²/Hz")
    axes.axvspan(0.5, 40, color="tab:green", alpha=0.1)
    for text, hertz in LABELS.items():
        axes.text(hertz, 1.02, text, transform=axes.get_xaxis_transform(), ha="center")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    draw(ROOT / "docs/images/spectrum.png")
