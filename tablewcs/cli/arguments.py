"""The command line's grammar and help."""

from __future__ import annotations

import argparse
import math
import os
from collections.abc import Callable, Sequence

from ..tasks.formats import FORMATS, format_by_suffix
from ..version import VERSION

REPORT = "tablewcs-report.json"


def _positive(kind: Callable[[str], float], noun: str) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            if 0 < kind(text) < math.inf:
                return kind(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive {noun}")

    return convert


_count, _amount = _positive(int, "whole number"), _positive(float, "number")


def _add_threads(parser: argparse.ArgumentParser) -> None:
    text = "use at most N threads (default: TABLEWCS_THREADS, else every CPU)"
    parser.add_argument("--threads", type=_count, metavar="N", default=argparse.SUPPRESS, help=text)


def _add_output(parser: argparse.ArgumentParser, text: str, hdu: str = "N|NAME") -> None:
    parser.add_argument("-o", "--output", required=True, metavar="OUT", help=text)
    parser.add_argument("--overwrite", action="store_true", help="replace an output that exists")
    parser.add_argument("--hdu", metavar=hdu, help="the table to read (default: the first with coordinates)")


def _add_convert(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sources", nargs="+", metavar="FILE_OR_FOLDER", help="FITS files, plain or gzip, or folders of them"
    )
    _add_output(parser, "a .parquet, .arrow, .fits or .csv file; for several inputs, a folder", "N|NAME|all")
    parser.add_argument("--strict", action="store_true", help="fail on any warning")

    group = parser.add_argument_group("what to write")
    group.add_argument(
        "--columns",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="keep only these columns; world columns are still added",
    )
    group.add_argument(
        "--systems",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="add only these systems, each by its name or a column's; NAME:A is alternate A",
    )
    group.add_argument(
        "--cone",
        nargs=3,
        type=float,
        metavar=("RA", "DEC", "RADIUS"),
        help="keep only the rows in this circle, in degrees",
    )

    group = parser.add_argument_group("coordinates")
    group.add_argument("--frame", help="celestial frame: ICRS, FK5, FK4 or GALACTIC")
    group.add_argument(
        "--spectral",
        metavar="TYPE",
        help="spectral type: FREQ, WAVE, AWAV, VRAD, VOPT, VELO, ZOPT, BETA, ENER, WAVN or AFRQ",
    )
    group.add_argument("--unit", help="unit of the spectral axis, such as km/s")
    group.add_argument(
        "--rest-frame", metavar="FRAME", help="rest frame, such as LSRK; the file must give its velocity"
    )
    group.add_argument(
        "--rest", type=_amount, metavar="HZ", help="rest frequency to use in place of each row's"
    )

    group = parser.add_argument_group(
        "many files", "The tree of inputs is mirrored under OUT. A rerun skips what is done."
    )
    group.add_argument("--format", choices=FORMATS, help="format of the outputs (default: parquet)")
    place = group.add_mutually_exclusive_group()
    place.add_argument(
        "--jobs", type=_count, metavar="N", help="convert N files at once, in local processes (default: 1)"
    )
    place.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on the Dask cluster there, whose workers see the same files",
    )
    group.add_argument(
        "--report", metavar="FILE", help=f"JSON report of each file's outcome (default: OUT/{REPORT})"
    )


def _add_image(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a FITS file")
    _add_output(parser, "a .fits image, or a .png picture (needs the plot extra)")
    parser.add_argument(
        "--system", metavar="NAME", help="a system or one of its columns (default: the first on the sky)"
    )
    parser.add_argument(
        "--bin",
        type=_amount,
        metavar="N",
        help="event pixels to an image pixel, along each axis (default: 1)",
    )
    parser.add_argument("--weight", metavar="COLUMN", help="sum this column instead of counting events")
    parser.add_argument(
        "--row", type=int, metavar="N", help="the row whose cell to extract, from 0 (default: 0)"
    )


def _add_calibrate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a FITS table of spectra")
    parser.add_argument(
        "--lines",
        required=True,
        metavar="LINES.csv",
        help="measured lines, in the columns row (from 0), pixel (from 1) and world (in the axis's unit)",
    )
    _add_output(parser, "the calibrated FITS file")
    parser.add_argument("--system", metavar="NAME", help="the column of spectra, if there are several")


def _add_info(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a FITS file")
    parser.add_argument("--hdu", metavar="N|NAME", help="show only this table")
    parser.add_argument("--json", action="store_true", help="print JSON")


def _add_check(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="FITS files")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--strict", action="store_true", help="exit with status 1 on a warning too")


_COMMANDS = {
    "info": (_add_info, "Show each table's coordinate systems and findings."),
    "convert": (_add_convert, "Write tables with their world coordinates as Parquet, Arrow, FITS or CSV."),
    "check": (_add_check, "Check headers against the standard; exit with status 1 on an error."),
    "image": (_add_image, "Bin an event list into an image, or extract one row's cell, with its WCS."),
    "calibrate": (_add_calibrate, "Fit each row's spectral axis to measured lines."),
}


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="tablewcs",
        description="World coordinates for every row of a FITS table.",
        epilog=(
            "Exit status: 0 done, 1 failed, 2 wrong usage. For a command's options: tablewcs COMMAND --help"
        ),
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"tablewcs {VERSION}")
    _add_threads(parser)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (add, text) in _COMMANDS.items():
        command = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        add(command)
        _add_threads(command)
    arguments = parser.parse_args(argv)
    if arguments.command == "convert":
        arguments.is_batch = _is_batch(arguments, commands.choices["convert"])
    return arguments


def _is_batch(arguments: argparse.Namespace, parser: argparse.ArgumentParser) -> bool:
    output = arguments.output
    several = len(arguments.sources) > 1 or os.path.isdir(arguments.sources[0])
    if not output:
        parser.error("-o needs a name")
    if format_by_suffix(output) and not os.path.isdir(output):
        if several or arguments.scheduler or arguments.report:
            parser.error(
                f"-o {output} names one file, but several inputs, --scheduler and --report need a folder"
            )
        return False
    meant = arguments.format or arguments.jobs or arguments.scheduler or not os.path.splitext(output)[1]
    if not (several or meant or os.path.isdir(output)):
        parser.error(f"-o {output} must end in {', '.join('.' + kind for kind in FORMATS)}, or be a folder")
    return True
