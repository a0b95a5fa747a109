"""Timing, and the lines of the report."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

MISSED = []


def best(*functions, repeat=3):
    """The least time of each function, run by turns so that all meet the same machine."""
    times = [float("inf")] * len(functions)
    for _ in range(repeat):
        for k, function in enumerate(functions):
            start = time.perf_counter()
            result = function()
            times[k] = min(times[k], time.perf_counter() - start)
            del result
    return times


@contextmanager
def threads(count):
    before = os.environ.pop("TABLEWCS_THREADS", None)
    os.environ["TABLEWCS_THREADS"] = str(count)
    try:
        yield
    finally:
        del os.environ["TABLEWCS_THREADS"]
        os.environ.update({"TABLEWCS_THREADS": before} if before else {})


def report(work, value, unit, *, least=None, most=None, aim=None, detail=""):
    met = (least is None or value >= least) and (most is None or value <= most)
    target = f"at least {least:.3g}" if least else f"at most {most:.3g}" if most else "no target"
    verdict = "MISSED" if not met else "ok" if aim is None else "aim met" if value >= aim else f"aim {aim}"
    MISSED.extend([] if met else [work])
    print(f"{work:52} {value:7.3g}{unit:3} {target:14} {verdict:8} {detail}", flush=True)


def process(*command):
    subprocess.run([str(part) for part in command], check=True, stdout=subprocess.DEVNULL)


def peak_megabytes(*command):
    """The peak resident memory of a command. A small process starts it, since a child inherits the mark."""
    script = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True); "
        "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    out = subprocess.run(
        [sys.executable, "-c", script, *map(str, command)], check=True, capture_output=True
    ).stdout
    return int(out.split()[-1]) * (1 if sys.platform == "darwin" else 1024) / 1e6
