"""Data in memory on its way through the three layers: adapter, interpretation, operation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._arguments import positive
from .._recording.containers import adapt
from .._recording.interpret.axis import Dimension, find_axis
from .._recording.interpret.describing import warn_of_doubts
from .._recording.interpret.interpretation import Interpretation
from .._recording.interpret.options import Options
from .._recording.interpret.timeline import Timeline
from .._recording.times.rate import Rate
from .operation import Operation
from .segments import over_segments


class Data:
    """`given` is a rate that stands in for the option `fs`."""

    def __init__(self, x: Any, options: Options, given: Rate | None = None) -> None:
        self.container = adapt(x, options)
        self.found = Interpretation(self.container, options, given)
        self.found.require()
        warn_of_doubts(self.found)
        (self.signals,) = self.found.signals
        self.fs, self.timeline = self.signals.fs, self.signals.timeline


def transform(
    x: Any, options: Options, operation_at: Callable[[float], Operation], given: Rate | None = None
) -> Any:
    """An object like `x`, with its signals processed. `operation_at` takes their sampling rate."""
    has_rate = given or options.fs is not None
    if type(x) is np.ndarray and has_rate and not options.has_table_options():
        # There is nothing to interpret, and doing so would be most of a short run.
        axis = find_axis(list(map(Dimension, x.shape)), options.axis)
        fs = given.hertz if given else positive("fs", options.fs)
        return over_segments(operation_at(fs), x, axis, Timeline(x.shape[axis]), fs)

    data = Data(x, options, given)
    operation = operation_at(data.fs)
    operation.check_band(data.signals)
    return data.container.replaced(
        [
            each._replace(x=over_segments(operation, each.x, each.axis, data.timeline, data.fs))
            for each in data.container.bundles(operation.columns(data.found, data.signals))
        ]
    )
