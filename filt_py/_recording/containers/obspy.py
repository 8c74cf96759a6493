"""ObsPy's Trace and Stream. Each trace is a part, and those with one id share a column."""

from collections.abc import Sequence
from typing import Any

from filt_py._samples import Samples

from ..interpret.facts import Field, Part
from ..times.rate import Rate
from .base import Adapter, Bundle, Processed, is_instance, require_own_axis, rows_of

# The second letter of a channel's code, for calibration and clocks, electronics, the humidity and
# temperature in the vault, and mass position (SEED manual, appendix A).
STATE_OF_HEALTH = "CEIKM"


def seismic_field(name: str, is_sampled: bool) -> Field:
    """`name` is an id such as "BW.RJOB..EHZ"."""
    code = name.rpartition(".")[2]
    is_health = len(code) == 3 and (code[1] in STATE_OF_HEALTH or code[0] == "A")
    stated: Any = "state of health" if is_health else "signal"
    return Field(name, kind="number" if is_sampled else "text", stated=stated)


class Obspy(Adapter):
    records_processing = True

    def __init__(self, x: Any, axis: int | str | None) -> None:
        require_own_axis(x, axis)
        self._x, self.has_columns = x, is_instance(x, "obspy.core.stream", "Stream")
        self._traces = list(x) if self.has_columns else [x]
        sampled = {
            i: each
            for i, each in enumerate(self._traces)
            if len(each) and each.data.dtype.kind in "iufc" and each.stats.sampling_rate > 0
        }
        ids = {each.id: False for each in self._traces} | {
            each.id: True for each in sampled.values()
        }
        self.fields = [seismic_field(*each) for each in ids.items()]
        if not self.has_columns:  # whoever gives one trace has chosen it
            self.fields = [self.fields[0]._replace(stated="signal")]
        columns = {name: i for i, name in enumerate(ids)}
        self._positions = {
            Part([columns[t.id]], len(t), [Rate(t.stats.sampling_rate, "stats.sampling_rate")]): i
            for i, t in sampled.items()
        }
        self.parts = list(self._positions)

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        return rows_of(self.bundles_of(part, columns)[0], rows)

    def bundles_of(self, part: Part, columns: Sequence[int]) -> list[Bundle]:
        return [Bundle(list(columns), self._traces[self._positions[part]].data, 0)]

    def assembled(self, parts: Sequence[Processed]) -> Any:
        traces = [each.copy() for each in self._traces]
        for done in parts:
            trace = traces[self._positions[done.part]]
            trace.data = done.bundles[0].x
            if done.new_rows:
                trace.stats.sampling_rate = done.new_rows.fs
            trace.stats.setdefault("processing", []).append(done.description)
        return type(self._x)(traces) if self.has_columns else traces[0]
