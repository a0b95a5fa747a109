"""A table written again with columns added, replaced, moved or left out. Kept ones keep their bytes."""

from __future__ import annotations

import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from ..errors import TableWCSError
from ..keywords import decode_keyword, decode_padded, encode_keyword
from .cards import CARD, Card, make_card
from .cells import Array, Cells
from .columns import MAX_COLUMNS, Column, item_type
from .encoding import NewColumn
from .file_store import FileStore
from .hdus import FitsFile, located
from .header import Header
from .memory_store import MemoryStore
from .store import Store
from .stream import Stream
from .writing import new_header, write_hdu, write_primary

# What says how a column is stored, and so goes when the column is replaced.
_STORAGE_STEMS = ("TFORM", "TSCAL", "TZERO", "TNULL", "TDIM", "TDISP", "TDMIN", "TDMAX", "TBCOL")
_OTHER_STEMS = (
    "TTYPE|TUNIT|TLMIN|TLMAX|TUCD|TUTYP|TCOMM|TDESC|TXMAP|TDBIN|TMATX|CREF|TW(?:TYP|FRM|EQX|SYS|SRC)"
)
_COLUMN_KEYWORD = re.compile(
    rf"({'|'.join(_STORAGE_STEMS)}|{_OTHER_STEMS}|TDRPX|TDRVL|TDDLT)([1-9][0-9]{{0,2}})"
)
_STRUCTURE = re.compile(
    r"SIMPLE|EXTEND|XTENSION|BITPIX|NAXIS[0-9]*|PCOUNT|GCOUNT|TFIELDS|THEAP|CHECKSUM|DATASUM"
)

# For some rows: the stored bytes of the kept columns and the values of the new ones, each by its slot.
Block = tuple[int, Mapping[int, Array], Mapping[int, Cells]]


