"""Each command: call its task, print the result, and give the exit status."""

from __future__ import annotations

import json
import os
import sys
from argparse import Namespace
from collections.abc import Iterable
from contextlib import nullcontext

from ..errors import Finding
from . import display
from .arguments import REPORT

_CONVERT_OPTIONS = (
    "hdu",
    "columns",
    "systems",
    "frame",
    "spectral",
    "unit",
    "rest_frame",
    "rest",
    "cone",
    "overwrite",
    "strict",
)


def say(text: str) -> None:
    print("tablewcs:", display.one_line(text), file=sys.stderr)


def _warn(path: str, findings: Iterable[Finding]) -> None:
    for finding in findings:
        if finding.severity != "note" or finding.code == "left-out":
            say(f"{finding.severity}: {path}: {finding.message} [{finding.code}]")


def info(arguments: Namespace) -> int:
    from ..tasks import reports

    record = reports.info(arguments.file, arguments.hdu)
    print(json.dumps(record, indent=1) if arguments.json else display.info(record))
    return 0


def check(arguments: Namespace) -> int:
    from ..tasks import reports
    from ..version import FORMAT_VERSION

    records = []
    for path in arguments.files:
        records.append(record := reports.check(path))
        if not arguments.json:
            print(display.check(record))
    if arguments.json:
        print(json.dumps({"format_version": FORMAT_VERSION, "files": records}, indent=1))
    failing = ("error", "warning") if arguments.strict else ("error",)
    return int(any(finding["severity"] in failing for record in records for finding in record["findings"]))


def convert(arguments: Namespace) -> int:
    if arguments.is_batch:
        return _convert_many(arguments)
    from ..tasks.convert import convert

    options = {name: getattr(arguments, name) for name in _CONVERT_OPTIONS}
    outcome = convert(arguments.sources[0], arguments.output, format=arguments.format, **options)
    _warn(outcome.source, outcome.findings)
    print(f"wrote {', '.join(outcome.outputs)}: {display.counted(outcome.rows or 0, 'row')}")
    return 0


def _convert_many(arguments: Namespace) -> int:
    from ..tasks import batch, workers

    options = {name: getattr(arguments, name) for name in _CONVERT_OPTIONS}
    options |= {"format": arguments.format or "parquet", "jobs": arguments.jobs or 1, "progress": True}
    report = arguments.report or os.path.join(arguments.output, REPORT)
    with workers.cluster(arguments.scheduler) if arguments.scheduler else nullcontext() as executor:
        outcomes = batch.convert_many(
            arguments.sources, arguments.output, executor=executor, report=report, **options
        )
    for outcome in outcomes:
        _warn(outcome.source, outcome.findings)
        if outcome.message:
            say(f"{'error' if outcome.status == 'failed' else outcome.status}: {outcome.message}")
    counts = batch.tally(outcomes)
    summary = ", ".join(
        f"{count} {status}" for status, count in counts.items() if count or status != "ignored"
    )
    print(f"{display.counted(len(outcomes), 'file')}: {summary}; report in {report}")
    return int(counts["failed"] > 0)


def image(arguments: Namespace) -> int:
    from ..tasks.image import make_image

    options = {name: getattr(arguments, name) for name in ("system", "hdu", "row", "weight", "overwrite")}
    summary, findings = make_image(arguments.file, arguments.output, factor=arguments.bin, **options)
    _warn(arguments.file, findings)
    print(f"wrote {arguments.output}: {summary}")
    return 0


def calibrate(arguments: Namespace) -> int:
    from ..tasks.calibrate import calibrate

    fit = calibrate(
        arguments.file,
        arguments.lines,
        arguments.output,
        arguments.system,
        arguments.hdu,
        arguments.overwrite,
    )
    _warn(arguments.file, fit.findings)
    print(f"wrote {arguments.output}: {display.fit(fit)}")
    return 0
