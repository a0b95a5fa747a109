"""Data that from_header is given."""

import numpy as np
import pyarrow as pa
import pytest
from astropy.io import fits

import tablewcs
from tablewcs import TableWCSError
from tests.support import memory_table, write_table

AXES = {"1CTYP1": "P", "2CTYP1": "Q"}


def test_separate_cells_keep_their_shapes():
    table = memory_table({"A": [np.zeros((2, 3)), np.zeros((3, 3))]}, AXES)
    assert [cell.shape for cell in table["A"]] == [(2, 3), (3, 3)]
    assert table.system("A").world()[1][1].tolist() == [[1], [2], [3]]


def test_arrow_tensors_and_nulls():
    tensor = pa.FixedShapeTensorArray.from_numpy_ndarray(np.arange(12.0).reshape(2, 2, 3))
    table = memory_table(pa.table({"A": tensor, "I": [1, None], "S": [None, "x"]}), AXES)
    assert (table["A"][1, 1, 0], table["I"].tolist(), table["S"].tolist()) == (9, [1, None], [None, "x"])


def test_astropys_strings_of_variable_length(tmp_path):
    texts = ["a c", "", "de"]
    path = write_table(tmp_path / "t.fits", {"S": fits.Column("S", "PA()", array=np.array(texts, object))})
    data, header = fits.getdata(path, header=True)
    assert tablewcs.from_header(header, data).to_arrow()["S"].to_pylist() == texts


@pytest.mark.parametrize(
    "values",
    [[["a", "bb"], ["c"]], pa.array([1, None], pa.timestamp("s")), pa.nulls(2), [None, 1], 5],
    ids=str,
)
def test_what_fits_cannot_hold_is_refused_by_name(values):
    with pytest.raises(TableWCSError, match="column ODD"):
        memory_table({"ODD": values}, {})
