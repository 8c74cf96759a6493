"""The Filter type."""

from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _plot
from ._arguments import (
    Complexes,
    Floats,
    band_edges,
    choice,
    finite_reals,
    from_keywords,
    integer,
    number,
    polynomial,
    positive,
)
from ._axes import LAST
from ._core import EDGE_COUNTS, Core, Kind, create
from ._errors import FilterError
from ._help import with_shared_help
from ._info import Info, describe_band
from ._math import analysis, convert
from ._native import PathLike, call, encode_path, ffi, lib, text
from ._recording.interpret.options import Options, TableKeywords
from ._run.apply import apply, impulse_response, step_response
from ._samples import Initial, Nan, Pad
from ._stream import Stream

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_SAMPLES = 2**40


class Filter:
    """A digital filter for one sampling rate: immutable, picklable and safe to share.

    Get one from `lowpass` or another design function, from `load`, or from a `from_` method. Do not
    call the class itself.

    Examples
    --------
    >>> low = fp.lowpass(100, fs=1000, order=2)
    >>> low.order, low.is_stable
    (2, True)
    """

    __slots__ = ("_core", "_info")

    def __init__(self, core: Core, info: Info) -> None:
        if not isinstance(core, Core):
            raise TypeError("make a Filter with a designer, Filter.from_sos or Filter.from_ba")
        self._core, self._info = core, info

    @classmethod
    def from_sos(cls, sos: ArrayLike, *, fs: float) -> "Filter":
        """Make a filter from second-order sections.

        Parameters
        ----------
        sos : array_like, shape (sections, 6)
            Rows of b0 b1 b2 a0 a1 a2, as in SciPy. They run in the order given.
        fs : float
            The sampling rate in Hz.

        Returns
        -------
        Filter
            The filter. Run it with its `clean`, `apply` or `stream` method.

        Raises
        ------
        FilterError
            If a row is not finite, or its a0 is 0.

        Examples
        --------
        >>> fp.Filter.from_sos([1, 0, 0, 1, -0.5, 0], fs=10).impulse_response(3)
        array([1.  , 0.5 , 0.25])
        """
        rows = np.atleast_2d(finite_reals("sos", sos))
        if rows.ndim != 2 or rows.shape[1] != 6 or not rows.size:
            raise FilterError(f"sos has shape {rows.shape}; give rows of b0 b1 b2 a0 a1 a2")
        return cls(create(fs, rows), Info())

    @classmethod
    def from_ba(cls, b: ArrayLike, a: ArrayLike = 1, *, fs: float) -> "Filter":
        """Make a filter from the polynomials of its transfer function.

        Parameters
        ----------
        b : array_like
            The numerator, in powers of 1/z.
        a : array_like, default 1
            The denominator. Without it, the filter is FIR.
        fs : float
            The sampling rate in Hz.

        Returns
        -------
        Filter
            The filter. Run it with its `clean`, `apply` or `stream` method.

        Raises
        ------
        FilterError
            If a coefficient is not finite, or the first of `a` is 0.

        Examples
        --------
        >>> fp.Filter.from_ba(1, [1, -0.5], fs=10).impulse_response(3)
        array([1.  , 0.5 , 0.25])
        """
        return cls(convert.from_ba(polynomial("b", b), polynomial("a", a), fs), Info())

    @classmethod
    def from_analog(
        cls,
        b: ArrayLike,
        a: ArrayLike,
        *,
        fs: float,
        method: convert.Method = "bilinear",
        prewarp: float | None = None,
    ) -> "Filter":
        """Make a digital filter from an analog one, b(s) / a(s).

        Parameters
        ----------
        b, a : array_like
            The numerator and the denominator, the highest power first, with s in rad/s.
        fs : float
            The sampling rate in Hz.
        method : {"bilinear", "impulse"}, default "bilinear"
            "bilinear" agrees with the analog response at 0 Hz. "impulse" samples the impulse
            response g: h[n] = T g(nT), plus any direct term.
        prewarp : float, optional
            A frequency in Hz at which the bilinear method agrees too.

        Returns
        -------
        Filter
            The filter. Run it with its `clean`, `apply` or `stream` method.

        Raises
        ------
        FilterError
            If the method can't convert this filter.

        Examples
        --------
        >>> fp.Filter.from_analog([10], [1, 10], fs=1000).crossings().round(2)
        array([1.59])
        """
        b, a, fs = polynomial("b", b), polynomial("a", a), positive("fs", fs)
        core = convert.from_analog(b, a, fs, method, prewarp)
        return cls(core, Info(f"from analog, {method} method"))

    @property
    def fs(self) -> float:
        """The sampling rate in Hz."""
        return self._core.fs

    @property
    def sos(self) -> Floats:
        """The second-order sections, in SciPy's layout."""
        if self._core.taps.size:
            raise FilterError("this filter has FIR taps, which are not sections; use .ba or .parts")
        return self._core.sos.copy()

    @property
    def parts(self) -> tuple[Floats, Floats]:
        """The FIR taps and the sections that follow them. Either may be empty."""
        return self._core.taps.copy(), self._core.sos.copy()

    @property
    def ba(self) -> tuple[Floats, Floats]:
        """The numerator and denominator. Past a few poles they lose accuracy; prefer `sos`."""
        return analysis.ba(self._core)

    @property
    def zpk(self) -> tuple[Complexes, Complexes, float]:
        """The zeros, poles and gain: H(z) = k prod(z - zeros) / prod(z - poles)."""
        return analysis.zpk(self._core)

    @property
    def order(self) -> int:
        """The number of poles, with those at the origin."""
        return sum(len(a) - 1 for _, a in analysis.stages(self._core))

    @property
    def is_stable(self) -> bool:
        """Whether every pole is inside the unit circle."""
        return self._core.is_stable

    @property
    def isa(self) -> str:
        """The kernels it runs on: "avx512", "avx2", "baseline" or "plain"."""
        return text(lib.filt_isa(self._core.handle))

    def response(self, f: ArrayLike, *, hold: bool = False) -> Complexes:
        """Compute the complex gain of one pass.

        Parameters
        ----------
        f : float or array_like
            Frequencies in Hz.
        hold : bool, default False
            Include a zero-order hold, as at the output of a digital-to-analog converter.

        Returns
        -------
        complex or ndarray
            With the shape of `f`.

        Examples
        --------
        >>> low = fp.lowpass(100, fs=1000, order=2)
        >>> float(abs(low.response(100)).round(3))
        0.707
        """
        return analysis.response(self._core, f, hold)[()]

    def gain_db(self, f: ArrayLike, *, hold: bool = False) -> Floats:
        """Compute the gain of one pass in dB. A zero-phase run doubles it.

        Parameters
        ----------
        f : float or array_like
            Frequencies in Hz.
        hold : bool, default False
            Include a zero-order hold, as at the output of a digital-to-analog converter.

        Returns
        -------
        float or ndarray
            With the shape of `f`.

        Examples
        --------
        >>> low = fp.lowpass(100, fs=1000, order=2)
        >>> low.gain_db([100, 200]).round(1)
        array([ -3. , -14.1])
        """
        return analysis.gain_db(self._core, f, hold)[()]

    def group_delay(self, f: ArrayLike) -> Floats:
        """Compute the group delay of one pass.

        Parameters
        ----------
        f : float or array_like
            Frequencies in Hz.

        Returns
        -------
        float or ndarray
            In samples, with the shape of `f`.

        Examples
        --------
        >>> fp.moving_average(5, fs=100).group_delay([1, 2]).round(9)
        array([2., 2.])
        """
        return analysis.group_delay(self._core, f)[()]

    def crossings(self, gain_db: float = analysis.HALF_POWER_DB) -> Floats:
        """Find the frequencies at which the gain crosses a level.

        Parameters
        ----------
        gain_db : float, default -3.01
            The level in dB.

        Returns
        -------
        ndarray
            The frequencies in Hz, rising.

        Examples
        --------
        >>> low = fp.lowpass(100, fs=1000, order=2)
        >>> low.crossings().round(6)
        array([100.])
        """
        return analysis.crossings(self._core, number("gain_db", gain_db))

    def impulse_response(self, n: int) -> Floats:
        """Compute the response to a unit impulse.

        Parameters
        ----------
        n : int
            How many samples.

        Returns
        -------
        ndarray
            The first `n` samples.

        Examples
        --------
        >>> fp.moving_average(2, fs=10).impulse_response(3)
        array([0.5, 0.5, 0. ])
        """
        return impulse_response(self._core, integer("n", n, 0, MOST_SAMPLES))

    def step_response(self, n: int) -> Floats:
        """Compute the response to a unit step.

        Parameters
        ----------
        n : int
            How many samples.

        Returns
        -------
        ndarray
            The first `n` samples.

        Examples
        --------
        >>> fp.moving_average(2, fs=10).step_response(3)
        array([0.5, 1. , 1. ])
        """
        return step_response(self._core, integer("n", n, 0, MOST_SAMPLES))

    def transform(self, kind: Kind, cutoff: ArrayLike, *, edge: float | None = None) -> "Filter":
        """Turn a low-pass filter into another kind, or move its edge.

        Parameters
        ----------
        kind : {"lowpass", "highpass", "bandpass", "bandstop"}
            The new kind.
        cutoff : float or pair of float
            The new edges in Hz.
        edge : float, optional
            The frequency in Hz that moves to `cutoff`. By default, the cutoff that the filter was
            designed for, or else its -3 dB point.

        Returns
        -------
        Filter
            A new filter.

        Raises
        ------
        FilterError
            If a frequency is not between 0 and fs/2, or the filter's edge can't be found.

        Examples
        --------
        >>> low = fp.lowpass(100, fs=1000, order=2)
        >>> low.transform("highpass", 200).crossings().round(6)
        array([200.])
        """
        choice("kind", kind, EDGE_COUNTS)
        edges = band_edges("cutoff", cutoff, self.fs, [EDGE_COUNTS[kind]])
        if edge is None:
            edge = self._info.cutoff or analysis.lowpass_edge(self._core)
        (edge,) = band_edges("edge", edge, self.fs, [1])
        label = f"{describe_band(kind, edges)}, transformed from ({self._label()})"
        info = Info(label, edges[0] if kind == "lowpass" else None)
        return Filter(convert.transform(self._core, edge, kind, edges), info)

    @with_shared_help
    def apply(
        self,
        x: ArrayLike,
        *,
        axis: int = LAST,
        zero_phase: bool = False,
        centered: bool = False,
        initial: Initial = "zero",
        pad: Pad = "odd",
        nan: Nan = "raise",
        out: NDArray[Any] | None = None,
        workers: int = 1,
    ) -> NDArray[Any]:
        """Filter an array, with every choice open. For a recording, `clean` is simpler.

        Parameters
        ----------
        x : array_like
            The samples. It may be masked, or a Dask array.
        axis : int, default -1
            The axis of time.
        zero_phase : bool, default False
            Run forward and backward. There is then no delay, and the gain in dB is doubled.
        centered : bool, default False
            Run a linear-phase FIR filter of odd length once, and take its delay out.
        initial : {"zero", "steady"}, default "zero"
            How a causal run starts: at rest, or as if the first sample had always been there.
        pad : {"odd", "even", "constant", "predict", None}, default "odd"
            The padding at each end, for zero-phase and centered filtering. "predict" is usually
            best.
        nan : {"raise", "bridge", "split", "propagate"}, default "raise"
            What to do with NaN, infinite or masked samples: refuse them, filter across them, filter
            each stretch between them by itself, or let them spoil what depends on them. Gaps stay
            gaps.
        out : ndarray, optional
            An array for the result, which may be `x`.
        $workers

        Returns
        -------
        ndarray
            With the shape of `x`. float32 and complex samples stay so, and others become float64. A
            Dask array stays lazy.

        Raises
        ------
        FilterError
            On a gap that `nan` does not allow, or if the output overflows.

        Examples
        --------
        >>> wobbling = 5 + np.cos(np.pi * np.arange(1001))
        >>> fp.lowpass(10, fs=100).apply(wobbling, zero_phase=True, pad="even")[:3].round(6)
        array([5., 5., 5.])
        """
        return apply(self._core, x, axis, zero_phase, initial, pad, nan, out, workers, centered)

    @with_shared_help
    def clean(
        self,
        x: Any,
        *,
        axis: int | str | None = None,
        workers: int = 1,
        report: bool = False,
        **table: Unpack[TableKeywords],
    ) -> Any:
        """Filter with no delay, right up to the ends and across gaps.

        The filter runs forward and backward, which doubles its gain in dB. A differentiator runs
        once, centered.

        Parameters
        ----------
        $samples
        $axis
        $workers
        $report
        **table
            For a table. Each is found from it unless it is given.

            $table_options

        Returns
        -------
        same type as `x`
            The filtered signals, with the labels, the other columns and the gaps of `x`.

        Raises
        ------
        FilterError
            If the times in `x` are not sorted, or their rate is not the filter's.

        Examples
        --------
        >>> ramp = np.array([0, 1, 2, np.nan, 4, 5])
        >>> fp.lowpass(1, fs=100).clean(ramp).round(3) + 0
        array([ 0.,  1.,  2., nan,  4.,  5.])
        """
        from ._pipeline.memory import clean_with  # the pipeline itself uses Filter

        options = from_keywords(Options, Filter.clean, table, axis=axis)
        return clean_with(self, x, options, workers, report)

    def stream(
        self,
        *,
        axis: int = LAST,
        initial: Initial = "zero",
        nan: Nan = "raise",
        zero_phase: bool = False,
    ) -> Stream:
        """Start a causal run that takes its signal block by block.

        Parameters
        ----------
        axis : int, default -1
            The axis of time in each block.
        initial : {"zero", "steady"}, default "zero"
            How a causal run starts: at rest, or as if the first sample had always been there.
        nan : {"raise", "bridge", "split", "propagate"}, default "raise"
            What to do with NaN, infinite or masked samples: refuse them, filter a straight line
            across them with no added delay, start again after them, or let them spoil what
            follows. Gaps stay gaps.
        zero_phase : bool, default False
            It must stay False, since a zero-phase run needs the whole record.

        Returns
        -------
        Stream
            Give each block to its `process` method.

        Raises
        ------
        FilterError
            If `zero_phase` is True.

        Examples
        --------
        >>> stream = fp.moving_average(2, fs=10).stream()
        >>> stream.process([2, 4]), stream.process([8])
        (array([1., 3.]), array([6.]))
        """
        if zero_phase:
            raise FilterError(
                "a zero-phase run needs the whole record, so it can't stream; "
                "use apply(x, zero_phase=True)"
            )
        return Stream(self._core, axis, initial, nan)

    def plot(self, *, units: Literal["hz", "rad"] = "hz", log: bool | None = None) -> "Figure":
        """Draw gain, phase, group delay, poles and zeros, and the impulse and step responses.

        Parameters
        ----------
        units : {"hz", "rad"}, default "hz"
            Of the frequency axis: Hz, or radians a sample.
        log : bool, optional
            Whether that axis is logarithmic. By default it is for low edges.

        Returns
        -------
        matplotlib.figure.Figure
            With six panels.

        Raises
        ------
        ImportError
            If the `plot` extra is not installed.

        Examples
        --------
        >>> low = fp.lowpass(100, fs=1000, order=2)
        >>> low.plot().savefig("low.png")
        """
        return _plot.plot_filter(self._core, self._info.mask, repr(self)[1:-1], units, log)

    def save(self, path: PathLike = "TMP.flt") -> None:
        """Write a .flt file. An old file is replaced only once the new one is whole.

        Parameters
        ----------
        path : str or path, default "TMP.flt"
            Where to write.

        Raises
        ------
        OSError
            If the file can't be written.

        Examples
        --------
        >>> low = fp.lowpass(100, fs=1000, order=2)
        >>> low.save("low.flt")
        >>> fp.load("low.flt") == low
        True
        """
        call(lib.filt_save, self._core.handle, self._info.to_c(), encode_path(path))

    def _label(self) -> str:
        taps, sos = self._core.taps, self._core.sos
        return self._info.label or (
            f"IIR of order {self.order}" if sos.size else f"FIR of {taps.size} taps"
        )

    def _key(self) -> tuple[float, bytes, bytes]:
        return self.fs, self._core.taps.tobytes(), self._core.sos.tobytes()

    def __repr__(self) -> str:
        return (
            f"<Filter at {self.fs:g} Hz: {self._label()}{'' if self.is_stable else ', unstable'}>"
        )

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Filter) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        return Filter, (self._core, self._info)


