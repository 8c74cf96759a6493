"""Gathering the evidence on each column, and letting the user overrule its role."""

from collections.abc import Sequence

import numpy as np

from filt_py._errors import FilterError

from . import roles
from .evidence import Evidence, relate
from .facts import Container, Field
from .options import Options, find_columns
from .patterns import Levels
from .roles import Column
from .rows import Rows
from .variables import relate_variables

NO_VALUES = np.empty(0)
LEVEL_SAMPLES = 1 << 19  # in a block: each has a fixed cost, and little work for each sample


def shown_names(fields: Sequence[Field]) -> list[str]:
    """A column without a name is shown by its number. An index is not counted as a column."""
    nouns = {"signal": "channel", "channel": "channel"}
    unnamed = (f"{nouns.get(each.stated, 'column')} {i}" for i, each in enumerate(fields, 1))
    return [
        each.name or ("the index" if each.stated == "index" else name)
        for each, name in zip(fields, unnamed, strict=True)
    ]


def _gather_levels(rows: Rows, doubtful: dict[int, Evidence]) -> None:
    """Collect each column's distinct values, until there are so many that it must be a signal."""
    for each in doubtful.values():
        each.levels = Levels()
    for block in rows.blocks(len(doubtful), LEVEL_SAMPLES):
        for i, values in zip(list(doubtful), rows.each(list(doubtful), block), strict=True):
            levels = doubtful[i].levels
            levels.add(values)
            if not (levels.are_few or levels.seldom_change()) and 2 * levels.filled > levels.rows:
                del doubtful[i]
        if not doubtful:
            return


def gather_evidence(fields: Sequence[Field], parts: Sequence[Rows]) -> list[Evidence]:
    found: dict[int, Evidence] = {}
    for rows in parts:
        open_to_doubt = [i for i in rows.part.columns if roles.goes_by_values(fields[i])]
        if not (open_to_doubt and rows.count):
            continue
        firsts = zip(open_to_doubt, rows.each(open_to_doubt, rows.first), strict=True)
        seen = {i: Evidence(fields[i], values) for i, values in firsts}
        relate([seen.get(i) or Evidence(fields[i], NO_VALUES) for i in rows.part.columns])
        if rows.count > rows.first.stop and len(fields) > 1:
            doubtful = {i: each for i, each in seen.items() if roles.needs_all_rows(each)}
            if doubtful:
                _gather_levels(rows, doubtful)
        found |= seen
    evidence = [found.get(i) or Evidence(field, NO_VALUES) for i, field in enumerate(fields)]
    if fields and fields[0].stated == "variable":
        relate_variables([rows.part for rows in parts], evidence)
    return evidence


def _choose(columns: list[Column], evidence: Sequence[Evidence], wanted: list[int]) -> None:
    for i, column in enumerate(columns):
        if i in wanted:
            if evidence[i].stated in ("index", "coordinate", "key"):
                raise FilterError(
                    f"{column.name} labels the rows, so it can't be filtered; change $columns",
                    columns=None,
                )
            if evidence[i].kind not in ("number", "array"):
                raise FilterError(
                    f"{column.name} holds no numbers; convert it, or change $columns", columns=None
                )
            columns[i] = column._replace(role="signal", reason="chosen")
        elif column.role == "signal":
            columns[i] = column._replace(role="other", reason="not chosen")


def find_roles(
    container: Container, evidence: Sequence[Evidence], options: Options, times: list[int]
) -> tuple[list[Column], dict[int, str]]:
    """The columns, and the reasons of those that were left only because of their values."""
    names, rules = shown_names(container.fields), roles.assign(evidence)
    columns = [
        Column(name, field.unit, rule.role, rule.reason)
        for name, field, rule in zip(names, container.fields, rules, strict=True)
    ]
    signals = [i for i, rule in enumerate(rules) if rule.role == "signal"]
    for i, unit in zip(signals, container.signal_units(signals), strict=True):
        columns[i] = columns[i]._replace(unit=unit)
    for i in times:
        columns[i] = columns[i]._replace(role="time", reason="chosen as the time")
    if options.columns is None:
        left = (i for i, rule in enumerate(rules) if rule.by_values_alone and i not in times)
        return columns, {i: rules[i].reason for i in left}
    wanted = find_columns("columns", options.columns, names)
    if set(wanted) & set(times):
        raise FilterError(
            "the time can't be filtered too; change $columns or $time_column",
            columns=None,
            time_column=None,
        )
    _choose(columns, evidence, wanted)
    return columns, {}


def require_no_linked_file(container: Container) -> None:
    """For a container without signals."""
    if container.linked_files:
        raise FilterError(
            f"there are no signals here: the samples seem to be in {container.linked_files[0]}, "
            "which is not read with it; save them all in one file, or export them as EDF or CSV"
        )


def require_a_signal(container: Container, columns: Sequence[Column]) -> None:
    if any(each.role == "signal" for each in columns):
        return
    require_no_linked_file(container)
    raise FilterError(
        "there is no column of signals; convert those that hold them to numbers, or choose "
        "them with $columns",
        columns=None,
    )


def all_are_measured(container: Container, columns: Sequence[int]) -> bool:
    """For an adapter that must tell a table from a series of numbers that is wrapped over lines."""
    parts = [Rows(container, part, []) for part in container.parts]
    rules = roles.assign(gather_evidence(container.fields, parts))
    return all(rules[i].role == "signal" for i in columns)
