"""Reports as text for a terminal."""

from __future__ import annotations

import re
from collections import Counter
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..tasks.calibrate import Fit

Record = dict[str, Any]

_SEVERITIES = ("error", "warning", "note")


def one_line(text: str) -> str:
    """With no control characters, which a header or a file's name may hold."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _place(hdu: int, name: str) -> str:
    return f"HDU {hdu}" + (f" ({name})" if name else "")


def info(record: Record) -> str:
    lines = [record["file"]]
    for table in record["tables"]:
        size = f"{counted(table['rows'], 'row')}, {counted(len(table['columns']), 'column')}"
        remark = (
            ", no coordinate systems"
            if not table["systems"]
            else " (read by default)"
            if table["default"]
            else ""
        )
        lines.append(f"{_place(table['hdu'], table['name'])}: {size}{remark}")
        for system in table["systems"]:
            lines += _system(system)
        lines += _findings(table["findings"])
    return "\n".join(map(one_line, lines))


def _findings(findings: list[Record]) -> list[str]:
    """The gravest first. Of those that differ only in their numbers, one stands for all."""
    alike: dict[str, list[Record]] = {}
    for finding in sorted(findings, key=lambda f: _SEVERITIES.index(f["severity"])):
        alike.setdefault(re.sub("[0-9]+", "", finding["message"]), []).append(finding)
    lines = []
    for first, *others in alike.values():
        also = f"; likewise {', '.join(f['card'] for f in others)}" if others else ""
        lines.append(f"  {first['severity']}: {first['message']}{also} [{first['code']}]")
    return lines


def _system(system: Record) -> list[str]:
    label = system["name"] + (f":{system['alt']}" if system["alt"] else "")
    shapes = ["x".join(map(str, shape)) for shape in system["cell_shapes"]]
    cells = (
        f", cells of {' or '.join(shapes)}"
        if 0 < len(shapes) < 4
        else f", cells of {len(shapes)} shapes" * bool(shapes)
    )
    alternate = f", alternate {system['alt']}" if system["alt"] else ""
    lines = [f"  {label}: {system['kind']} on {', '.join(system['columns'])}{cells}{alternate}"]
    if system["error"]:
        return [*lines, f"      unusable: {system['error']}"]
    lines += [
        f"      {_form(system)}",
        *(f"      other rows: {_form(form)}" for form in system["other_rows"]),
    ]
    lines += [f"      refers to {' or '.join(system['targets'])}"] if system["targets"] else []
    return lines + ([f"      by row: {', '.join(system['varies'])}"] if system["varies"] else [])


def _form(form: Record) -> str:
    axes = []
    for axis in form["axes"]:
        parts = (
            axis["ctype"] or "linear",
            axis["name"] and repr(axis["name"]),
            axis["unit"] and f"[{axis['unit']}]",
            axis["symbols"] and f"({', '.join(axis['symbols'])})",
        )
        axes.append(" ".join(filter(None, parts)))
    facts = (
        form["frame"]
        and f"frame {form['frame']}"
        + (f", equinox {form['equinox']}".removesuffix(".0") if form["equinox"] else ""),
        form["rest_frame"] and f"rest frame {form['rest_frame']}",
        form["time_scale"] and f"MJD in {form['time_scale']}",
    )
    return "; ".join(filter(None, (", ".join(axes), *facts)))


def check(record: Record) -> str:
    lines = []
    for finding in record["findings"]:
        place = "" if finding["hdu"] is None else f", {_place(finding['hdu'], finding['table'])}"
        lines.append(
            f"{record['file']}{place}: {finding['severity']}: {finding['message']} [{finding['code']}]"
        )
        lines += [f"    rule: {finding['rule']}", f"    mend: {finding['mend']}"]
    counts = Counter(finding["severity"] for finding in record["findings"])
    found = ", ".join(counted(counts[severity], severity) for severity in _SEVERITIES if counts[severity])
    lines.append(f"{record['file']}: {counted(record['tables'], 'table')} checked, {found or 'no findings'}")
    return "\n".join(map(one_line, lines))


def fit(result: Fit) -> str:
    worst, unit = int(abs(result.residuals).argmax()), f" {result.unit}".rstrip()
    rms = float((result.residuals**2).mean()) ** 0.5
    lines, rows = counted(len(result.rows), "line"), counted(len(set(result.rows.tolist())), "row")
    return (
        f"{result.system} fitted to {lines} in {rows}\n"
        f"residuals, measured less fitted: rms {rms:.3g}{unit}; largest {result.residuals[worst]:.3g}{unit}, "
        f"in row {result.rows[worst]:.0f} at pixel {result.pixel[worst]:g}"
    )
