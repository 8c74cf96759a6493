"""pandas' metadata in a Parquet file: the columns' types, and an index that is a range."""

import json
from typing import Any

from filt_py._errors import needs_extra

with needs_extra("formats"):
    import pyarrow as pa


def named_range(schema: Any, rows: int) -> tuple[str, range] | None:
    """An index that is stored as its start, stop and step. Without a name it numbers the rows."""
    for index in (schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index.get("kind") == "range" and index.get("name"):
            values = range(index["start"], index["stop"], index["step"])
            is_usable = len(values) == rows and str(index["name"]) not in schema.names
            return (str(index["name"]), values) if is_usable else None
    return None


def _entry(field: Any, old: dict[str, Any]) -> dict[str, Any]:
    """For a column of times, whose type is new."""
    if pa.types.is_timestamp(field.type) or pa.types.is_duration(field.type):
        kind = "datetime64" if pa.types.is_timestamp(field.type) else "timedelta64"
        return old | {"numpy_type": f"{kind}[{field.type.unit}]"}
    if not (pa.types.is_floating(field.type) or pa.types.is_integer(field.type)):
        return old | {"numpy_type": "object"}
    name = field.type.to_pandas_dtype().__name__
    return old | {"pandas_type": name, "numpy_type": name, "metadata": None}


def with_true_metadata(table: Any, old_schema: Any) -> Any:
    """For a table with new rows. A column that `old_schema` lacks was its named range."""
    if not (facts := old_schema.pandas_metadata):
        return table
    entries = {each.get("field_name", each["name"]): each for each in facts.get("columns", [])}
    for field, old in zip(table.schema, old_schema, strict=False):
        if field.type != old.type and field.name in entries:
            entries[field.name] |= _entry(field, entries[field.name])
    for field in list(table.schema)[len(old_schema) :]:
        facts["columns"].append(_entry(field, {"name": field.name, "field_name": field.name}))
        facts["index_columns"] = [field.name]
    for index in (each for each in facts.get("index_columns", []) if isinstance(each, dict)):
        index |= {"start": 0, "stop": len(table), "step": 1}
    return table.replace_schema_metadata(old_schema.metadata | {b"pandas": json.dumps(facts)})
