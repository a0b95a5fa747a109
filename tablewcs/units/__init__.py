"""FITS unit strings: Paper I, Sect. 4."""

from .converter import UnitConverter, scale_between
from .parser import UnitError, parse_unit, standard_spelling

__all__ = ["UnitConverter", "UnitError", "parse_unit", "scale_between", "standard_spelling"]
