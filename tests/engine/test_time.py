"""MJDs against exact arithmetic, and UTC against astropy."""

from fractions import Fraction

import numpy as np
import pytest
from astropy.time import Time, TimeDelta

import tablewcs
from tablewcs import TableWCSError
from tests.support import codes, memory_table, raw_table

NANOSECOND = Fraction(1, 86400 * 10**9)
SECONDS = np.array([0.0, -1e-9, 86399.99999999, 612345678.123456789, -3.5e8])


def assert_mjd(system, expected):
    day, fraction = system.mjd()
    assert (day == np.floor(day)).all() and ((fraction >= 0) & (fraction < 1)).all()
    for d, f, wanted in zip(day.ravel(), fraction.ravel(), expected, strict=True):
        assert abs(Fraction(d) + Fraction(f) - wanted) < NANOSECOND / 10


def times(cards, values=SECONDS, **columns):
    return memory_table({"TIME": values} | columns, {"TIMESYS": "TT"} | cards).system("TIME")


@pytest.mark.parametrize(
    ("cards", "start"),
    [
        ({"MJDREF": 50814.25}, "50814.25"),
        ({"MJDREFI": 55197, "MJDREFF": 7.6601852e-4, "MJDREF": 1.0}, "55197.00076601852"),
        ({"MJDREFI": 1, "MJDREF": 50814.0, "JDREF": 3.0}, "50814"),
        ({"JDREF": 2450814.5, "DATEREF": "2020-01-01"}, "50814"),
        ({"JDREFI": 2450814, "JDREFF": 0.75}, "50814.25"),
        ({"DATEREF": "1998-01-01T06:00:00"}, "50814.25"),
        (
            {"MJDREF": 50814.0, "TIMEZERO": 21600.0, "TIMEOFFS": 43200.0, "TIMEPIXR": 0.0, "TIMEDEL": 9.0},
            "50814.75",
        ),
        ({"MJDREF": 50814.0, "TIMEZERI": 86400, "TIMEZERF": 0.864}, "50815.00001"),
    ],
)
def test_references_and_offsets(cards, start):
    assert_mjd(times(cards), [Fraction(start) + Fraction(s) / 86400 for s in SECONDS])


def test_a_card_keeps_more_digits_than_a_float(tmp_path):
    cards = ["TTYPE1  = 'time'", "TFORM1  = 'D'", "TIMESYS = 'TT'", "MJDREF  = 5.191000074287037037037D4"]
    table = tablewcs.open(raw_table(tmp_path / "t.fits", cards, bytes(8)))
    assert_mjd(table.system("TIME"), [Fraction("51910.00074287037037037")])


def test_the_linear_step_and_units():
    cards = {
        "MJDREF": 5e4,
        "TCTYP1": "TDB",
        "TCRVL1": 6e11,
        "TCRPX1": 3.0,
        "TCDLT1": 0.1,
        "TCUNI1": "ms",
        "TIMEZERO": 2.0,
    }
    milliseconds = [Fraction("6e11") + (Fraction(s) - 3) / 10 for s in SECONDS]
    assert_mjd(times(cards), [50000 + (ms / 1000 + 2) / 86400 for ms in milliseconds])
    days = np.array([1234.000000000123])
    assert_mjd(
        times({"MJDREF": 5e4, "TIMEUNIT": "d", "TIMEZERO": 0.5}, days),
        [Fraction("50000.5") + Fraction(days[0])],
    )


def test_two_parts_are_added_without_loss():
    parts = np.array([[6e8, 1.25e-8], [-5e8, 0.1]])
    system = times({"MJDREF": 5e4}, parts)
    assert_mjd(system, [50000 + (Fraction(a) + Fraction(b)) / 86400 for a, b in parts])
    np.testing.assert_array_equal(system.world()[0], parts.sum(axis=1))


