"""Celestial frames against astropy."""

import numpy as np
import pytest
from astropy import coordinates
from astropy.coordinates import FK4, FK5, ICRS, Galactic, SkyCoord

from tablewcs import WCS, TableWCSError
from tests.support import assert_same_sky, codes, memory_table, sky, sky_image, wcslib

TARGETS = {"ICRS": ICRS(), "FK5": FK5(), "FK4": FK4(), "GALACTIC": Galactic()}
SOURCES = [
    ("RA--", "DEC-", {}, ICRS()),
    ("RA--", "DEC-", {"EQUINOX": 2000.0}, FK5()),
    ("RA--", "DEC-", {"RADESYS": "FK5", "EQUINOX": 1975.0}, FK5(equinox="J1975")),
    ("RA--", "DEC-", {"EPOCH": 1950.0}, FK4()),
    ("RA--", "DEC-", {"RADECSYS": "FK4", "EQUINOX": 1900.0}, FK4(equinox="B1900")),
    ("RA--", "DEC-", {"RADESYS": "FK4-NO-E"}, coordinates.FK4NoETerms()),
    ("GLON", "GLAT", {}, Galactic()),
    ("SLON", "SLAT", {}, coordinates.Supergalactic()),
    ("ELON", "ELAT", {"EQUINOX": 2000.0}, coordinates.BarycentricMeanEcliptic()),
]
TENTH_ARCSEC = 0.1 / 3600


def by_astropy(world, source, target):
    position = (
        SkyCoord(*world, unit="deg", frame=source)
        .transform_to(TARGETS[target], merge_attributes=False)
        .spherical
    )
    return position.lon.deg, position.lat.deg


@pytest.mark.parametrize(("lon", "lat", "cards", "frame"), SOURCES, ids=str)
@pytest.mark.parametrize("target", TARGETS)
def test_the_whole_sky(lon, lat, cards, frame, target):
    rng = np.random.default_rng(0)
    pixels = {"X": rng.uniform(-120, 220, 300), "Y": rng.uniform(-39, 140, 300)}
    system = memory_table(
        pixels, sky(lon=f"{lon}-CAR", lat=f"{lat}-CAR", crval=(0.0, 0.0), cdelt=1.0) | cards
    ).system("X")
    converted = system.celestial(target)
    assert_same_sky(converted.world(), by_astropy(system.world(), frame, target), TENTH_ARCSEC)
    np.testing.assert_allclose(converted.pixel(*converted.world())[1], pixels["Y"], atol=1e-7)
    assert converted.wcs().frame == (None if target == "GALACTIC" else target)


@pytest.mark.parametrize(
    ("cards", "frame", "equinox"),
    [
        ({}, "ICRS", None),
        ({"EQUINOX": 1983.9}, "FK4", 1983.9),
        ({"EQUINOX": 1984.0}, "FK5", 1984.0),
        ({"RADESYS": "FK4"}, "FK4", 1950.0),
        ({"RADESYS": "", "EQUINOX": 0.0}, "ICRS", None),
        ({"EQUINOX": "J2000"}, "FK5", 2000.0),
        ({"EQUINOX": "B1950"}, "FK4", 1950.0),
        ({"EQUINOX": 2000.0, "EPOCH": 1979.3}, "FK5", 2000.0),
        ({"RADESYS": "ICRS", "EQUINOX": 2000.0}, "ICRS", None),
    ],
)
def test_defaults(cards, frame, equinox):
    wcs = WCS.from_header(sky_image() | cards)
    assert (wcs.frame, wcs.equinox) == (frame, equinox)


def test_pointings_by_row():
    columns = {
        "DATA": np.zeros((5, 4)),
        "CTYPE2": ["RA", "RA", "GLON", "AZ", "RA"],
        "CTYPE3": ["DEC", "DEC", "GLAT", "EL", "DEC"],
        "CRVAL2": [10.0, 200.0, 30.0, 40.0, 50.0],
        "CRVAL3": [-5.0, 80.0, 1.0, 60.0, 20.0],
        "RADESYS": ["FK4", "", "", "", ""],
        "EQUINOX": [1950.0, 2000.0, 0.0, 0.0, 2010.0],
    }
    table = memory_table(columns, {"CTYPE1": "FREQ", "CRVAL1": 1e9, "CDELT1": 1.0, "CRPIX1": 1.0})
    _, ra, dec = table.system("DATA").celestial("ICRS").world()
    assert ra.shape == (5, 1) and np.isnan(ra[3, 0]) and "bad-rows" in codes(table)
    for row, frame in {0: FK4(), 1: FK5(), 2: Galactic(), 4: FK5(equinox="J2010")}.items():
        expected = by_astropy((columns["CRVAL2"][row], columns["CRVAL3"][row]), frame, "ICRS")
        assert_same_sky((ra[row, 0], dec[row, 0]), expected, TENTH_ARCSEC)


@pytest.mark.parametrize("code", ["TAN", "AIT", "CAR"])
@pytest.mark.parametrize("target", ["GALACTIC", "ICRS", "FK5"])
def test_a_rotated_frame_has_a_header_that_wcslib_agrees_with(code, target):
    cards = sky(lon=f"RA---{code}", lat=f"DEC--{code}", cdelt=0.3) | {"EQUINOX": 1990.0}
    wcs = memory_table({"X": [1.0], "Y": [1.0]}, cards).system("X").celestial(target).wcs()
    x, y = np.random.default_rng(1).uniform(0, 100, (2, 30))
    assert_same_sky(wcs.to_world(x, y), wcslib(wcs.to_header()).wcs_pix2world(x, y, 1))


@pytest.mark.parametrize(
    ("cards", "target", "message"),
    [
        (sky() | {"RADESYS": "GAPPT"}, "ICRS", "RADESYS = 'GAPPT'"),
        (sky(lon="HPLN-TAN", lat="HPLT-TAN"), "ICRS", "TCTYP1"),
        ({"TCDLT1": 2.0}, "ICRS", "no celestial pair"),
        (sky(), "ecliptic", "the frames are ICRS"),
    ],
)
def test_what_cannot_be_converted_is_refused(cards, target, message):
    with pytest.raises(TableWCSError, match=message):
        memory_table({"X": [1.0], "Y": [1.0]}, cards).system("X").celestial(target)
