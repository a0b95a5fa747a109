"""The package's public names and its layers, and the fixtures' script."""

import ast
import gzip
import importlib.util
import re
import runpy

import tablewcs
from tablewcs.rules import RULES
from tests.support import FIXTURES, ROOT

SOURCES = sorted((ROOT / "tablewcs").rglob("*.py"))
# Each may import only from those before it.
LAYERS = (
    "version rules errors keywords units engine fits resolve interop wcs "
    "system export table tasks cli __main__ __init__"
).split()


def test_public_names():
    names = (
        "Finding System Table TableWCSError UnitConverter WCS convert "
        "convert_many decode_keyword from_header open"
    )
    assert sorted(tablewcs.__all__) == names.split()
    assert all(getattr(tablewcs, name).__doc__ for name in tablewcs.__all__)


def test_imports_run_one_way():
    for path in SOURCES:
        parts = path.relative_to(ROOT).with_suffix("").parts
        tree = ast.parse(path.read_text())
        tree.body = [
            node
            for node in tree.body
            if not (isinstance(node, ast.If) and "TYPE_CHECKING" in ast.dump(node.test))
        ]
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                target = importlib.util.resolve_name(
                    "." * node.level + (node.module or ""), ".".join(parts[:-1])
                )
                assert LAYERS.index(target.split(".")[1]) <= LAYERS.index(parts[1]), (path, target)


def test_every_rule_is_raised_somewhere_and_documented():
    code = "".join(path.read_text() for path in SOURCES if path.name != "rules.py")
    documented = dict(
        re.findall(r"^\| `([a-z-]+)` \| (\w+) \|", (ROOT / "docs/findings.md").read_text(), re.MULTILINE)
    )
    assert [name for name in RULES if f'"{name}"' not in code] == []
    assert documented == {name: rule.severity for name, rule in RULES.items()}


def test_the_script_generates_the_fixtures(tmp_path):
    runpy.run_path(str(FIXTURES / "generate.py"))["main"](tmp_path)
    kept = [path for path in FIXTURES.iterdir() if path.is_file() and path.suffix != ".py"]
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(path.name for path in kept)
    for path in kept:
        # The random values may differ between releases of numpy, so sizes and headers are compared.
        old, new = (
            gzip.decompress(p.read_bytes()) if p.suffix == ".gz" else p.read_bytes()
            for p in (path, tmp_path / path.name)
        )
        assert (len(new), new[:5760]) == (len(old), old[:5760])
