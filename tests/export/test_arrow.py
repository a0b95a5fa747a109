"""Parquet and Arrow outputs, and the Arrow interface of a table."""

import io
import json

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from astropy.io import fits, votable
from astropy.table import Table as AstropyTable

import tablewcs
from tablewcs import TableWCSError
from tablewcs.export import plan
from tests.corpus import FILES, needs_corpus
from tests.support import (
    FIXTURES,
    assert_same_sky,
    memory_table,
    raw_table,
    sky,
    sky_image,
    wcslib,
    write_table,
)

ALL_FIXTURES = sorted(FIXTURES.glob("*.fits*"))


def read(path):
    return pq.read_table(path) if path.suffix == ".parquet" else pa.ipc.open_file(path).read_all()


def assert_source_columns(arrow, hdu):
    """Each column equals astropy's reading of it."""
    assert arrow.num_rows == len(hdu.data)
    for k, column in enumerate(hdu.columns if arrow.num_rows else ()):
        ours, theirs = arrow.column(k).combine_chunks(), hdu.data.field(k)
        assert (arrow.field(k).metadata.get(b"unit") or b"").decode() == (column.unit or "").strip()
        if theirs.dtype == object:
            assert ours.value_lengths().to_pylist() == [np.size(cell) for cell in theirs]
            theirs = np.concatenate([np.ravel(cell) for cell in theirs])
        ours, theirs = ours.flatten() if pa.types.is_nested(ours.type) else ours, np.ravel(theirs)
        if theirs.dtype.kind in "SU":
            assert ours.to_pylist() == [str(text).partition("\0")[0].rstrip(" ") for text in theirs]
            continue
        null = ours.is_null().to_numpy(zero_copy_only=False)
        if column.null is not None and theirs.dtype.kind in "iu":
            np.testing.assert_array_equal(null, theirs == column.null + (column.bzero or 0))
        values = ours.drop_null().to_numpy(zero_copy_only=False)
        if (column.bscale or column.bzero) and theirs.dtype.kind == "f":
            # astropy scales a float32 column in float32.
            np.testing.assert_allclose(values, theirs[~null], rtol=max(np.finfo(theirs.dtype).eps, 1e-15))
        else:
            np.testing.assert_array_equal(values, theirs[~null])


def assert_converts(source, tmp_path, suffix):
    outcome = tablewcs.convert(source, tmp_path / f"out.{suffix}", hdu="all")
    with fits.open(source) as hdus:
        numbers = [n for n, hdu in enumerate(hdus) if "TFIELDS" in hdu.header]
        assert len(outcome.outputs) == len(numbers)
        for n in numbers:
            arrow = read(tmp_path / f"out.hdu{n}.{suffix}")
            assert_source_columns(arrow, hdus[n])
            content = arrow.schema.metadata[b"IVOA.VOTable-Parquet.content"]
            fields = votable.parse(io.BytesIO(content), verify="exception").get_first_table().fields
            assert [field.name for field in fields] == arrow.column_names and b"<DATA" not in content
            if suffix == "parquet":
                assert AstropyTable.read(tmp_path / f"out.hdu{n}.parquet").colnames == arrow.column_names


@pytest.mark.parametrize("suffix", ["parquet", "arrow"])
@pytest.mark.parametrize("source", ALL_FIXTURES, ids=lambda path: path.name)
def test_fixtures_keep_every_column(tmp_path, monkeypatch, source, suffix):
    monkeypatch.setattr(plan, "_MOST_ROWS", 999 if source.stem == "events" else 3)
    assert_converts(source, tmp_path, suffix)


@needs_corpus
@pytest.mark.parametrize("source", FILES, ids=lambda path: path.name)
def test_real_files_keep_every_column(tmp_path, source):
    assert_converts(source, tmp_path, "parquet")