def test_scaled_64_bit_ticks_keep_every_digit(tmp_path):
    ticks = [612345678123456789, -7]
    cards = [
        "TTYPE1  = 'TIME'",
        "TFORM1  = 'K'",
        "TSCAL1  = 1E-9",
        "TZERO1  = 1E8",
        "MJDREF  = 5E4",
        "TIMESYS = 'TT'",
    ]
    path = raw_table(tmp_path / "t.fits", cards, np.array(ticks, ">i8").tobytes(), width=8)
    assert_mjd(
        tablewcs.open(path).system("TIME"), [50000 + (Fraction(t, 10**9) + 10**8) / 86400 for t in ticks]
    )


def test_time_keywords_as_columns():
    system = times({}, [10.0, 20.0], MJDREF=[50000.0, 60000.5], TIMEZERO=[6e8, 1.0])
    assert_mjd(system, [50000 + Fraction(600000010, 86400), Fraction("60000.5") + Fraction(21, 86400)])


def test_a_time_axis_of_a_vector_column():
    cards = {"1CTYP1": "TIME", "1CDLT1": 0.25, "1CRPX1": 1.0, "MJDREF": 5e4, "TIMESYS": "TAI"}
    system = memory_table({"RATE": np.zeros((2, 3)), "1CRVL1": [6e8, 7e8]}, cards).system("RATE")
    assert_mjd(
        system,
        [50000 + (start + Fraction(k, 4)) / 86400 for start in (6 * 10**8, 7 * 10**8) for k in range(3)],
    )


@pytest.mark.parametrize("cards", [{"BJDREFI": 2457000, "BJDREFF": 0.0, "TIMEUNIT": "d"}, {}])
def test_barycentric_julian_days(cards):
    system = times({"TUNIT1": "BJD - 2457000, days"} | cards, [1325.25])
    assert_mjd(system, [Fraction("58324.75")])


@pytest.mark.parametrize("start", [57753.0, 57753.5, 55197.0])
def test_utc_across_a_leap_second(start):
    leap = (57754 - start) * 86400
    seconds = np.concatenate([leap + np.arange(-3, 5, 0.5), [0, leap - 2e5, leap + 86400, leap + 4e7]])
    day, fraction = times({"MJDREF": start, "TIMESYS": "UTC"}, seconds).mjd()
    expected = Time(start, format="mjd", scale="utc") + TimeDelta(seconds, format="sec")
    assert np.abs((Time(day, fraction, format="mjd", scale="utc") - expected).sec).max() < 1e-9


def test_utc_days_from_an_early_reference_are_calendar_days():
    assert_mjd(times({"MJDREF": 0.0, "TIMESYS": "UTC", "TIMEUNIT": "d"}, [59000.5]), [Fraction("59000.5")])


def test_a_null_time_is_nan():
    for scale in ("TT", "UTC"):
        assert (
            np.isnan(times({"MJDREF": 5e4, "TIMESYS": scale}, [np.nan, 1.0]).mjd()).tolist()
            == [[True, False]] * 2
        )


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ({}, "MJDREF is missing"),
        ({"MJDREF": 5e4, "TIMESYS": "scc"}, "TIMESYS = 'scc'"),
        ({"MJDREF": 5e4, "TCTYP1": "LOCAL"}, "TCTYP1"),
        ({"DATEREF": "1998-13-01"}, "DATEREF"),
        ({"MJDREF": 5e4, "TUNIT1": "ticks"}, "TUNIT1"),
        ({"MJDREF": 5e4, "TIMEZERO": "soon"}, "TIMEZERO"),
    ],
)
def test_without_an_mjd_the_times_still_evaluate(cards, message):
    system = times(cards)
    np.testing.assert_array_equal(system.world()[0], SECONDS)
    assert codes(system)
    with pytest.raises(TableWCSError, match=message):
        system.mjd()


def test_each_row_counts_leap_seconds_by_its_own_reference():
    system = times({"TIMESYS": "UTC"}, [1e8, 1e8], MJDREF=[41000.0, 57000.0])
    assert_mjd(system, [41000 + Fraction(10**8, 86400), 57000 + Fraction(10**8 - 2, 86400)])
