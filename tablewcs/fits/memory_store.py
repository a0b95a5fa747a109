"""A table in memory: a header, and columns of physical values."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import Finding, TableWCSError
from ..keywords import decode_keyword
from .cells import Array, Cells, join_cells
from .columns import MAX_COLUMNS, Column, binary_format, described
from .decoding import decode_text
from .encoding import code_for
from .header import Header
from .store import Rows, Selection, Store


class MemoryStore(Store):
    """TTYPEn numbers the data's columns. Those that the header does not name fill the free numbers."""

    def __init__(self, header: Header, data: Any) -> None:
        given = {} if data is None else {name: _cells(name, values) for name, values in _named(data)}
        counts = {len(c.values if c.lengths is None else c.lengths) for c in given.values()}
        if len(counts) > 1:
            raise TableWCSError(f"the columns of the data differ in length: {sorted(counts)}")
        names = _names(header, list(given))
        upper = {name.upper(): cells for name, cells in given.items()}
        findings: list[Finding] = []
        columns, self.data = [], dict[int, Cells]()
        for n, name in enumerate(names, 1):
            cells = given.get(name) or upper.get(name.upper())
            if cells is None:
                column = described(header, _declared(header, n), findings)
            else:
                column = described(header, _format_of(n, cells), findings)
                if not column.variable and (cells.values.ndim > 2 or not column.dims or column.is_text):
                    column = replace(column, dims=_dims_of(cells))
                self.data[n] = cells if column.variable else cells.shaped(column.shape)
            columns.append(replace(column, name=name or f"COL{n}"))
        super().__init__("", header, columns, counts.pop() if counts else header.count("NAXIS2", 0), findings)

    def read(self, columns: Iterable[Column], rows: Selection) -> Rows:
        return MemoryRows(self, rows)


class MemoryRows(Rows):
    def __init__(self, store: MemoryStore, numbers: Selection) -> None:
        self.store, self.numbers = store, numbers
        self._index = slice(numbers.start, numbers.stop) if isinstance(numbers, range) else numbers

    def _whole(self, column: Column) -> Cells:
        if column.number not in self.store.data:
            raise TableWCSError(f"{column.label} has no values: pass them to from_header as `data`")
        return self.store.data[column.number]

    def cells(self, column: Column) -> Cells:
        return self._whole(column).take(self._index)

    def lengths(self, column: Column) -> Array:
        lengths = self._whole(column).lengths
        assert lengths is not None
        return lengths[self._index]


def _named(data: Any) -> list[tuple[str, Any]]:
    if isinstance(data, Mapping):
        return [(str(name), values) for name, values in data.items()]
    names = getattr(data, "column_names", None) or getattr(getattr(data, "dtype", None), "names", None)
    if names is None:
        kinds = "a structured array, a mapping of arrays or an Arrow table"
        raise TableWCSError(f"the data must be {kinds}, not {type(data).__name__}")
    return [(name, data[name]) for name in names]


def _names(header: Header, given: list[str]) -> list[str]:
    numbered = {
        int(m[1]): header.text(m[0])
        for name in header.values
        if (m := re.fullmatch("TTYPE([1-9][0-9]{0,2})", name))
    }
    count = max(min(header.count("TFIELDS", 0), MAX_COLUMNS), *numbered, 0)
    if "TFIELDS" not in header and not given:
        count = max([count, *(k.column or 0 for k in map(decode_keyword, header.values) if k)])
    known = {name.upper() for name in numbered.values()}
    spare = [name for name in given if name.upper() not in known]
    return [numbered.get(n) or (spare.pop(0) if spare else "") for n in range(1, count + 1)] + spare


def _declared(header: Header, n: int) -> Column:
    form = header.text(f"TFORM{n}")
    if header.text("XTENSION").upper() == "TABLE":
        form = "A" if form.upper().startswith("A") else "D"
    return binary_format(n, form) if form else Column(n, "", "D", 2**40 if f"TDIM{n}" in header else 1)


def _dims_of(cells: Cells) -> tuple[int, ...] | None:
    dims = cells.values.shape[:0:-1]
    if cells.values.dtype.kind == "U":
        return (cells.values.itemsize // 4, *dims) if dims else None
    return dims if len(dims) > 1 or dims == (1,) else None


def _format_of(n: int, cells: Cells) -> Column:
    code = code_for(cells.values.dtype)
    if cells.lengths is not None:
        return Column(n, "", code, descriptor="Q", width=16)
    size = math.prod(cells.values.shape[1:])
    repeat = size * (cells.values.itemsize // 4 if code == "A" else 1)
    return Column(n, "", code, repeat, width=size * cells.values.itemsize)


def _cells(name: str, values: Any) -> Cells:
    if type(values).__module__.startswith("pyarrow"):
        return _arrow_cells(name, values)
    try:
        array = np.asanyarray(values)
    except ValueError:
        array = np.fromiter(values, object)
    if array.ndim == 0:
        raise TableWCSError(f"column {name} of the data is one value, not one for each row")
    if array.dtype == object:
        items = array.tolist()
        if array.ndim == 1 and any(np.ndim(item) for item in items):
            parts = [_cells(name, np.ravel(item)) for item in items]
            filled = [part for part in parts if len(part.values)] or parts
            return join_cells(filled)._replace(lengths=np.array([len(part.values) for part in parts]))
        array = np.array(items)
    nulls = np.ma.getmaskarray(array) if np.ma.is_masked(array) else None
    array = np.asarray(np.ma.getdata(array))
    if array.dtype.kind == "S":
        array = decode_text(np.ascontiguousarray(array)[..., None].view(np.uint8))
    elif array.dtype.kind == "U":
        array = np.strings.rstrip(array, " ")
    elif array.dtype.kind not in "biufc":
        raise TableWCSError(f"column {name} of the data has the type {array.dtype}, which FITS cannot hold")
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    if nulls is not None and array.dtype.kind in "fcU":
        array = np.where(nulls, "" if array.dtype.kind == "U" else np.nan, array)
    return Cells(array, nulls)


def _arrow_cells(name: str, array: Any) -> Cells:
    import pyarrow as pa

    array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    array = array.storage if isinstance(array, pa.ExtensionArray) else array
    kind = array.type
    if pa.types.is_dictionary(kind):
        return _arrow_cells(name, array.dictionary_decode())
    if pa.types.is_nested(kind) and hasattr(kind, "value_type"):
        inner = _arrow_cells(name, array.flatten())
        if pa.types.is_fixed_size_list(kind) and not array.null_count and inner.lengths is None:
            shape = (len(array), kind.list_size, *inner.values.shape[1:])
            return Cells(
                inner.values.reshape(shape), None if inner.nulls is None else inner.nulls.reshape(shape)
            )
        if inner.lengths is not None or inner.values.ndim > 1:
            raise TableWCSError(
                f"column {name} of the data has nested lists of variable length: flatten its cells"
            )
        return inner._replace(lengths=np.asarray(array.value_lengths().fill_null(0)).astype(np.int64))
    if not array.null_count:
        return _cells(name, array.to_numpy(zero_copy_only=False))
    filler = (
        0 if pa.types.is_integer(kind) or pa.types.is_floating(kind) else False if kind == pa.bool_() else ""
    )
    filled = _cells(name, array.fill_null(filler).to_numpy(zero_copy_only=False)).values
    return _cells(name, np.ma.MaskedArray(filled, array.is_null().to_numpy(zero_copy_only=False)))
