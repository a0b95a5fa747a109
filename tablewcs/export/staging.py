"""Outputs that appear whole or not at all, and never in place of an input."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import BinaryIO

from ..errors import TableWCSError

_PARTIAL = re.compile(r"\.(.*)\.[0-9a-f]{12}\.part", re.DOTALL)
_STEM = 200  # bytes of the final name that a partial file's name repeats, within the 255 allowed


def check_target(path: str, inputs: Sequence[str], overwrite: bool) -> None:
    if "\0" in path or not os.path.isdir(os.path.dirname(path) or "."):
        raise TableWCSError(f"{path}: cannot write: there is no such folder")
    if not os.path.lexists(path):
        return
    if os.path.exists(path) and any(
        os.path.exists(source) and os.path.samefile(path, source) for source in inputs
    ):
        raise TableWCSError(f"{path}: the output is also an input, and inputs are never modified")
    if os.path.exists(path) and not os.path.isfile(path):
        raise TableWCSError(f"{path}: cannot write: it exists, and is not a regular file")
    if not overwrite:
        raise TableWCSError(
            f"{path}: the output exists already; to replace it, use --overwrite (overwrite=True)"
        )


class Staging:
    """Writes files under hidden names. They get their own when the `with` block ends without an error."""

    def __init__(self, inputs: Sequence[str], overwrite: bool) -> None:
        self.inputs, self.overwrite = inputs, overwrite
        self._partial: dict[str, str] = {}

    @contextmanager
    def file(self, path: str) -> Iterator[BinaryIO]:
        check_target(path, self.inputs, self.overwrite)
        folder, name = os.path.split(path)
        self._partial[path] = os.path.join(
            folder, f".{os.fsdecode(os.fsencode(name)[:_STEM])}.{os.urandom(6).hex()}.part"
        )
        with _reporting(path), open(self._partial[path], "xb") as out:
            yield out
            out.flush()
            os.fsync(out.fileno())

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, kind: type | None, *rest: object) -> None:
        try:
            for path, partial in self._partial.items() if kind is None else ():
                with _reporting(path):
                    self._publish(partial, path)
        finally:
            for partial in self._partial.values():
                with suppress(OSError):
                    os.unlink(partial)

    def _publish(self, partial: str, path: str) -> None:
        if not self.overwrite:
            # Unlike a rename, a link fails if another process took the name meanwhile.
            with suppress(OSError):
                os.link(partial, path)
                return
        check_target(path, self.inputs, self.overwrite)
        os.replace(partial, path)


@contextmanager
def staged(path: str, inputs: Sequence[str], overwrite: bool) -> Iterator[BinaryIO]:
    """One output file."""
    with Staging(inputs, overwrite) as staging, staging.file(path) as out:
        yield out


@contextmanager
def _reporting(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise TableWCSError(f"{path}: cannot write: {error.strerror or error}") from error


def sweep(paths: Iterable[str]) -> None:
    """Remove the partial files that a killed process left for these outputs."""
    by_folder: dict[str, set[str]] = {}
    for folder, name in map(os.path.split, paths):
        by_folder.setdefault(folder or ".", set()).add(name)
    for folder, names in by_folder.items():
        with suppress(OSError):
            for entry in os.listdir(folder):
                if (match := _PARTIAL.fullmatch(entry)) and match[1] in names:
                    os.unlink(os.path.join(folder, entry))
