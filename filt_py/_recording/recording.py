"""A file's signals in memory."""

from dataclasses import dataclass

from .._samples import Samples


@dataclass(frozen=True, eq=False)
class Recording:
    """The signals of a file: what `read` gives, and what `clean` takes and returns.

    Parameters
    ----------
    data : ndarray, shape (frames, channels)
        The samples, with NaN in the gaps.
    fs : float
        The sampling rate in Hz.
    names, units : tuple of str
        One for each channel. A unit is "" where the file states none.
    fs_origin : str, default ""
        Where the rate came from, with anything that had to be assumed.
    breaks : tuple of int, default ()
        The frames at which a new segment starts, as after a pause. `clean` filters each segment
        by itself, and ``np.split(data, breaks)`` gives them.

    Examples
    --------
    >>> two_levels = fp.Recording(np.repeat([[0.0], [9.0]], 50, 0), 100, ("x",), ("V",), "", (50,))
    >>> fp.clean(two_levels, lowpass=5).data[48:52, 0].round(6) + 0
    array([0., 0., 9., 9.])
    """

    data: Samples
    fs: float
    names: tuple[str, ...]
    units: tuple[str, ...]
    fs_origin: str = ""
    breaks: tuple[int, ...] = ()
