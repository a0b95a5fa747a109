"""CSV files."""

from __future__ import annotations

import shlex
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ..errors import Finding, TableWCSError
from .arrow import arrow_schema, batches
from .plan import Plan

_FORMULA = r"^(\s*[=+\-@]|[\t\r])"
_PLAIN_NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([Ee][+-]?[0-9]+)?$"


def _inert(text: Any) -> Any:
    """The strings, with an apostrophe before each that a spreadsheet would run as a formula."""
    marked = pc.replace_substring_regex(text, _FORMULA, r"'\1", max_replacements=1)
    return pc.if_else(pc.match_substring_regex(text, _PLAIN_NUMBER), text, marked)


def write_csv(out: BinaryIO, plan: Plan) -> None:
    # The lists of world coordinates go with the array column that they describe.
    orphans = [
        c
        for c in plan.world
        if c.shape != () and not set(c.survey.resolver.definition.columns) & set(plan.sources)
    ]
    if orphans:
        plan.world = [column for column in plan.world if column not in orphans]
        names = ", ".join(column.name for column in orphans)
        plan.findings.append(
            Finding("left-out", orphans[0].name, f"CSV cannot hold the arrays {names}, which are left out")
        )
    schema = arrow_schema(plan)
    if arrays := [field.name for field in schema if pa.types.is_nested(field.type)]:
        scalars = [column.name for column in plan.sources if column.name not in arrays]
        example = shlex.join(scalars[:12]) + (" ..." if len(scalars) > 12 else "")
        raise TableWCSError(
            f"{plan.store.where}: CSV cannot hold the array columns {', '.join(arrays)}; "
            "write another format, "
            f"or leave them out by naming the others: --columns {example}"
        )
    names = _inert(pa.array(schema.names, pa.string())).to_pylist()
    with pyarrow.csv.CSVWriter(out, pa.schema(zip(names, schema.types, strict=True))) as writer:
        for batch in batches(plan, schema):
            columns = [
                _inert(column) if pa.types.is_string(column.type) else column for column in batch.columns
            ]
            writer.write_batch(pa.RecordBatch.from_arrays(columns, names))
