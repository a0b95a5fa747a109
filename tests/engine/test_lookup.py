"""-TAB axes against WCSLIB."""

import numpy as np
import pytest
from astropy.io import fits

import tablewcs
from tablewcs import WCS, TableWCSError
from tests.corpus import CORPUS, needs_corpus
from tests.support import memory_table, table_hdu, wcslib, write_table

WAVES = np.array([1.0, 1.5, 2.5, 4.0, 4.5, 7.0])


def image(tmp_path, cards, columns):
    hdus = fits.HDUList([fits.PrimaryHDU(), table_hdu(columns, name="WCS-TAB")])
    hdus[0].header.update(cards)
    hdus.writeto(tmp_path / "image.fits")
    return WCS.from_header(cards, file=tmp_path / "image.fits"), wcslib(
        cards, fits.open(tmp_path / "image.fits")
    )


@pytest.mark.parametrize(
    "index", [None, [1.0, 3, 4, 8, 9, 12], [12.0, 9, 8, 4, 3, 1], [1.0, 4, 4, 8, 8, 12]], ids=str
)
@pytest.mark.parametrize("values", [WAVES, WAVES[::-1]], ids=["rising", "falling"])
def test_one_dimension(tmp_path, index, values):
    cards = {
        "CTYPE1": "WAVE-TAB",
        "PS1_0": "WCS-TAB",
        "PS1_1": "W",
        "CRVAL1": 1.0,
        "CRPIX1": 1.0,
        "CDELT1": 0.5,
    }
    columns = {"W": values.reshape(1, 6, 1)} | ({"I": [index]} if index else {})
    ours, theirs = image(tmp_path, cards | ({"PS1_2": "I"} if index else {}), columns)
    pixels = np.linspace(0.21, 23.7 if index else 11.9, 57)
    (expected,) = theirs.wcs_pix2world(pixels, 1)
    np.testing.assert_allclose(ours.to_world(pixels)[0], expected, rtol=1e-13)
    np.testing.assert_allclose(ours.to_pixel(expected)[0], pixels, atol=1e-10)
    assert np.isnan(ours.to_world(40)[0]) and np.isnan(ours.to_pixel(100.0)[0])


def test_two_dimensions_with_their_places_swapped(tmp_path):
    j, i = np.mgrid[0:4, 0:5].astype(float)
    nodes = np.stack([20 + 0.3 * j + 0.02 * i * i, 100 + i + 0.1 * j + 0.01 * i * j], axis=-1)
    cards = {"CTYPE1": "RA---TAB", "CTYPE2": "DEC--TAB", "PV1_3": 2, "PV2_3": 1, "PS2_2": "I"}
    cards |= {f"PS{k}_{m}": name for k in (1, 2) for m, name in enumerate(("WCS-TAB", "C"))}
    ours, theirs = image(tmp_path, cards, {"C": nodes[None], "I": [[1.0, 2, 4, 6, 7]]})
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0.6, 4.4, 50), rng.uniform(0.6, 7.4, 50)
    world = theirs.wcs_pix2world(x, y, 1)
    np.testing.assert_allclose(ours.to_world(x, y), world, rtol=1e-13)
    np.testing.assert_allclose(ours.to_pixel(*world), (x, y), atol=1e-9)
    np.testing.assert_allclose(ours.to_astropy().wcs_pix2world(x, y, 1), world, rtol=1e-13)


@needs_corpus
@pytest.mark.parametrize("name", ["astropy_4d", "astropy_time_last_axis", "jcmt_sparse", "spitzer_irs_cube"])
def test_real_files(name):
    import astropy.units as u
    import astropy.wcs

    path = CORPUS / f"vectors/tab_{name}.fits"
    with fits.open(path) as hdus:
        ours, theirs = WCS.from_header(hdus[0].header, file=path), astropy.wcs.WCS(hdus[0].header, hdus)
        pixels = np.random.default_rng(0).uniform(1, 2, (theirs.naxis, 20))
        pixels[1] = 1 if name == "jcmt_sparse" else pixels[1]
        expected = theirs.wcs_pix2world(*pixels, 1)
    world = ours.to_world(*pixels)
    for k, axis in enumerate(ours.axes):
        # WCSLIB leaves the values of a lookup in the table's unit.
        unit = hdus[0].header.get(f"CUNIT{k + 1}", "") if axis.ctype.endswith("TAB") else theirs.wcs.cunit[k]
        factor = u.Unit(unit).to(axis.unit) if unit else 1
        np.testing.assert_allclose(world[k], expected[k] * factor, rtol=1e-11)
    np.testing.assert_allclose(ours.to_world(*ours.to_pixel(*world)), world, rtol=1e-9)


def test_a_vector_column_with_a_table_in_another_extension(tmp_path):
    cards = {"1CTYP1": "WAVE-TAB", "1S1_0": "GRID", "1S1_1": "W", "1V1_1": 2, "1CUNI1": "um"}
    tables = [
        table_hdu({"W": [(WAVES * version).tolist()]}, {"EXTVER": version}, "GRID") for version in (1, 2)
    ]
    path = write_table(tmp_path / "t.fits", {"DATA": np.zeros((2, 5)), "1CRVL1": [0.0, 1.0]}, cards, tables)
    system = tablewcs.open(path).system("DATA")
    np.testing.assert_array_equal(system.world()[0], [2 * WAVES[:5], 2 * WAVES[1:]])
    np.testing.assert_allclose(
        system.spectral("FREQ").world()[0][1], 299792458e6 / (2 * WAVES[1:]), rtol=1e-14
    )


@pytest.mark.parametrize("ragged", [False, True])
def test_each_row_may_hold_its_own_table(ragged):
    waves = [WAVES, 3 * WAVES[: 4 if ragged else 6]]
    system = memory_table(
        {"FLUX": [0 * w for w in waves], "W": waves}, {"1CTYP1": "WAVE-TAB", "1S1_1": "W"}
    ).system("FLUX")
    for row in (0, 1):
        np.testing.assert_array_equal(system.world()[0][row], waves[row])
    np.testing.assert_allclose(system.pixel([2.0, 6.0])[0], [2.5, 2.5])


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ({"1S1_0": "NONE", "1S1_1": "W"}, "1S1_0.*NONE"),
        ({"1S1_0": "GRID"}, "1S1_1 is missing"),
        ({"1S1_0": "GRID", "1PS1_1": "NONE"}, "1PS1_1.*NONE"),
        ({"1S1_0": "GRID", "1S1_1": "W", "1S1_2": "ZIGZAG"}, "1S1_2.*neither rises nor falls"),
        ({"1S1_0": "GRID", "1S1_1": "W", "1V1_3": 2}, "1V1_3"),
    ],
)
def test_a_bad_lookup_is_named(tmp_path, cards, message):
    grid = table_hdu({"W": [[1.0, 2, 3]], "ZIGZAG": [[1.0, 3, 2]]}, name="GRID")
    path = write_table(
        tmp_path / "t.fits", {"DATA": np.zeros((2, 3))}, {"1CTYP1": "WAVE-TAB"} | cards, [grid]
    )
    with pytest.raises(TableWCSError, match=message):
        tablewcs.open(path).system("DATA").world()
