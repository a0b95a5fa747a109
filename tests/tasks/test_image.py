import astropy.wcs
import matplotlib.image
import numpy as np
import pytest
from astropy.io import fits

import tablewcs
from tests.support import FIXTURES, assert_same_sky, run, sky, write_table


def image_of(capsys, tmp_path, source, *options):
    status, _, err = run(capsys, "image", source, "-o", tmp_path / "image.fits", *options)
    assert status == 0, err
    hdus = fits.open(tmp_path / "image.fits", checksum=True)
    return hdus[0].data, astropy.wcs.WCS(hdus[0].header, hdus)


@pytest.mark.parametrize("factor", [1, 2, 3, 4, 7])
@pytest.mark.parametrize("kind", ["i2", "f4"])
@pytest.mark.parametrize(
    "cards",
    [
        {"TLMIN1": -9, "TLMAX1": 100, "TLMIN2": 0.5, "TLMAX2": 80.5, "TCROT2": 25.0},
        {"TC1_1": -1e-3, "TC1_2": 2e-4, "TC2_2": 2e-3},
    ],
    ids=["limits", "range of the data"],
)
def test_each_event_lands_in_the_pixel_that_counted_it(tmp_path, capsys, factor, kind, cards):
    rng = np.random.default_rng(0)
    columns = {
        "X": rng.uniform(-9, 100, 3000).astype(kind),
        "Y": rng.uniform(1, 80, 3000).astype(kind),
        "W": rng.uniform(0, 1, 3000),
    }
    source = write_table(tmp_path / "t.fits", columns, sky() | cards | {"EQUINOX": 1950.0})
    data, wcs = image_of(
        capsys, tmp_path, source, "--bin", factor, *(["--weight", "w"] if factor % 2 else [])
    )
    expected = np.zeros(data.shape)
    np.add.at(
        expected,
        wcs.world_to_array_index_values(*tablewcs.open(source).system("X").world()),
        columns["W"] if factor % 2 else 1,
    )
    np.testing.assert_allclose(data, expected)
    assert wcs.wcs.radesys == "FK4"
    assert "TLMIN1" not in cards or data.shape == (-(-80 // factor), -(-110 // factor))


def test_nulls_and_events_out_of_range_are_left_out_and_counted(tmp_path, capsys):
    source = write_table(
        tmp_path / "t.fits", {"X": [1.0, np.nan, 9], "Y": [1.0, 1, 1]}, sky() | {"TLMIN1": 1, "TLMAX1": 4}
    )
    assert "1 of 3 events" in run(capsys, "image", source, "-o", tmp_path / "image.fits")[1]
    assert fits.getdata(tmp_path / "image.fits").tolist() == [[1, 0, 0, 0]]


def test_a_cell_comes_with_its_rows_wcs(tmp_path, capsys):
    data, wcs = image_of(capsys, tmp_path, FIXTURES / "cutouts.fits.gz", "--system", "FLUX_ERR", "--row", 3)
    table = fits.getdata(FIXTURES / "cutouts.fits.gz")
    np.testing.assert_array_equal(data, table["FLUX_ERR"][3])
    assert_same_sky(wcs.wcs_pix2world(6, 6, 1), (table["1CRVL1"][3], table["2CRVL1"][3]))


def test_a_spectrum_keeps_its_pointing(tmp_path, capsys):
    data, wcs = image_of(capsys, tmp_path, FIXTURES / "spectra.fits", "--row", 3)
    assert data.shape == (1, 1, 1, 256)
    np.testing.assert_allclose(wcs.wcs_pix2world(130, 1, 1, 1, 1), [1420295150, 83.7, 22, -6], rtol=1e-15)


@pytest.mark.parametrize("name", ["events.fits", "spectra.fits", "cutouts.fits.gz", "slits.fits"])
def test_pictures(tmp_path, capsys, name):
    assert run(capsys, "image", FIXTURES / name, "-o", tmp_path / "picture.png")[0] == 0
    assert matplotlib.image.imread(tmp_path / "picture.png").std() > 0.05


def test_an_image_over_the_limit_is_refused(tmp_path, capsys):
    source = write_table(tmp_path / "t.fits", {"X": [1.0, 60000], "Y": [1.0, 60000]}, sky())
    status, _, err = run(capsys, "image", source, "-o", tmp_path / "image.fits")
    assert (
        status == 1 and "60000 x 60000" in err and "--bin 6" in err and list(tmp_path.iterdir()) == [source]
    )


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("events.fits", "--system sky --row 1", "--row"),
        ("slits.fits", "--bin 2", "--bin"),
        ("slits.fits", "--row 4", "no row 4"),
        ("events.fits", "--hdu GTI", "no system"),
    ],
)
def test_bad_requests(tmp_path, capsys, name, options, message):
    status, _, err = run(capsys, "image", FIXTURES / name, "-o", tmp_path / "image.fits", *options.split())
    assert status == 1 and message in err and not list(tmp_path.iterdir())


@pytest.mark.parametrize(("factor", "status"), [("1e13", 0), ("1e-320", 1)])
def test_extreme_bins(tmp_path, capsys, factor, status):
    assert (
        run(capsys, "image", FIXTURES / "events.fits", "-o", tmp_path / "image.fits", "--bin", factor)[0]
        == status
    )
