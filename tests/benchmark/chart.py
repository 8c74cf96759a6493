"""The results as a bar chart."""

import matplotlib.pyplot as plt
import numpy as np


def draw(rows, title, path):
    rows = [row for row in rows if "SciPy" in row["ratios"] and "design" not in row["name"]]
    peers = list(dict.fromkeys(name for row in rows for name in row["ratios"]))
    figure, panel = plt.subplots(figsize=(8, 0.36 * len(rows) + 1), layout="constrained")
    for i, name in enumerate(["libfilt"] + [peer for peer in peers if peer != "SciPy"]):
        ratios = [{"libfilt": 1} | row["ratios"] for row in rows]
        speeds = [each["SciPy"] / each.get(name, np.nan) for each in ratios]
        offset = (i + 0.5) * 0.84 / len(peers) - 0.42
        panel.barh(np.arange(len(rows)) + offset, speeds, 0.84 / len(peers), label=name)
    panel.axvline(1, color="black", lw=1, label="SciPy")
    panel.set_yticks(range(len(rows)), [row["name"] for row in rows])
    panel.set(xlabel="speed relative to SciPy", title=title, ylim=(len(rows) - 0.5, -0.5))
    panel.grid(axis="x", alpha=0.3)
    panel.legend()
    figure.savefig(path, dpi=90)
