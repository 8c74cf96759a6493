"""What was found in a recording and done to it, for programs and for people."""

import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from .._errors import MOST_LISTED, FileFormatError, FilterError, listed, spelled
from .._filter import Filter
from .._native import VERSION
from .._recording.formats.options import FileOptions
from .._recording.formats.replacing import replacing
from .._recording.interpret.roles import Column
from .._recording.times.rate import Rate
from .methods import methods_text, software_filters
from .plan import Command
from .runs import Run, lines_of
from .saving import FORMAT, FORMAT_VERSION, Damaged, as_json, from_json

MOST_IN_A_LINE = 3  # findings, and notes


class Input(NamedTuple):
    name: str
    bytes: int
    sha256: str | None


@dataclass(frozen=True)
class Report:
    """What was found in a recording, and done to it. As a string, it is what the command prints.

    Attributes
    ----------
    runs : list of Run
        One, unless the signals differ in their rates or times. Each has its `signals`, `rate`,
        `frames` and `segments`; the plan's `steps`, and their `filter`; and what was found, as
        `findings` in words and as `channels` in numbers.
    columns : list of Column
        All of the recording's, each with its `name`, `unit`, `role` and the `reason` for that.
    notes : list of str
        The segments and gaps, and how a file was read and written.
    converted : bool
        Whether the output has only the signals, in another format.
    version : str
        Of the library that did the work.
    command : {"clean", "apply", "resample"}
        The kind of work.
    inputs : list of Input
        The `name`, `bytes` and `sha256` of each file of the recording, or of the samples.
    options : FileOptions
        How the recording was read: what was given, and what was guessed. `replay` uses these.
    warnings : tuple of str
        Each that was given during the work.
    digits : int or None
        The significant digits that the results in a text file were rounded to.

    Examples
    --------
    >>> _, report = fp.clean(np.zeros(500), fs=100, lowpass=9, report=True)
    >>> report.runs[0].rate.hertz, report.runs[0].channels[0].missing
    (100.0, 0)
    """

    runs: list[Run]
    columns: list[Column]
    notes: list[str]
    converted: bool
    version: str = ""
    command: Command = "clean"
    inputs: Sequence[Input] = ()
    options: FileOptions = FileOptions()  # noqa: RUF009 (it is frozen)
    warnings: tuple[str, ...] = ()
    digits: int | None = None

    def _require_plan(self) -> None:
        if not (self.version and self.runs):
            raise FilterError(
                "this report has no plan, as those before version 1.3 have none; do the work again"
            )

    def methods(self) -> str:
        """Say what was done, for the methods section of a paper.

        Returns
        -------
        str
            A few sentences.

        Examples
        --------
        >>> _, report = fp.clean(np.zeros(500), fs=100, lowpass=9, report=True)
        >>> print(report.methods().split(". ")[2])
        The gain of both passes together is -3 dB at 9 Hz (11.06 Hz for one pass)
        """
        self._require_plan()
        return methods_text(self.runs, f"libfilt {self.version}", self.digits)

    def software_filters(self) -> dict[str, dict[str, Any]] | str:
        """Give the `SoftwareFilters` entry of a BIDS sidecar.

        Returns
        -------
        dict or str
            The parameters of each filter by its name, or "n/a" if there was none.

        Examples
        --------
        >>> _, report = fp.clean(np.zeros(500), fs=100, lowpass=9, report=True)
        >>> [each["Half-power cutoff (Hz)"] for each in report.software_filters().values()]
        [[9.0]]
        """
        self._require_plan()
        return software_filters(self.runs, f"libfilt {self.version}")

    def _json(self) -> bytes:
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "methods": self.methods()}
        whole = head | {"SoftwareFilters": self.software_filters()} | as_json(self)
        # Where a file's name is not UTF-8, backslashreplace writes JSON's own escape.
        return (json.dumps(whole, ensure_ascii=False, indent=1) + "\n").encode(
            errors="backslashreplace"
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report as JSON. An old file is replaced only once the new one is whole.

        Parameters
        ----------
        path : str or path
            Where to write.

        Examples
        --------
        >>> _, report = fp.clean(np.zeros(500), fs=100, lowpass=9, report=True)
        >>> report.save("report.json")
        """
        text = self._json()
        with replacing(os.fspath(path)) as file:
            file.write(text)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Report":
        """Read a report that `save` or the command wrote.

        Parameters
        ----------
        path : str or path
            The JSON file.

        Returns
        -------
        Report
            As it was saved, but for the samples that `keep` holds for a plot.

        Raises
        ------
        FileFormatError
            If the file is damaged, or is from a newer version.

        Examples
        --------
        >>> _, report = fp.clean(np.zeros(500), fs=100, lowpass=9, report=True)
        >>> report.save("report.json")
        >>> fp.Report.load("report.json") == report
        True
        """
        try:
            saved = json.loads(Path(path).read_bytes())
        except (ValueError, RecursionError) as error:
            raise FileFormatError(
                f"{path} is not JSON ({error}); give a report that was saved, and is whole"
            ) from error
        if not (isinstance(saved, dict) and saved.pop("format", None) == FORMAT):
            raise FileFormatError(f"{path} is no report of libfilt; give one that it saved")
        if (version := saved.pop("format_version", None)) != FORMAT_VERSION:
            raise FileFormatError(
                f"{path} has format version {version!r}, and libfilt {VERSION} reads version "
                f"{FORMAT_VERSION}; install a newer libfilt"
            )
        saved = {key: saved[key] for key in saved if key not in ("methods", "SoftwareFilters")}
        try:
            report: Report = from_json(Report, saved, "report")
        except Damaged as error:
            is_ours = saved.get("version") == VERSION
            remedy = (
                "restore it" if is_ours else f"restore it, or use libfilt {saved.get('version')}"
            )
            raise FileFormatError(f"{path} is damaged: {error}; {remedy}") from error
        return report

    def _left(self) -> Iterator[str]:
        filtered = {column for run in self.runs for column in run.signals}
        left: dict[str, list[str]] = {}
        for column in self.columns:
            if column not in filtered and column.role != "empty":
                reason = "at another rate" if column.role == "signal" else column.reason
                left.setdefault(reason, []).append(column.name)
        if left:
            fate = "left out" if self.converted else "left as they were"
            reasons = "; ".join(f"{listed(names)} ({reason})" for reason, names in left.items())
            yield f"{fate}: {reasons}; " + spelled("$columns chooses", columns=None)

    def summary(self) -> str:
        """The main facts in one line.

        Returns
        -------
        str
            The signals and their rates, what was found in them, and what was left.

        Examples
        --------
        >>> np.save("in.npy", np.zeros((500, 2)))
        >>> fp.clean_file("in.npy", "out.npy", fs=100, lowpass=9, hum=None).summary()
        '2 signals at 100 Hz; time is axis 0 of (500, 2); axis= chooses'
        """
        count = len({column for run in self.runs for column in run.signals})
        rates = listed(dict.fromkeys(f"{run.rate.hertz:.9g}" for run in self.runs))
        findings = list(dict.fromkeys(each for run in self.runs for each in run.findings))
        facts = [*findings[:MOST_IN_A_LINE], *self._left(), *self.notes[:MOST_IN_A_LINE]]
        return "; ".join([f"{count} signal{'s' * (count != 1)} at {rates} Hz", *facts])

    def __str__(self) -> str:
        alike: dict[tuple[Rate, Filter], list[Run]] = {}
        for run in self.runs:
            alike.setdefault((run.rate, run.filter), []).append(run)
        lines = [line for runs in list(alike.values())[:MOST_LISTED] for line in lines_of(runs)]
        if len(alike) > MOST_LISTED:
            lines.append(f"and signals at {len(alike) - MOST_LISTED} more rates")
        return "\n".join([*lines, *self._left(), *self.notes])
