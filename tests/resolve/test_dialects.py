import numpy as np
import pytest

import tablewcs
from tablewcs import TableWCSError
from tests.support import FIXTURES, codes, memory_table

C = 299792458.0
AXIS = {"CTYPE1": "FREQ", "CRVAL1": 100.0, "CDELT1": 2.0, "CRPIX1": 1.0}
CELLS = np.zeros((2, 3))


@pytest.mark.parametrize(
    ("names", "cards", "expected"),
    [
        ("FLAG DATA", {}, ["DATA"]),
        ("FLAG SPECTRUM", {}, ["SPECTRUM"]),
        ("DATA FLUX", {"TMATX2": True}, ["FLUX"]),
        ("Y", {}, ["Y"]),
        ("U V", {}, []),
    ],
)
def test_which_column_is_the_matrix(names, cards, expected):
    table = memory_table(dict.fromkeys(names.split(), CELLS), AXIS | cards)
    assert [system.name for system in table.systems] == expected


def test_stray_image_keywords_in_an_event_list_make_no_system():
    table = memory_table({"X": [1.0, 2], "PHAS": CELLS}, AXIS | {"TCDLT1": 2.0})
    assert [system.name for system in table.systems] == ["X"] and set(codes(table)) == {"unused-keyword"}


def test_sdfits():
    table = tablewcs.open(FIXTURES / "spectra.fits", strict=True)
    data = table.system("DATA")
    freq, ra, dec, stokes = data.world()
    assert (table["DATA"].shape, freq.shape, ra.shape) == ((8, 256), (8, 256), (8, 1))
    np.testing.assert_array_equal(freq, table["CRVAL1"][:, None] + (np.arange(1, 257) - 129) * -5000.0)
    assert (ra[:, 0].tolist(), dec[0, 0], stokes[:2, 0].tolist()) == (table["CRVAL2"].tolist(), 22, [-5, -6])
    np.testing.assert_allclose(data.pixel(freq, ra, dec, stokes)[0][3], np.arange(1, 257))
    velocity = table["VFRAME"][:, None]
    shifted = freq * np.sqrt((C + velocity) / (C - velocity))
    expected = C * (1 - shifted / table["RESTFREQ"][:, None]) / 1000
    np.testing.assert_allclose(
        data.spectral("VRAD", unit="km/s", frame="LSRK").world()[0], expected, atol=1e-9
    )
    with pytest.raises(TableWCSError, match="velocity in BARYCENT.*allows LSRK, TOPOCENT"):
        data.spectral("VRAD", frame="BARYCENT")


@pytest.mark.parametrize(
    ("cards", "kind", "unit", "frame"),
    [
        ({"CTYPE1": "FREQ-BAR"}, "FREQ", "Hz", "BARYCENT"),
        (
            {"CTYPE1": "FREQ-HEL", "TTYPE1": "DATA", "TTYPE2": "CRVAL1", "TUNIT2": "GHz"},
            "FREQ",
            "GHz",
            "HELIOCEN",
        ),
        ({"CTYPE1": "VELO-LSR", "VELDEF": "RADI-LSR"}, "VRAD", "m/s", "LSRK"),
    ],
)
def test_types_units_and_rest_frames(cards, kind, unit, frame):
    wcs = memory_table({"DATA": CELLS, "CRVAL1": [5.0, 6.0]}, AXIS | cards).system("DATA").wcs(1)
    assert (wcs.axes[0].type, wcs.axes[0].unit, wcs.rest_frame, wcs.to_world(2)) == (kind, unit, frame, (8,))


def test_a_missing_pointing_leaves_the_spectrum():
    table = memory_table(
        {"DATA": CELLS, "CRVAL2": [np.nan, 5.0]}, AXIS | {"CTYPE2": "RA", "CTYPE3": "DEC", "CRVAL3": 1.0}
    )
    freq, ra, _ = table.system("DATA").world()
    assert freq.tolist() == [[100, 102, 104]] and np.isnan(ra[0, 0]) and "bad-rows" in codes(table)
    assert table.system("DATA").wcs(0).to_world(2)[0] == 102


def test_a_long_axis_with_no_increment_is_not_guessed():
    table = memory_table({"DATA": np.zeros((1, 2, 3))}, AXIS | {"CTYPE2": "STOKES", "CRVAL2": -5.0})
    with pytest.raises(TableWCSError, match="CDELT2 is missing"):
        table.system("DATA").world()


