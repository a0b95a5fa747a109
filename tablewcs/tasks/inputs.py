"""The files of a batch, and the name of each one's output."""

from __future__ import annotations

import os
import re
import unicodedata
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence

_FITS_SUFFIX = re.compile(
    r"\.(fits?|fts|ftz|sdfits|evt|ev|pha|lc|arf|rmf|idi|uvfits)(\.gz)?\Z", re.IGNORECASE
)


def _looks_like_fits(path: str) -> bool:
    """By its name, or else by its first bytes. What cannot be read is tried, so that it is reported."""
    if _FITS_SUFFIX.search(path):
        return True
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            start = file.read(4096)
        return (
            zlib.decompressobj(31).decompress(start, 9) if start[:2] == b"\x1f\x8b" else start
        ).startswith(b"SIMPLE  =")
    except OSError:
        return True
    except zlib.error:
        return False


def _walk(folder: str, output: str, visited: set[str]) -> Iterator[str]:
    """Links to folders are followed, once. Hidden entries and the output folder are passed over."""
    visited.add(os.path.realpath(folder))
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: (entry.is_symlink(), entry.name))
    except OSError:
        yield folder
        return
    for entry in entries:
        if entry.name.startswith("."):
            continue
        if not os.path.isdir(entry.path):
            yield from [entry.path] if _looks_like_fits(entry.path) else []
        elif os.path.realpath(entry.path) not in visited and os.path.realpath(entry.path) != output:
            yield from _walk(entry.path, output, visited)


def _key(name: str) -> str:
    """Names that some file system would take for one."""
    return unicodedata.normalize("NFC", name).casefold()


def pair_up(sources: Sequence[str], folder: str, suffix: str) -> dict[str, str]:
    """Each input with its output, in a tree under `folder` like the one that holds all the inputs."""
    sources = [os.path.abspath(source) for source in sources]
    output, visited = os.path.realpath(folder), set[str]()
    files = [file for s in sources for file in (_walk(s, output, visited) if os.path.isdir(s) else [s])]
    if not files:
        return {}
    present = [source for source in sources if os.path.lexists(source)] or sources
    root = os.path.commonpath(
        [source if os.path.isdir(source) else os.path.dirname(source) for source in present]
    )
    whole = {
        f: os.path.relpath(f, root) if os.path.commonpath([f, root]) == root else os.path.basename(f)
        for f in files
    }
    stems = {
        file: os.path.splitext(re.sub(r"\.gz\Z", "", name, flags=re.IGNORECASE))[0]
        for file, name in whole.items()
    }
    # Inputs that differ only in their suffixes keep them. What still clashes, a folder included, is numbered.
    counts, pairs = Counter(map(_key, stems.values())), {}
    taken = {
        _key(name[: match.start()])
        for name in whole.values()
        for match in re.finditer(re.escape(os.sep), name)
    }
    for file in sorted(whole):
        stem = stems[file] if counts[_key(stems[file])] == 1 else whole[file]
        name, n = stem + suffix, 1
        while _key(name) in taken:
            name = f"{stem}_{(n := n + 1)}{suffix}"
        taken.add(_key(name))
        pairs[file] = os.path.join(os.path.abspath(folder), name)
    return pairs
