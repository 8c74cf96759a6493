"""fp.clean, and the filter that it designs."""

from typing import Any, Literal

from .._arguments import band_edges
from .._core import create
from .._design import bands
from .._errors import FilterError
from .._filter import Filter, chain
from .._info import Info
from .._run.labels import Axis, Signals, unpack
from .._run.timing import sampling_rate
from .hum import MOST_HARMONICS, Hum, hum_in

ORDER = 2  # of each pass; docs/cleaning.md has the reason

HumChoice = float | Literal["auto"] | Hum | None


def _band(highpass: float | None, lowpass: float | None, fs: float) -> Filter | None:
    named = {"highpass": highpass, "lowpass": lowpass}
    given = {name: value for name, value in named.items() if value is not None}
    edges = [band_edges(name, value, fs, [1])[0] for name, value in given.items()]
    if not edges:
        return None
    if len(edges) == 2 and edges[0] >= edges[1]:
        raise FilterError(
            f"highpass is {edges[0]:g} Hz and lowpass {edges[1]:g} Hz, which leaves nothing; "
            "highpass is the lowest frequency to keep, and lowpass the highest"
        )
    kind = "bandpass" if len(edges) == 2 else next(iter(given))
    return bands.design_band(kind, edges, fs, {"order": ORDER, "passes": 2})


def _notches(signals: Signals | None, hum: HumChoice, fs: float) -> Filter | None:
    if isinstance(hum, str):
        if signals is None:
            raise FilterError('hum="auto" needs the samples; give x, or the frequency of the hum')
        hum = hum_in(signals, fs)
    if hum is None:
        return None
    if isinstance(hum, Hum):
        return bands.hum(hum.frequency, fs=fs, harmonics=hum.harmonics, passes=2)
    (frequency,) = band_edges("hum", hum, fs, [1])
    return bands.hum(frequency, fs=fs, harmonics=MOST_HARMONICS, passes=2)


def _design(
    signals: Signals | None,
    fs: float | None,
    highpass: float | None,
    lowpass: float | None,
    hum: HumChoice,
) -> Filter:
    if highpass is None and lowpass is None and hum is None:
        raise FilterError('nothing is to be removed; give highpass, lowpass or hum="auto"')
    if isinstance(hum, str) and hum != "auto":
        raise FilterError(f'hum is {hum!r}; give a frequency in Hz, or "auto"')
    fs = sampling_rate(signals.rate if signals else None, fs)
    filters = list(filter(None, [_band(highpass, lowpass, fs), _notches(signals, hum, fs)]))
    return chain(*filters) if filters else Filter(create(fs), Info("no hum found, so no filter"))


def cleaning_filter(
    x: Any,
    *,
    fs: float | None = None,
    highpass: float | None = None,
    lowpass: float | None = None,
    hum: HumChoice = None,
    axis: Axis = None,
) -> Filter:
    """The filter that `clean` would run. `x` may be None unless its rate or its hum is needed.

    >>> fp.cleaning_filter(None, fs=250, lowpass=40)
    <Filter at 250 Hz: lowpass 40 Hz, Butterworth order 2, for 2 passes>
    """
    return _design(None if x is None else unpack(x, axis), fs, highpass, lowpass, hum)


def clean(
    x: Any,
    *,
    fs: float | None = None,
    highpass: float | None = None,
    lowpass: float | None = None,
    hum: HumChoice = None,
    axis: Axis = None,
) -> Any:
    """Remove drift, noise and hum, with no delay, right up to the ends and across gaps.

    x: whatever `Filter.clean` takes. The same kind comes back, with its labels and its gaps.
    fs: needed unless `x` has a time index, column or coordinate.
    highpass, lowpass: the lowest and highest frequencies to keep; the result is -3 dB there.
    hum: the mains frequency, to remove it and its harmonics; "auto", to remove those that
        `find_hum` finds, if any; or a `Hum` that it found before.

    >>> t = np.arange(2000) / 500
    >>> x = t + 0.3 * np.sin(2 * np.pi * 59.9 * t + 1)
    >>> bool(abs(fp.clean(x, fs=500, hum="auto") - t).max() < 0.001)
    True
    """
    signals = unpack(x, axis)
    return _design(signals, fs, highpass, lowpass, hum)._clean(signals)