class TableEdit:
    """Slots are the source's column numbers, and further numbers for added columns.

    Until the table is written, the cards in `header` go by slots.
    """

    def __init__(self, source: FileStore | None, header: Header) -> None:
        self.source, self.header = source, Header(header.cards)
        self.slots: dict[int, Column | NewColumn] = {c.number: c for c in source.columns} if source else {}
        self.is_ascii = bool(source and source.is_ascii)
        self._count = len(self.slots)
        self._rows = self._new_heap = 0

    @property
    def kept(self) -> list[Column]:
        return [column for column in self.slots.values() if isinstance(column, Column)]

    def add(self, column: NewColumn) -> int:
        self._count += 1
        self.replace(self._count, column)
        return self._count

    def replace(self, slot: int, column: NewColumn) -> None:
        self.header.remove(*(f"{stem}{slot}" for stem in _STORAGE_STEMS if stem != "TFORM"))
        self.slots[slot] = column

    def keep(self, slots: Iterable[int]) -> None:
        """Have only these slots, in this order."""
        self.slots = {slot: self.slots[slot] for slot in slots}

    def write(self, out: BinaryIO, blocks: Iterable[Block], *, sealed: bool = True) -> None:
        write_hdu(out, self.final_header, self._data(blocks), sealed=sealed)

    def _layout(self) -> tuple[dict[int, int], int]:
        """Each slot's offset in a row, and the row's width."""
        offsets, width = {}, 0
        for slot, column in self.slots.items():
            offsets[slot] = width = width + (self.is_ascii and width > 0)
            width += column.width if isinstance(column, Column) else column.width(self.is_ascii)
        return offsets, width

    @property
    def _old_heap(self) -> int:
        return self.source.heap_size if self.source and any(c.descriptor for c in self.kept) else 0

    def _data(self, blocks: Iterable[Block]) -> Iterator[bytes]:
        offsets, width = self._layout()
        with tempfile.SpooledTemporaryFile(32 << 20) as heap:
            for count, stored, new in blocks:
                rows = np.full((count, width), ord(" "), np.uint8)
                for slot, column in self.slots.items():
                    if isinstance(column, Column):
                        field = stored[slot]
                    else:
                        field, extra = column.encode(
                            new[slot], self.is_ascii, self._old_heap + self._new_heap
                        )
                        self._new_heap += heap.write(extra)
                    if field.size:
                        item = item_type(field.shape[1])
                        rows[:, offsets[slot] : offsets[slot] + field.shape[1]].view(item)[...] = field.view(
                            item
                        )
                self._rows += count
                yield rows.tobytes()
            if self.source:
                yield from self.source.file.stream.pieces(self.source.heap_start, self._old_heap)
            heap.seek(0)
            yield from iter(lambda: heap.read(4 << 20), b"")

    def final_header(self) -> Header:
        """The header with the columns' final numbers, and the sizes of what is written so far."""
        if len(self.slots) > MAX_COLUMNS:
            with located(self.source.where if self.source else ""):
                raise TableWCSError(f"FITS allows {MAX_COLUMNS} columns, and this needs {len(self.slots)}")
        numbers = {slot: n for n, slot in enumerate(self.slots, 1)}
        offsets, width = self._layout()
        header = Header(filter(None, (self._renumbered(card, numbers) for card in self.header.cards)))
        header.remove("THEAP")
        sizes: dict[str, Any] = {
            "NAXIS1": width,
            "NAXIS2": self._rows,
            "PCOUNT": self._old_heap + self._new_heap,
        }
        for name, value in (sizes | {"TFIELDS": len(self.slots)}).items():
            header.set(name, value)
        for slot, column in self.slots.items():
            cards = (
                column.header_values(self.is_ascii)
                if isinstance(column, NewColumn)
                else {"TTYPE": column.name}
            )
            cards["TTYPE"] = self._new_name(cards["TTYPE"], numbers) or cards["TTYPE"]
            for stem, value in (cards | ({"TBCOL": offsets[slot] + 1} if self.is_ascii else {})).items():
                header.set(f"{stem}{numbers[slot]}", value)
        return header

    def _new_name(self, name: str, numbers: Mapping[int, int]) -> str | None:
        """A keyword's name once its columns are renumbered; None if one of them is gone."""
        if plain := _COLUMN_KEYWORD.fullmatch(name.upper()):
            slots: list[int | None] = [int(plain[2])]
        elif keyword := decode_keyword(name) or decode_padded(name):
            slots = [keyword.column, keyword.pixel_column]
        else:
            return name
        # The keywords of a column that never was must not come to describe a new one.
        source_count = len(self.source.columns) if self.source else self._count
        if any(slot and (slot not in numbers or slot > source_count) for slot in slots):
            return None if any(slot and slot <= max(self._count, len(numbers)) for slot in slots) else name
        if all(slot is None or numbers[slot] == slot for slot in slots):
            return name
        if plain:
            return f"{plain[1]}{numbers[int(plain[2])]}"
        assert keyword is not None
        column, pixel_column = (slot and numbers[slot] for slot in slots)
        return encode_keyword(replace(keyword, column=column, pixel_column=pixel_column))

    def _renumbered(self, card: Card, numbers: Mapping[int, int]) -> Card | None:
        name = self._new_name(card.name, numbers) if card.has_indicator else card.name
        if name is None or name == card.name:
            return card if name is not None else None
        if max(len(name), len(card.name)) > 8 or card.image[8] != "=" or len(card.image) > CARD:
            return make_card(name, card.value, card.comment)
        return card._replace(name=name, image=name.ljust(8) + card.image[8:])


def write_new_table(out: BinaryIO, columns: Mapping[str, Cells], cards: Iterable[Card], count: int) -> None:
    """A binary table HDU of whole columns, with further cards."""
    start = {
        "XTENSION": "BINTABLE",
        "BITPIX": 8,
        "NAXIS": 2,
        "NAXIS1": 0,
        "NAXIS2": 0,
        "PCOUNT": 0,
        "GCOUNT": 1,
    }
    extra = [card for card in cards if not _STRUCTURE.fullmatch(card.name)]
    edit = TableEdit(None, Header(new_header(start | {"TFIELDS": 0}).cards + extra))
    values: dict[int, Any] = {}
    for name, cells in columns.items():
        column = NewColumn.holding(name, cells)
        if cells.lengths is not None and (dims := edit.header.text(f"TDIM{len(values) + 1}")):
            column.cards["TDIM"] = dims
        values[edit.add(column)] = cells
    edit.write(out, [(count, {}, values)])


def as_file(store: Store) -> FileStore:
    """The table itself if it is in a file, and otherwise a file in memory that holds it."""
    if isinstance(store, FileStore):
        return store
    assert isinstance(store, MemoryStore)
    out = io.BytesIO()
    write_primary(out)
    write_new_table(
        out, {column.name: store.whole(column) for column in store.columns}, store.header.cards, store.nrows
    )
    file = FitsFile("the table in memory", Stream(out))
    return FileStore(file, file.hdus[1])