def chain(*filters: Filter) -> Filter:
    """Join filters into one, which does what they do one after another.

    Parameters
    ----------
    *filters : Filter
        One or more, for the same sampling rate.

    Returns
    -------
    Filter
        The filter. Run it with its `clean`, `apply` or `stream` method.

    Raises
    ------
    FilterError
        If their rates differ.

    Examples
    --------
    >>> fp.chain(fp.highpass(1, fs=500, order=2), fp.lowpass(40, fs=500, order=4)).order
    6
    """
    if not filters or not all(isinstance(each, Filter) for each in filters):
        raise FilterError(
            "chain takes one Filter or more; unpack a list with *, and wrap (b, a) in "
            "Filter.from_ba"
        )
    if len(filters) == 1:
        return filters[0]
    core = convert.chained([each._core for each in filters])
    return Filter(core, Info("; ".join(each._label() for each in filters)))


def load(path: PathLike = "TMP.flt") -> Filter:
    """Read a .flt file, whether Python or C wrote it.

    Parameters
    ----------
    path : str or path, default "TMP.flt"
        The file.

    Returns
    -------
    Filter
        The filter. Run it with its `clean`, `apply` or `stream` method.

    Raises
    ------
    FileFormatError
        If the file is damaged. The message names the line.
    OSError
        If it can't be read.

    Examples
    --------
    >>> fp.lowpass(40, fs=500, order=4).save("smooth.flt")
    >>> fp.load("smooth.flt")
    <Filter at 500 Hz: lowpass 40 Hz, Butterworth order 4>
    """
    info = ffi.new("filt_info *")
    core = Core(lib.filt_load, info, encode_path(path))
    return Filter(core, Info.from_c(info))