def test_world_columns_and_their_metadata(tmp_path):
    tablewcs.convert(FIXTURES / "events.fits", tmp_path / "out.parquet")
    arrow, hdu = read(tmp_path / "out.parquet"), fits.open(FIXTURES / "events.fits")[1]
    assert arrow.column_names[7:] == ["MJD", "CPCX", "CPCY", "RA", "DEC"]
    image = sky_image(crval=(350.86, 58.81), cdelt=3e-4) | {"CRPIX1": 512.5, "CRPIX2": 512.5}
    assert_same_sky(
        (arrow["RA"].to_numpy(), arrow["DEC"].to_numpy()),
        wcslib(image).wcs_pix2world(hdu.data["X"], hdu.data["Y"], 1),
        1e-11,
    )
    np.testing.assert_allclose(arrow["MJD"], 50814 + hdu.data["TIME"] / 86400, rtol=2e-16)

    ours = json.loads(arrow.schema.metadata[b"tablewcs"])
    assert ours["format_version"] == 1 and fits.Header.fromstring("".join(ours["header"])) == hdu.header
    assert ours["columns"]["RA"] == {
        "unit": "deg",
        "type": "RA",
        "system": "sky",
        "source_columns": ["X", "Y"],
        "frame": "ICRS",
    }
    assert arrow.field("MJD").metadata[b"time_scale"] == b"TT"
    units = {
        name: str(column.unit) for name, column in AstropyTable.read(tmp_path / "out.parquet").columns.items()
    }
    assert (units["ENERGY"], units["RA"], units["MJD"], units["CPCX"]) == ("keV", "deg", "d", "mm")
    table = votable.parse(io.BytesIO(arrow.schema.metadata[b"IVOA.VOTable-Parquet.content"]))
    assert table.get_coosys_by_id(table.get_field_by_id_or_name("RA").ref).system == "ICRS"


def test_awkward_columns_survive(tmp_path):
    cards = [
        "TFORM1  = 'K'",
        "TZERO1  = 9223372036854775808",
        "TTYPE1  = 'a'",
        "TFORM2  = 'C'",
        "TTYPE2  = 'A'",
    ]
    cards += [
        "TFORM3  = '0E'",
        "TFORM4  = '2L'",
        "TTYPE4  = 'a.b'",
        "TFORM5  = 'PA'",
        "TTYPE5  = '<&>'",
        "TFORM6  = 'E'",
    ]
    row = (
        b"\x7f"
        + b"\xff" * 7
        + np.array(1 + 2j, ">c8").tobytes()
        + b"T\0"
        + np.array([5, 0], ">i4").tobytes()
        + b"\x7f\xc0\0\0"
    )
    outcome = tablewcs.convert(
        raw_table(tmp_path / "t.fits", cards, row, "café".encode()), tmp_path / "out.parquet"
    )
    (record,) = read(tmp_path / "out.parquet").to_pylist()
    assert np.isnan(record.pop("COL6"))
    assert record == {"a": 2**64 - 1, "A_2": [1, 2], "COL3": [], "a.b": [True, None], "<&>": "café"}
    assert [finding.code for finding in outcome.findings] == ["renamed-column"] * 3
    assert AstropyTable.read(tmp_path / "out.parquet")["<&>"][0] == "café"


@pytest.mark.parametrize(
    ("columns", "cards", "added"),
    [
        ("X Y ra", sky(), "X_RA DEC"),
        ("X Y U V", sky() | sky(3, 4) | {"TCNA4": "dec"}, "RA DEC U_RA V_dec"),
        ("DETX PI", {"TCTYP1": "DETX", "TCDLT1": 2.0, "TCDLT2": 2.0}, "DETX_WORLD PI_WORLD"),
        ("RAWX", {"TCTYP1": "RAWX", "TCRVL1": 1.0, "TCRPX1": 1.0}, ""),
        ("TIME mjd", {"MJDREF": 5e4}, "TIME_MJD"),
        ("TIME", {}, ""),
    ],
)
def test_names(columns, cards, added):
    table = memory_table({name: [1.0] for name in columns.split()}, cards)
    assert table.to_arrow().column_names == columns.split() + added.split()


def test_what_is_outside_the_projection_is_null():
    table = memory_table(
        {"X": [50.0, 5000, np.nan], "Y": [50.0] * 3}, sky(lon="RA---SIN", lat="DEC--SIN", cdelt=1.0)
    )
    assert table.to_arrow()["DEC"].is_null().to_pylist() == [False, True, True]


def test_scalar_and_list_columns():
    table = tablewcs.open(FIXTURES / "spectra.fits")
    arrow = table.to_arrow()
    assert [(f.name, str(f.type)) for f in arrow.schema][-4:] == [
        ("FREQ", "fixed_size_list<item: double>[256]"),
        ("RA", "double"),
        ("DEC", "double"),
        ("STOKES", "double"),
    ]
    np.testing.assert_array_equal(arrow["FREQ"].to_pylist(), table.system("DATA").world()[0])
    slits = tablewcs.open(FIXTURES / "slits.fits").to_arrow()
    assert slits.column_names[4:] == ["AWAV"] and slits["AWAV"][3].as_py() == list(range(6520, 6586, 2))


