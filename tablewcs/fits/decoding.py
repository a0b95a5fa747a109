"""From the stored bytes of a column to its physical values."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..errors import TableWCSError
from .cards import parse_number
from .cells import Array, Cells, ranges
from .columns import STORED, Column, byte_count

# The TZERO that turns each integer type into the one of the other signedness.
OFFSETS = {"B": (-128, "i1"), "I": (2**15, "u2"), "J": (2**31, "u4"), "K": (2**63, "u8")}

_HEAP_GAP = 1 << 16  # unused bytes that are cheaper to read than to skip

HeapReader = Callable[[int, int], bytes]


def native(field: Array, code: str) -> Array:
    """The elements in a field's bytes, in the machine's byte order."""
    stored = np.dtype(STORED[code])
    return field.view(stored).astype(stored.newbyteorder("="), order="C")


def decode_text(characters: Array) -> Array:
    """Strings from bytes along the last axis. A NUL ends one, and trailing blanks do not count."""
    shape, width = characters.shape[:-1], characters.shape[-1]
    if not characters.size:
        return np.zeros(shape, "U1")
    if len(shape) == 1 and shape[0] > 1 and characters.tobytes() == characters[0].tobytes() * shape[0]:
        return np.broadcast_to(decode_text(characters[:1]), shape)  # as most columns of keywords are
    characters = np.array(characters, order="C")
    if not characters.all():
        characters *= np.logical_and.accumulate(characters != 0, axis=-1)
    text = np.strings.rstrip(characters.view(f"S{width}")[..., 0], b" ")
    if characters.max() < 128:
        return text[..., None].view(np.uint8).astype(np.uint32).view(f"U{text.itemsize}")[..., 0]
    distinct, which = np.unique(text, return_inverse=True)
    return np.array([_beyond_ascii(value) for value in distinct.tolist()])[which].reshape(shape)


def _beyond_ascii(value: bytes) -> str:
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")


def physical(column: Column, stored: Array, nulls: Array | None = None) -> Cells:
    """Nulls, then TSCAL and TZERO. Integers stay integers wherever that is exact."""
    if column.code == "L":
        true = (stored | 32) == ord("t")
        nulls = ~true & ((stored | 32) != ord("f"))
        return Cells(true, nulls if nulls.any() else None)
    if isinstance(column.null, int):
        nulls = stored == column.null
    nulls = nulls if nulls is not None and nulls.any() else None
    if column.scale == 1 and column.zero == 0:
        return Cells(stored, nulls)
    if column.code in OFFSETS and column.scale == 1:
        offset, kind = OFFSETS[column.code]
        if column.zero == offset:
            return Cells(stored.view(kind) ^ np.array(offset, kind), nulls)
        if column.zero == int(column.zero) and abs(column.zero) < 2**62 and column.code != "K":
            return Cells(stored.astype(np.int64) + int(column.zero), nulls)
    with np.errstate(all="ignore"):
        values = stored.astype(complex if column.code in "CM" else float) * float(column.scale) + float(
            column.zero
        )
    if nulls is not None:
        values[nulls] = np.nan
    return Cells(values, nulls)


def decode_fixed(column: Column, field: Array) -> Cells:
    """A column of a binary table, from its bytes in each row."""
    size = math.prod(column.dims) if column.dims else column.repeat
    if column.is_text:
        width = column.dims[0] if column.dims else size
        return Cells(decode_text(field[:, :size].reshape(len(field), *column.shape, width)))
    if column.code == "X":
        return Cells(np.unpackbits(field, axis=1, count=size).view(bool).reshape(len(field), *column.shape))
    stored = native(field[:, : byte_count(column.code, size)], column.code)
    return physical(column, stored.reshape(len(field), *column.shape))


def decode_ascii(column: Column, field: Array) -> Cells:
    """A column of an ASCII table. A blank number is null, since reading it as zero would be a guess."""
    text = decode_text(field)
    bare = np.strings.strip(text)
    nulls = bare == column.null if column.null else np.zeros(len(text), bool)
    if column.is_text:
        return Cells(text, nulls if nulls.any() else None)
    nulls |= bare == ""
    bare = np.where(nulls, "0", bare)
    kind = int if column.code == "K" else float
    try:
        stored = bare.astype(kind)
    except (ValueError, OverflowError):
        stored = np.array([_fortran_number(column, value) for value in bare.tolist()], kind)
    if kind is float:
        if column.decimals:
            stored[np.strings.find(bare, ".") < 0] /= 10.0 ** min(
                column.decimals, 300
            )  # the point is implied
        stored[nulls] = np.nan
    return physical(column, stored, nulls)


def _fortran_number(column: Column, text: str) -> float:
    number = parse_number(text.replace(" ", ""))
    if number is None and (sign := max(text.rfind("+"), text.rfind("-"))) > 0:
        number = parse_number(f"{text[:sign]}E{text[sign:]}")  # an exponent may go without its letter
    if column.code == "D" and text.lower().lstrip("+-") in ("nan", "inf"):
        return float(text)
    if number is None or (column.code == "K" and not (isinstance(number, int) and abs(number) < 2**63)):
        raise TableWCSError(f"{column.label} holds {text!r}, which is not a number of its TFORM")
    return number


def descriptors(column: Column, field: Array, heap_size: int) -> tuple[Array, Array, Array]:
    """The length, heap offset and size in bytes of each variable-length cell."""
    lengths, offsets = native(field, column.descriptor).astype(np.int64).T
    sizes = byte_count(column.code, np.clip(lengths, 0, 8 * heap_size + 8))
    bad = (lengths < 0) | ((lengths > 0) & ((offsets < 0) | (offsets > heap_size - sizes)))
    if bad.any():
        length, offset = lengths[bad][0], offsets[bad][0]
        raise TableWCSError(
            f"{column.label} has a heap pointer out of range: {length} elements at byte {offset} "
            f"of a heap of {heap_size} bytes"
        )
    return lengths, offsets, sizes


def decode_variable(column: Column, field: Array, heap_size: int, read_heap: HeapReader) -> Cells:
    lengths, offsets, sizes = descriptors(column, field, heap_size)
    data = _gather(offsets, sizes, read_heap)
    if column.is_text:
        characters = np.zeros((len(lengths), lengths.max(initial=0)), np.uint8)
        characters[np.arange(characters.shape[1]) < lengths[:, None]] = data
        return Cells(decode_text(characters))
    if column.code == "X":
        bits = np.unpackbits(data).view(bool)
        return Cells(bits[ranges(8 * (np.cumsum(sizes) - sizes), lengths)], None, lengths)
    return physical(column, native(data, column.code))._replace(lengths=lengths)


def _gather(offsets: Array, sizes: Array, read_heap: HeapReader) -> Array:
    """The bytes of the cells end to end, fetched in few reads and in the order of the file."""
    places = np.cumsum(sizes) - sizes
    data = np.empty(int(sizes.sum()), np.uint8)
    used = np.flatnonzero(sizes)
    used = used[np.argsort(offsets[used], kind="stable")]
    starts = offsets[used]
    gaps = starts[1:] - np.maximum.accumulate(starts + sizes[used])[:-1]
    breaks = np.flatnonzero((gaps > _HEAP_GAP) | (np.diff(starts >> 23) > 0)) + 1
    for run in np.split(used, breaks) if len(used) else ():
        first = int(offsets[run[0]])
        chunk = np.frombuffer(read_heap(first, int((offsets + sizes)[run].max()) - first), np.uint8)
        if (offsets[run] - places[run] == first - places[run[0]]).all() and len(chunk) == sizes[run].sum():
            data[places[run[0]] : places[run[0]] + len(chunk)] = chunk
        elif sizes[run].mean() < 128:
            data[ranges(places[run], sizes[run])] = chunk[ranges(offsets[run] - first, sizes[run])]
        else:
            for place, offset, size in zip(
                *(a[run].tolist() for a in (places, offsets - first, sizes)), strict=True
            ):
                data[place : place + size] = chunk[offset : offset + size]
    return data
