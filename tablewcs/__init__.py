"""World coordinates for every row of a FITS table.

    with tablewcs.open("events.fits") as table:
        ra, dec = table.system("X").world()

The names in `__all__` are public. Every module is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .version import VERSION

if TYPE_CHECKING:
    from .errors import Finding, TableWCSError
    from .keywords import decode_keyword
    from .system import System
    from .table import Table, from_header, open
    from .tasks.batch import convert_many
    from .tasks.convert import convert
    from .units import UnitConverter
    from .wcs import WCS

__version__ = VERSION
__all__ = [
    "WCS",
    "Finding",
    "System",
    "Table",
    "TableWCSError",
    "UnitConverter",
    "convert",
    "convert_many",
    "decode_keyword",
    "from_header",
    "open",
]

# Each name is imported when it is first used, so that a command loads only what it needs.
_MODULES = {
    "WCS": "wcs",
    "Finding": "errors",
    "System": "system",
    "Table": "table",
    "TableWCSError": "errors",
    "UnitConverter": "units",
    "convert": "tasks.convert",
    "convert_many": "tasks.batch",
    "decode_keyword": "keywords",
    "from_header": "table",
    "open": "table",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'tablewcs' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
