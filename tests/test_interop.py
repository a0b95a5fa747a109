"""What astropy and matplotlib make of a WCS."""

import pickle
import subprocess
import sys

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.wcs.wcsapi import BaseLowLevelWCS, HighLevelWCSWrapper, SlicedLowLevelWCS
from matplotlib.figure import Figure

import tablewcs
from tablewcs import WCS
from tests.corpus import FILES, needs_corpus
from tests.support import FIXTURES, ROOT, assert_same_sky, sky_image, wcslib

CUBE = sky_image() | {
    "CTYPE3": "VRAD",
    "CUNIT3": "km/s",
    "CDELT3": 1 / 3,
    "EQUINOX": 1950.0,
    "CRVAL1": 100 / 3,
}


def test_to_astropy_keeps_every_digit():
    theirs = WCS.from_header(CUBE).to_astropy()
    assert (theirs.wcs.crval[0], theirs.wcs.radesys) == (100 / 3, "FK4")
    assert theirs.wcs_pix2world(1, 1, 3, 1)[2] == pytest.approx(1000, rel=1e-15)


@needs_corpus
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_astropy_agrees_on_real_files(path):
    table = tablewcs.open(path)
    for system in table.systems:
        if not any(finding.severity == "error" for finding in system.findings):
            ours = system.wcs()
            theirs = ours.to_astropy()
            for k, (a, b) in enumerate(
                zip(ours.to_world(1), np.ravel(theirs.wcs_pix2world([[1] * theirs.naxis], 1)), strict=True)
            ):
                b = 90 - b if ours.axes[k].type == "NPOL" else b
                assert (a - b + 180) % 360 - 180 == pytest.approx(0, abs=1e-9 + 1e-15 * abs(a)), (system, k)


def test_the_low_level_interface_counts_from_zero():
    ours, theirs = WCS.from_header(CUBE | {"NAXIS": 3, "NAXIS1": 4, "NAXIS2": 5, "NAXIS3": 6}), wcslib(CUBE)
    assert isinstance(ours, BaseLowLevelWCS) and all(
        hasattr(ours, name) for name in dir(BaseLowLevelWCS) if name[0] != "_"
    )
    world = ours.pixel_to_world_values(0, 3, 2)
    assert_same_sky(world[:2], theirs.pixel_to_world_values(0, 3, 2)[:2])
    assert (
        world[2],
        ours.world_to_array_index_values(*world),
        ours.array_index_to_world_values(2, 3, 0),
    ) == (1, (2, 3, 0), world)
    assert (ours.array_shape, ours.world_axis_physical_types) == ((6, 5, 4), theirs.world_axis_physical_types)
    np.testing.assert_array_equal(ours.axis_correlation_matrix, theirs.axis_correlation_matrix)
    assert SlicedLowLevelWCS(ours, 2).world_n_dim == 2
    assert WCS.from_header({"CDELT1": 2.0}).pixel_to_world_values(1) == 4


def test_the_high_level_wrapper():
    wrapper = HighLevelWCSWrapper(WCS.from_header(CUBE))
    position, velocity = wrapper.pixel_to_world(0, 3, 2)
    assert isinstance(position, SkyCoord) and position.frame.name == "fk4" and velocity == 1 * u.km / u.s
    assert position.separation(wcslib(CUBE).celestial.pixel_to_world(0, 3)).deg < 1e-11
    np.testing.assert_allclose(
        wrapper.world_to_pixel(position.galactic, velocity.to("m/s")), (0, 3, 2), atol=1e-6
    )


def test_a_matplotlib_projection():
    wcs = tablewcs.open(FIXTURES / "events.fits").system("sky").wcs()
    axes = Figure().add_subplot(projection=wcs)
    to_pixel = axes.get_transform("icrs") - axes.transData
    np.testing.assert_allclose(to_pixel.transform(np.array([[350.86, 58.81]])), [[511.5, 511.5]], atol=1e-6)


def test_heavy_packages_load_only_when_needed_and_in_any_order():
    script = """
import sys, tablewcs
system = tablewcs.open("fixtures/events.fits").system("sky")
system.world()
assert not {"astropy", "pyarrow", "erfa", "matplotlib", "tqdm"} & set(sys.modules)
wcs = system.wcs()
from astropy.wcs.wcsapi import HighLevelWCSWrapper
HighLevelWCSWrapper(wcs)
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


def test_a_wcs_can_be_pickled():
    row = tablewcs.open(FIXTURES / "spectra.fits").system("DATA").spectral("VOPT").celestial("FK4").wcs(3)
    for wcs in (row, WCS.from_header(sky_image("RA---QSC", "DEC--QSC"))):
        copy = pickle.loads(pickle.dumps(wcs))
        assert (copy.to_world(5), copy.axes) == (wcs.to_world(5), wcs.axes)
