"""Conventions outside the standard. Each rewrites its own into standard parameters, and says so.

A dialect is a module with any of the functions that this one calls by name.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine.parameters import Key
from ...fits.columns import Column
from ..definition import Definition
from ..draft import Draft
from ..sources import Keywords, Source
from . import aips, caldb, ciao, fits_idi, kepler, ogip, sdfits, unofficial

DIALECTS = (sdfits, aips, fits_idi, caldb, ciao, kepler, ogip, unofficial)


def _ask(hook: str, *arguments: Any) -> Iterator[Any]:
    return (getattr(dialect, hook)(*arguments) for dialect in DIALECTS if hasattr(dialect, hook))


def claims(keywords: Keywords) -> dict[tuple[int, str], str]:
    """The column numbers and letters that have a system although no vector keyword says so, and its form."""
    return {system: form for found in _ask("claims", keywords) for system, form in found.items()}


def column_groups(keywords: Keywords) -> list[tuple[str, list[str]]]:
    """Named groups of columns, whose names are in upper case."""
    return [group for found in _ask("column_groups", keywords) for group in found]


def axis_lengths(column: Column, keywords: Keywords) -> list[Source]:
    """Where the lengths of a cell's axes are, if not in TDIM."""
    return next(filter(None, _ask("axis_lengths", column, keywords)), [])


def extend(definition: Definition, keywords: Keywords) -> Definition:
    """The definition with the dialects' own keywords among its sources."""
    return definition.with_sources(
        {k: s for found in _ask("sources", definition, keywords) for k, s in found.items()}
    )


def rewrite_types(p: Draft) -> None:
    """Make types and units standard, before the units of columns are applied."""
    list(_ask("rewrite_types", p))


def rewrite_values(p: Draft) -> None:
    """Make the numbers standard."""
    list(_ask("rewrite_values", p))


def respell(values: dict[Key, Any]) -> None:
    """Put standard parameters that are about to be written back into the file's dialect."""
    list(_ask("respell", values))
