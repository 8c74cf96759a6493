"""Reading a file's signals into memory."""

from contextlib import ExitStack
from typing import Unpack

from .._arguments import from_keywords
from .._help import with_shared_help
from .._recording.formats.detection import FilePath, open_source
from .._recording.formats.joining import read_joined
from .._recording.formats.options import FileOptions, ReadingKeywords
from .._recording.interpret.interpretation import Interpretation
from .._recording.recording import Recording


@with_shared_help
def read(path: FilePath, **options: Unpack[ReadingKeywords]) -> Recording:
    """Read the signals of a file, by the same rules as the command.

    Parameters
    ----------
    path : str or path
        Delimited text, xlsx, audio, .npy, EDF, BDF, WFDB, miniSEED, SAC, MATLAB or Parquet, perhaps
        compressed with gzip, bzip2 or xz.
    **options
        How to read the file. Each is found from it unless it is given.

        $reading_options

    Returns
    -------
    Recording
        Its samples are doubles, with NaN in the gaps. Audio spans -1 to 1.

    Raises
    ------
    FilterError
        If the file can't be read, or leaves something in doubt. The message names the option that
        settles it.

    Examples
    --------
    >>> _ = open("in.csv", "w").write("n,time [ms],x [mV]\\n1,0,2.5\\n2,4,0.5\\n3,8,1.5\\n")
    >>> recording = fp.read("in.csv")
    >>> recording.fs, recording.names, recording.units, recording.data.shape
    (250.0, ('x [mV]',), ('mV',), (3, 1))
    """
    how = from_keywords(FileOptions, read, {"nan": "propagate", **options})
    with ExitStack() as opened:
        source = open_source(path, how, opened).source
        found = Interpretation(source, how, use="read")
        found.require()
        joined = read_joined(source, found)
    columns = [found.columns[i] for i in joined.columns]
    names, units = tuple(each.name for each in columns), tuple(each.unit for each in columns)
    rate = found.signals[0].rate
    return Recording(joined.data, rate.hertz, names, units, rate.origin, joined.breaks)
