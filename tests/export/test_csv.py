import csv
import shlex

import numpy as np

import tablewcs
from tests.support import FIXTURES, run, write_table


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_numbers_read_back_exactly_and_nulls_are_empty(tmp_path):
    tablewcs.convert(FIXTURES / "events.fits", tmp_path / "out.csv")
    rows, table = rows_of(tmp_path / "out.csv"), tablewcs.open(FIXTURES / "events.fits")
    assert [float(row["RA"]) for row in rows] == table.system("sky").world()[0].tolist()
    assert [np.float32(row["X"]) for row in rows] == list(table["X"])
    assert [int(row["PI"]) if row["PI"] else None for row in rows] == table["PI"].tolist()


def test_formulas_stay_text(tmp_path):
    texts = ["=1+2", "+cmd", "-12:30:00", "@SUM(A1)", " =x", "-5", 'a,"b"', "a=b"]
    tablewcs.convert(write_table(tmp_path / "t.fits", {"=NAME": texts}), tmp_path / "out.csv")
    assert [row["'=NAME"] for row in rows_of(tmp_path / "out.csv")] == [
        "'" + text for text in texts[:5]
    ] + texts[5:]


def test_arrays_are_refused_by_name_with_advice_that_works(tmp_path, capsys):
    command = ["convert", FIXTURES / "spectra.fits", "-o", tmp_path / "out.csv"]
    status, _, err = run(capsys, *command)
    assert status == 1 and "DATA, FREQ" in err and not list(tmp_path.iterdir())
    status, _, err = run(capsys, *command, *shlex.split(err[err.index("--columns") :]))
    assert status == 0 and "FREQ" in err
    assert list(rows_of(tmp_path / "out.csv")[0])[-3:] == ["RA", "DEC", "STOKES"]
