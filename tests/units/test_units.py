import math
import random

import astropy.units as u
import numpy as np
import pytest

from tablewcs import TableWCSError, UnitConverter
from tablewcs.units import symbols


@pytest.mark.parametrize(
    ("have", "want", "scale"),
    [
        # Paper I, Table 6.
        *[
            ("deg", "rad", math.pi / 180),
            ("arcmin", "deg", 1 / 60),
            ("mas", "deg", 1 / 3600000),
            ("d", "s", 86400),
        ],
        *[("yr", "s", 31557600), ("a", "d", 365.25), ("eV", "J", 1.6021765e-19), ("erg", "J", 1e-7)],
        *[
            ("Ry", "eV", 13.605692),
            ("solMass", "kg", 1.9891e30),
            ("u", "kg", 1.6605387e-27),
            ("AU", "m", 1.49598e11),
        ],
        *[
            ("solLum", "W", 3.8268e26),
            ("solRad", "m", 6.9599e8),
            ("lyr", "m", 9.46073e15),
            ("pc", "m", 3.0857e16),
        ],
        *[("Jy", "W m-2 Hz-1", 1e-26), ("G", "T", 1e-4), ("barn", "m2", 1e-28), ("D", "C.m", 1e-29 / 3)],
        *[("R", "ph/m2/s/sr", 1e10 / (4 * math.pi)), ("byte", "bit", 8), ("Angstrom", "nm", 0.1)],
        # Sect. 4.
        *[
            (have, "cm2", 1e4)
            for have in ("m**(2)", "m**+2", "m+2", "m2", "m^2", "m^(+2)", "m m", "m*m", "m.m", "m * m")
        ],
        *[(have, "cm-3", 1e-6) for have in ("m**-3", "m-3", "m^(-3)", "/m3", "1/m3", "/m /m /m", "/(m2 m)")],
        *[
            (have, "cm(3/2)", 1e3)
            for have in ("m(1.5)", "m^(1.5)", "m**(1.5)", "m**(3/2)", "m^(3/2)", "sqrt(m3)")
        ],
        *[
            (have, "W", 1e39)
            for have in ("10**(46)erg/s", "10**46 erg /s", "10^46 erg.s-1", "10+46erg/s", "10(46) erg/s")
        ],
        ("10-3 m", "mm", 1),
        ("sqrt(erg/pixel/s/GHz)", "sqrt(erg/(pixel.s.Hz))", 10**-4.5),
        ("kg /m s", "kg s /m", 1),
        ("(km/s)**2", "m2/s2", 1e6),
        *[
            ("KM/SEC", "m/s", 1e3),
            ("GHZ", "MHZ", 1e3),
            ("ct/pix", "count/PIXELS", 1),
            ("DEGREES", "ARCSECS", 3600),
        ],
        *[
            ("Mpc", "kpc", 1e3),
            ("mmag", "mag", 1e-3),
            ("Gyr", "Ma", 1e3),
            ("dam", "dm", 100),
            ("kbyte", "bit", 8e3),
        ],
        *[
            ("Pa", "N/m2", 1),
            ("cd", "lm/sr", 1),
            ("Crab", "Crab", 1),
            ("sin(deg)", "sin(degree)", 1),
            ("", " ", 1),
        ],
    ],
)
def test_scales(have, want, scale):
    converter = UnitConverter(have, want)
    assert (converter.scale, converter.offset, converter.power) == (
        pytest.approx(scale, rel=1e-15, abs=0),
        0,
        1,
    )


@pytest.mark.parametrize("unit", "Hz J W V N Pa C Ohm S F Wb T H lm lx sr".split())
def test_derived_units_and_prefixes_as_astropy(unit):
    base = u.Unit(unit).decompose()
    for prefix in symbols.PREFIXES:
        text = (base / base.scale).unit.to_string("fits")
        assert UnitConverter(prefix + unit, text).scale == pytest.approx(
            u.Unit(prefix + unit).to(text), rel=1e-14, abs=0
        )


def test_functions():
    x = np.array([0.5, 2.0])
    np.testing.assert_allclose(UnitConverter("log(MHz)", "log(Hz)").convert(np.log10(x)), np.log10(x * 1e6))
    np.testing.assert_allclose(UnitConverter("log(MHz)", "ln(kHz)").convert(np.log10(x)), np.log(x * 1e3))
    np.testing.assert_allclose(UnitConverter("ln(MHz)", "log(/s)").convert(np.log(x)), np.log10(x * 1e6))
    np.testing.assert_allclose(UnitConverter("exp(ms)", "exp(/Hz)").convert(np.exp(x)), np.exp(x / 1e3))


@pytest.mark.parametrize(("letter", "seconds"), [("D", 86400), ("H", 3600), ("S", 1)])
def test_unsafe_aliases_are_opt_in(letter, seconds):
    assert UnitConverter(f"KM/{letter}", "km/s", letter.lower()).scale == 1 / seconds
    with pytest.raises(TableWCSError, match="cannot convert"):
        UnitConverter(letter, "s", "dhs".replace(letter.lower(), ""))


@pytest.mark.parametrize(
    ("text", "place"),
    [
        *[
            ("km/furlong", 4),
            ("m^3/2", 5),
            ("m1.5", 4),
            ("m/", 3),
            ("(m", 3),
            ("m)", 2),
            ("m**", 3),
            ("s log(Hz)", 3),
        ],
        *[("5 m", 1), ("10**(1.5) m", 1), ("m**999999", 1), ("m(1/0)", 2), ("m//s", 3)],
        *[(name, 1) for name in "mpc kmag ma mbyte kh md kdeg kerg mCrab ZYeV kkg kByte Khz".split()],
    ],
)
def test_an_error_points_at_the_place(text, place):
    with pytest.raises(TableWCSError, match=f"at character {place} of"):
        UnitConverter(text, text)


@pytest.mark.parametrize(
    ("have", "want", "message"),
    [
        ("km/s", "Hz", r"length time\^-1.*time\^-1"),
        ("Crab", "Jy", "Crab"),
        ("count", "photon", "count.*photon"),
        ("log(Hz)", "Hz", "log"),
        ("exp(s)", "ln(s)", "exp"),
        ("sin(deg)", "sin(rad)", "sin"),
        ("sin(deg)", "cos(deg)", "cos"),
    ],
)
def test_an_error_names_both_dimensions(have, want, message):
    with pytest.raises(TableWCSError, match=message):
        UnitConverter(have, want)


def test_arbitrary_text_gives_a_unit_or_our_error():
    rng, parsed = random.Random(0), 0
    pieces = [
        *"()()**^^/. +-0123456789\t\0é",
        "10",
        "99",
        "**",
        "log(",
        "exp(",
        "sqrt(",
        "sin(",
        "Ym",
        "ym",
        "m",
        "s",
        "pc",
        "rad",
    ]
    texts = ["".join(rng.choices(pieces, k=rng.randint(1, 12))) for _ in range(20000)]
    texts += [
        "(" * 5000,
        "(" * 30 + "rad" + ")**9" * 30,
        "m " * 200,
        "sin(" * 30 + "m" + ")" * 30,
        "m(" + "9" * 400 + ")",
    ]
    texts += [
        "(" * 9 + "rad/deg.10-1" + ")(999/998)" * 9,
        "(" * 20 + "m" + ")**999" * 20,
        "(yr/Ms.10-1)**600 " * 20,
    ]
    for text in texts:
        try:
            assert UnitConverter(text, text).scale == 1
            parsed += 1
        except TableWCSError:
            pass
    assert parsed > 200
