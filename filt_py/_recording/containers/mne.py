"""MNE's Raw, Epochs and Evoked. Epochs follow each other as the segments of one recording.

MNE has no public way to set an object's samples or rate, so this sets what its own `filter` and
`resample` set.
"""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from filt_py._samples import Samples

from ..interpret.facts import Break, Field, Indices, Part, Statement
from ..times.rate import Rate
from .base import Bundle, InMemory, Processed, each_column, is_instance, require_own_axis
from .new_rows import NewRows

SKIPPED = ("EDGE", "BAD_ACQ_SKIP")  # MNE's filter stops at annotations that start so


def _filtered_types(info: Any) -> set[str]:
    try:
        return set(info.get_channel_types("data_or_ica"))
    except ValueError:  # there are none
        return set()


def _skipped_rows(raw: Any) -> list[slice]:
    marks = raw.annotations
    chosen = [each.upper().startswith(SKIPPED) for each in marks.description]
    starts = marks.onset[chosen] - raw.first_time
    edges = raw.time_as_index(np.r_[starts, starts + marks.duration[chosen]], use_rounding=True)
    return list(map(slice, *edges.clip(0, raw.n_times).reshape(2, -1).tolist()))


class Mne(InMemory):
    """With `resamples`, every channel but the triggers is a signal."""

    records_processing = True

    def __init__(self, x: Any, axis: int | str | None, resamples: bool) -> None:
        require_own_axis(x, axis)
        self._is_raw = is_instance(x, "mne.io.base", "BaseRaw")
        self._x = x = x.copy()
        if not x.preload:
            with sys.modules["mne"].use_log_level("WARNING"):
                x.load_data()
        self._data = np.moveaxis(x._data, -2, 0).reshape(len(x.ch_names), -1)
        self._skipped = _skipped_rows(x) if self._is_raw else []

        types, filtered = x.get_channel_types(), _filtered_types(x.info)
        self._filtered = {i for i, kind in enumerate(types) if kind in filtered}
        self.fields = []
        for name, kind in zip(x.ch_names, types, strict=True):
            is_signal = kind != "stim" if resamples else kind in filtered
            stated: Statement = "signal" if is_signal else "auxiliary"
            self.fields.append(Field(name, stated=stated))
        rows = self._data.shape[1]
        edges = {row for each in self._skipped for row in (each.start, each.stop)}
        edges |= set(range(0, rows, len(x.times)))
        breaks = [Break(row, "block") for row in sorted(edges - {0, rows})]
        rate = Rate(float(x.info["sfreq"]), 'info["sfreq"]')
        self.parts = [Part(list(range(len(types))), rows, [rate], breaks)]
        self.mains = x.info["line_freq"]

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        return np.asarray(self._data[columns, rows].real.T, float)

    def bundles(self, columns: Sequence[int]) -> list[Bundle]:
        return [Bundle(list(columns), self._data[columns], 1)]

    def _with(self, data: Samples) -> Any:
        x = self._x
        shape = (len(data), *x._data.shape[:-2], -1)
        x._data = np.ascontiguousarray(np.moveaxis(data.reshape(shape), 0, -2))
        return x

    def replaced(self, bundles: Sequence[Bundle]) -> Any:
        skipped = [self._data[:, rows].copy() for rows in self._skipped]
        for column, values in each_column(bundles):
            self._data[column] = values
        for rows, values in zip(self._skipped, skipped, strict=True):
            self._data[:, rows] = values
        return self._with(self._data)

    def _rows_at_true_times(self, new: NewRows, count: int, ratio: float) -> Indices:
        """Each segment starts at the new sample nearest to its time, so errors don't add up."""
        old_starts = np.array([0, *(each.row for each in self.parts[0].breaks)])
        lengths = np.diff(np.rint(old_starts * ratio).astype(int))
        stops = [*(np.add((0, *new.breaks)[:-1], lengths)), count]
        return np.concatenate(list(map(np.arange, (0, *new.breaks), stops)))

    def _renumber_samples(self, ratio: float, count: int) -> None:
        """A Raw counts the samples of each file that it was joined from."""
        raw = self._x
        starts = np.rint(np.cumsum([0, *raw._raw_lengths[:-1]]) * ratio).astype(int)
        raw._cropped_samp = round(raw._cropped_samp * ratio)
        raw._first_samps = np.rint(raw._first_samps * ratio).astype(int)
        raw._last_samps = raw._first_samps + np.diff(starts, append=count) - 1

    def resampled(self, bundles: Sequence[Bundle], new: NewRows) -> Any:
        x, ((columns, signals, _),) = self._x, bundles
        data = np.empty((len(self.fields), signals.shape[1]), self._data.dtype)
        data[columns] = signals
        for column, rows in new.rows.items():
            data[column] = self._data[column, rows]
        ratio, first_time = new.fs / x.info["sfreq"], x.times[0]
        with x.info._unlock():
            x.info["sfreq"], x.info["lowpass"] = new.fs, min(x.info["lowpass"], new.fs / 2)
        if self._is_raw:
            kept = self._rows_at_true_times(new, data.shape[1], ratio)
            for row in np.setdiff1d(np.arange(data.shape[1]), kept):
                for column in new.rows:  # a trigger in a row that is dropped comes one earlier
                    data[column, row - 1] = data[column, row - 1] or data[column, row]
            self._renumber_samples(ratio, len(kept))
            return self._with(data[:, kept])
        x = self._with(data)
        x._set_times(first_time + np.arange(x._data.shape[-1]) / new.fs)
        x._raw_times = x.times
        x._update_first_last()
        return x

    def assembled(self, parts: Sequence[Processed]) -> Any:
        x, (done,) = super().assembled(parts), parts
        if self._filtered <= {column for each in done.bundles for column in each.columns}:
            with x.info._unlock():
                x.info["highpass"] = max(x.info["highpass"], done.band.highpass or 0)
                x.info["lowpass"] = min(x.info["lowpass"], done.band.lowpass or np.inf)
        return x