IDI = {"TMATX1": True, "MAXIS": 5, "EQUINOX": "J2000"} | {
    f"{stem}{i}": value
    for i, values in enumerate(
        [(2, "COMPLEX", 1, 1), (3, "FREQ", 100, 2), (2, "BAND", 1, 1), (1, "RA", 0, 0), (1, "DEC", 0, 0)], 1
    )
    for stem, value in zip(("MAXIS", "CTYPE", "CRVAL", "CDELT", "CRPIX"), (*values, 1), strict=True)
}


def test_fits_idi():
    table = memory_table({"FLUX": np.zeros((4, 12))}, IDI)
    part, freq, band, ra, _ = table.system("FLUX").world()
    assert (table["FLUX"].shape, part.shape, band.shape, ra.shape) == (
        (4, 2, 3, 2),
        (1, 1, 1, 2),
        (1, 2, 1, 1),
        (1, 1, 1, 1),
    )
    assert freq.ravel().tolist() == [100, 102, 104] and "band-offsets" in codes(table)


def test_axis_lengths_that_the_cell_cannot_hold():
    table = memory_table({"FLUX": np.zeros((4, 6)), "TIME": np.zeros(4)}, IDI)
    assert table.system("FLUX").wcs().frame == "FK5"
    assert table.to_arrow().column_names == ["FLUX", "TIME"]
    with pytest.raises(TableWCSError, match="MAXIS1.*6 elements"):
        table.system("FLUX").world()


def test_a_cell_that_runs_along_the_third_axis():
    cards = {
        "CTYPE1": "RA---GLS",
        "CTYPE2": "DEC--GLS",
        "CTYPE3": "FREQ-LSR",
        "CRVAL1": 248.0,
        "CRVAL2": -24.0,
        "CRVAL3": 100.0,
    }
    cards |= {"CDELT1": 0.0, "CDELT2": 0.0, "CDELT3": 2.0, "CRPIX1": 226, "CRPIX2": 232, "CRPIX3": 1}
    system = memory_table({"DATA": CELLS}, cards).system("DATA")
    ra, dec, freq = system.world()
    assert (ra.item(), dec.item(), freq.tolist()) == (
        pytest.approx(248),
        pytest.approx(-24),
        [[100, 102, 104]],
    )
    assert system.wcs().to_pixel(248, -24, 104) == (1, 1, 3)


def test_keywords_with_no_value_are_an_error_not_an_identity():
    table = memory_table({"FLUX": CELLS, "TIME": [1.0, 2]}, {"1CRVL1": None, "MJDREF": 5e4})
    with pytest.raises(TableWCSError, match="1CRVL1 has no value"):
        table.system("FLUX").world()
    assert table.to_arrow().column_names == ["FLUX", "TIME", "MJD"]
    with pytest.raises(TableWCSError, match="1CRVL1 has no value"):
        table.to_arrow(systems=["FLUX"])


@pytest.mark.parametrize("named", [{}, {"1CTYP4": "ENERG_LO", "2CTYP4": "THETA"}])
def test_caldb_axes_are_looked_up(named):
    energies = np.array([[0.1, 0.5, 2.0], [1.0, 3.0, 9.0]])
    columns = {
        "ENERG_LO": energies,
        "ENERG_HI": 2 * energies,
        "THETA": [[0, 5], [0, 7]],
        "VIGNET": np.zeros((2, 2, 3)),
    }
    system = memory_table(columns, {"CREF4": "(ENERG_LO:ENERG_HI,THETA)", "TUNIT1": "keV"} | named).system(
        "VIGNET"
    )
    energy, theta = system.world()
    assert (energy[:, 0].tolist(), theta[:, :, 0].tolist()) == (energies.tolist(), columns["THETA"])
    wcs = system.wcs(1)
    assert (wcs.axes[0].type, wcs.axes[0].unit, wcs.to_pixel(6.0, 7)) == ("ENERG_LO", "keV", (2.5, 2))
    np.testing.assert_allclose(wcs.to_astropy().wcs_pix2world(2.5, 2, 1), (6, 7))
    with pytest.raises(TableWCSError, match="CREF4.*PHI"):
        memory_table(columns, {"CREF4": "(ENERG_LO,PHI)"}).system("VIGNET").world()


def test_ciao_source_positions_are_equatorial():
    cards = {
        "TCTYP1": "XLON-TAN",
        "TCTYP2": "XLAT-TAN",
        "TCNA1": "RA_SRC",
        "TCNAM2": "DEC_SRC",
        "RADESYS": "FK5",
    }
    table = memory_table({"X": [0.0], "Y": [0.0]}, cards | {"MTYPE3": "EQSRC", "MFORM3": "RA_SRC,DEC_SRC"})
    assert table.system("eqsrc").wcs().frame == "FK5"
    assert table.to_arrow().column_names == ["X", "Y", "RA_SRC", "DEC_SRC"]
