"""OGIP timing files, which may split TIMEZERO in two."""

from __future__ import annotations

from ...engine.parameters import Key
from ..definition import Definition
from ..sources import Keywords, Source


def sources(definition: Definition, keywords: Keywords) -> dict[Key, Source]:
    whole, part = keywords.named("TIMEZERI"), keywords.named("TIMEZERF")
    return {Key("TIMEZERI"): whole, Key("TIMEZERF"): part} if definition.is_time and whole and part else {}
