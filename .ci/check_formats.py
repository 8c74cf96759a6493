"""Write one file of each format, have another Python clean them, and check the results."""

import subprocess
import sys
from pathlib import Path

import edfio
import numpy as np
import obspy
import pandas as pd
import soundfile
import wfdb
from scipy import io

import filt_py as fp

FS = 250
T = np.arange(2500) / FS
SLOW = 0.4 * np.sin(2 * np.pi * 2 * T)
X = SLOW + 0.1 * np.sin(2 * np.pi * 80 * T)
OTHER_EXTRAS = """
import dask.array, filt_py as fp, filt_py._designer.web.server
fp.resample(fp.clean(dask.array.ones(9000, chunks=3000), fs=250, lowpass=9), 128, fs=250).compute()
"""


def write_files() -> list[str]:
    stamps = pd.date_range("2031-03-14", periods=len(T), freq="4ms").strftime(
        "%d.%m.%Y %H:%M:%S.%f"
    )
    pd.DataFrame({"時刻": stamps, "加速度": X}).to_csv("in.csv", index=False, encoding="cp932")
    table = pd.DataFrame({"time_s": T, "x": X})
    wide = table.assign(**{f"x{i}": X / i for i in range(2, 25)})  # 1 MB, for Arrow and orjson
    wide.to_csv("in.txt.gz", index=False)
    table.to_excel("in.xlsx", index=False)
    table.to_parquet("in.parquet")
    np.save("in.npy", X)
    io.savemat("in.mat", {"x": X, "fs": FS})
    for name in ("in.wav", "in.flac"):
        soundfile.write(name, X, FS)
    edfio.Edf([edfio.EdfSignal(X, FS)]).write("in.edf")
    for name in ("in.mseed", "in.sac"):
        obspy.Trace(X.astype("f"), {"sampling_rate": FS}).write(name)
    names = [path.name for path in Path().glob("in.*")]
    wfdb.wrsamp("record", FS, ["mV"], ["x"], p_signal=X[:, np.newaxis], fmt=["16"])
    return [*names, "record.hea"]


python, names = sys.argv[1], write_files()
clean = [python, "-m", "filt_py", "clean", "--fs", str(FS), "--lowpass", "15", "--order", "4"]
subprocess.run([*clean, *names, "-o", "cleaned/"], check=True)
subprocess.run([*clean, "in.npy", "-o", "one.npy", "--plot", "one.png"], check=True)
subprocess.run([python, "-c", OTHER_EXTRAS], check=True)
for name in names:
    error = abs(fp.read(f"cleaned/{name}", fs=FS).data[:, 0] - SLOW).max()
    assert error < 1e-3, (name, error)