def test_equal_and_referring_systems_share_one_set_and_alternates_are_on_request():
    table = tablewcs.open(FIXTURES / "cutouts.fits.gz")
    assert table.to_arrow().column_names[4:] == ["RA", "DEC"]
    chosen = table.to_arrow(columns=["flux"], systems=["FLUX_ERR", "FLUX:P"])
    assert chosen.column_names == ["FLUX", "RA", "DEC", "RAWX_P", "RAWY_P"]
    assert json.loads(chosen.field("RAWY_P").metadata[b"shape"]) == [11, 11]
    assert chosen["RAWY_P"][5].as_py() == [y for y in range(389, 400) for _ in range(11)]
    cards = {f"1CTYP{n}": "WAVE" for n in (1, 2, 3)} | {"1CRVL1": 5.0, "1CRVL2": 5.0, "1CRVL3": 6.0}
    assert memory_table(dict.fromkeys("ABC", np.zeros((1, 2))), cards).to_arrow().column_names[3:] == [
        "WAVE",
        "C_WAVE",
    ]


def test_rows_of_different_types_fill_different_columns(tmp_path):
    columns = {
        "DATA": np.zeros((3, 2)),
        "CTYPE2": ["AZ", "RA", "RA"],
        "CTYPE3": ["EL", "DEC", "DEC"],
        "CRVAL2": [1.0, 2, 3],
        "EQUINOX": [0, 1950.0, 2000],
    }
    path = write_table(tmp_path / "t.fits", columns, {"CTYPE1": "FREQ", "CRVAL3": 5.0})
    outcome = tablewcs.convert(path, tmp_path / "out.arrow")
    arrow = read(tmp_path / "out.arrow")
    assert (arrow["AZ"].to_pylist(), arrow["RA"].to_pylist()) == ([1, None, None], [None, 2, 3])
    assert "mixed-frames" in [finding.code for finding in outcome.findings]


@pytest.mark.parametrize("name", ["events.fits", "spectra.fits", "slits.fits"])
def test_zero_rows_have_a_schema(tmp_path, name):
    with fits.open(FIXTURES / name) as hdus:
        hdus[1].data = hdus[1].data[:0]
        hdus.writeto(tmp_path / name)
    tablewcs.convert(tmp_path / name, tmp_path / "out.parquet")
    arrow = read(tmp_path / "out.parquet")
    assert arrow.num_rows == 0 and {"RA", "AWAV"} & set(arrow.column_names)


def test_duckdb_reads_a_table_directly():
    events = tablewcs.open(FIXTURES / "events.fits")
    count, mean = duckdb.sql("select count(PI), avg(RA) from events").fetchall()[0]
    assert (count, mean) == (np.ma.count(events["PI"]), pytest.approx(events.system("sky").world()[0].mean()))


def test_choosing_columns():
    table = tablewcs.open(FIXTURES / "events.fits")
    assert table.to_arrow(columns=["pi,time"], systems=["X,Y"]).column_names == ["PI", "TIME", "RA", "DEC"]
    assert table.to_arrow(columns=["PI", "DEC"]).column_names == ["PI", "DEC"]
    with pytest.raises(TableWCSError, match="no column 'PHA'; the columns are TIME"):
        table.to_arrow(columns=["PHA"])


def test_world_columns_do_not_depend_on_the_blocks(monkeypatch):
    columns = {"IMAGE": np.zeros((4, 2, 2)), "12PC1": [0, 0, 0.5, 0], "EQUI1": [1990.0, 1990, 2000, 2020]}
    table = memory_table(columns, {"1CTYP1": "RA", "2CTYP1": "DEC", "1CRVL1": 5.0})
    whole = table.to_arrow()
    monkeypatch.setattr(plan, "_MOST_ROWS", 1)
    assert table.to_arrow().equals(whole) and whole["RA"].to_pylist()[1:3] == [[6, 7, 6, 7], [6.5, 7.5, 7, 8]]
    assert whole.field("RA").metadata[b"equinox"] == b"mixed"
