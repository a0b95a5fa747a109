"""FITS unit strings: Paper I, Sect. 4."""

from .converter import UnitConverter, is_convertible, scale_between
from .parser import UnitError, parse_unit, standard_spelling

__all__ = ["UnitConverter", "UnitError", "is_convertible", "parse_unit", "scale_between", "standard_spelling"]
