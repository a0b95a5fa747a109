"""The corpus of real files, which lies outside the project."""

import json
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CORPUS = Path(os.environ.get("TABLEWCS_CORPUS", ROOT.parent / "shared" / "corpus"))
PRESENT = (CORPUS / "expected.json").exists()

needs_corpus = pytest.mark.skipif(
    not PRESENT, reason="the corpus of real files is absent; TABLEWCS_CORPUS names its folder"
)

ENTRIES = json.loads((CORPUS / "expected.json").read_text()) if PRESENT else []
FILES = sorted(path for path in CORPUS.glob("*/*") if path.suffix != ".hdr") if PRESENT else []
