import random
from dataclasses import replace

import pytest

from tablewcs import decode_keyword
from tablewcs.keywords import FORMS, Keyword, encode_keyword

# Paper I's Table 2, FITS 4.0's Table 22 and the variants in real files: each name, by its image stem.
NAMES = {
    "WCSAXES": "WCSAXESB WCAX5B",
    "CTYPE": "CTYPE2B 2CTYP5 2CTY5B 2CTYP5B TCTYP5 TCTY5B TCTYP5B",
    "CUNIT": "CUNIT2 2CUNI5 2CUN5B TCUNI5 TCUN5B",
    "CRVAL": "CRVAL2 2CRVL5 2CRV5B TCRVL5 TCRV5B",
    "CDELT": "CDELT2 2CDLT5 2CDE5B 2CDL5B TCDLT5 TCDE5B",
    "CRPIX": "CRPIX2 2CRPX5 2CRP5B TCRPX5 TCRP5B",
    "CROTA": "CROTA2 2CROT5 TCROT5",
    "PC": "PC2_3B 23PC5B TP5_6B TPC5_6",
    "CD": "CD2_3 23CD5 TC5_6B TCD5_6",
    "PV": "PV2_0 2V5_10B 2PV5_1 TV5_1B TPV5_1",
    "PV_X": "2V5_X 2V5_XB",
    "PS": "PS2_0 2S5_1B 2PS5_1 TS5_1B TPS5_1",
    "WCSNAME": "WCSNAMEB WCSN5B TWCS5B",
    "CNAME": "CNAME2 2CNA5B 2CNAM5 TCNA5 TCNAM5",
    "CRDER": "CRDER2 2CRD5B 2CRDE5 TCRD5B TCRDE5",
    "CSYER": "CSYER2 2CSY5B 2CSYE5 TCSY5B TCSYE5",
    "CZPHS": "CZPHS2 2CZP5B 2CZPH5 TCZP5B TCZPH5",
    "CPERI": "CPERI2 2CPR5B 2CPER5 TCPR5B TCPER5",
    **{"WCST": "WCST5B", "WCSX": "WCSX5B", "LONPOLE": "LONP5B", "LATPOLE": "LATP5", "EQUINOX": "EQUI5 EPOCH"},
    **{"RADESYS": "RADE5B RADECSYS", "RESTFRQ": "RFRQ5 RESTFREQ", "RESTWAV": "RWAV5", "SPECSYS": "SPEC5B"},
    **{"SSYSOBS": "SOBS5", "SSYSSRC": "SSRC5", "VELOSYS": "VSYS5", "ZSOURCE": "ZSOU5", "VELANGL": "VANG5"},
    **{
        "OBSGEO-X": "OBSGX5",
        "OBSGEO-Y": "OBSGY5",
        "OBSGEO-Z": "OBSGZ5",
        "DATE-OBS": "DOBS5",
        "MJD-OBS": "MJDOB5",
    },
    **{"DATE-AVG": "DAVG5", "MJD-AVG": "MJDA5", "TREFPOS": "TRPOS5", "TREFDIR": "TRDIR5"},
}


@pytest.mark.parametrize(
    ("stem", "name"), [(stem, name) for stem, names in NAMES.items() for name in names.split()]
)
def test_every_form(stem, name):
    keyword = decode_keyword(name)
    assert (keyword.name, keyword.alt) == (stem, "B" if name.endswith("B") else "")
    assert keyword.column == (5 if "5" in name else None)
    assert keyword.axis == (2 if "2" in name else None)
    assert decode_keyword(name.lower()) == keyword


def test_second_indices():
    assert decode_keyword("23PC105Z") == Keyword("PC", "vector", axis=2, pixel_axis=3, column=105, alt="Z")
    assert decode_keyword("TP12_7") == Keyword("PC", "pixel-list", column=12, pixel_column=7)
    assert decode_keyword("9V999_0") == Keyword("PV", "vector", axis=9, parameter=0, column=999)
    assert decode_keyword("1V5_XX") == Keyword("PV_X", "vector", axis=1, column=5, alt="X")


@pytest.mark.parametrize(
    "name",
    "TCTYP0 TCTYP05 TCTYP1000 0CTYP5 10CTYP5 1PC5 123PC5 10PC5 1V5_100 "
    "1V5_01 TV5_X CRVAL100 CRVAL0 OBSGX5A DOBS5A "
    "2DSVAL1 TCALFILE TDRPX1 1CTYPVS TCTYP5AB TCTYP TTYPE1 TCTYP# TCTYP\u0665 X".split()
    + [""],
)
def test_what_is_no_keyword(name):
    assert decode_keyword(name) is None


def test_encoding_then_decoding_is_the_identity():
    rng, seen = random.Random(0), set()
    for _ in range(4000):
        stem = rng.choice(list(FORMS))
        form, spellings = rng.choice(
            list(zip(("image", "vector", "pixel-list", "column"), FORMS[stem][1:], strict=True))
        )
        if not spellings:
            continue
        highest = 99 if form == "image" else 9
        fields = {"i": ("axis", 1, highest), "j": ("pixel_axis", 1, highest), "m": ("parameter", 0, 99)}
        fields |= {"n": ("column", 1, 999), "k": ("pixel_column", 1, 999)}
        indices = {
            field: rng.randint(low, high) for c, (field, low, high) in fields.items() if c in spellings
        }
        keyword = Keyword(stem, form, **indices, alt=rng.choice(["", *"AXZ"]) if "a" in spellings else "")
        assert decode_keyword(encode_keyword(keyword)) == keyword
        seen.add((stem, form))
    assert len(seen) == sum(bool(spellings) for forms in FORMS.values() for spellings in forms[1:])


def test_encoding_prefers_the_standard_spelling():
    keyword = Keyword("CDELT", "vector", axis=1, column=105)
    assert (encode_keyword(keyword), encode_keyword(replace(keyword, alt="P"))) == ("1CDLT105", "1CDE105P")
    assert encode_keyword(replace(keyword, column=1000)) is None
