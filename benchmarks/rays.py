"""Extreme rays against Normaliz and cddlib (Debian's normaliz and libcdd-tools)."""

from __future__ import annotations

import math
import re
import subprocess
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import expertagg as ea
from baseline import independent, reports_of
from output import duration, heading, row
from timing import build, in_fresh_process
from workloads import Workload, workload

CAP = 10.0
THREADS = 2
Outcome = tuple[float, int | None]  # (seconds, rays), or (inf, None) where capped


def _ours(inputs: Workload) -> Outcome:
    start = time.perf_counter()
    try:
        rays = build(inputs).extreme_rays(threads=THREADS, time_limit=CAP, progress=False)
    except (ea.TimeLimitError, ea.InputError):  # the latter is the cap on the number of rays
        return math.inf, None
    return time.perf_counter() - start, len(rays)


def _program(command: list[str], source: str, text: str, output: str, pattern: str) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, source).write_text(text)
        start = time.perf_counter()
        try:
            subprocess.run(
                [*command, source], cwd=folder, timeout=CAP, check=True, capture_output=True
            )
        except subprocess.TimeoutExpired:
            return math.inf, None
        seconds = time.perf_counter() - start
        return seconds, int(re.findall(pattern, Path(folder, output).read_text())[0])


def _rivals(inputs: Workload) -> list[Outcome]:
    """Both get the cone in coordinates on independent reports, with an inequality per state."""
    rows = reports_of(inputs)[0]
    columns = rows[independent(rows)].T.astype(int)
    states, rank = columns.shape
    lines = [" ".join(map(str, column)) for column in columns]
    normaliz = "\n".join([f"amb_space {rank}", f"inequalities {states}", *lines, "ExtremeRays", ""])
    header = f"H-representation\nbegin\n{states} {rank + 1} rational"
    cdd = "\n".join([header, *(f"0 {line}" for line in lines), "end", ""])
    return [
        _program(
            ["normaliz", f"-x={THREADS}"], "cone.in", normaliz, "cone.out", r"(\d+) extreme rays"
        ),
        _program(["scdd_gmp"], "cone.ine", cdd, "cone.ext", r"begin\s+(\d+)"),
    ]


def against_rivals(seeds: Sequence[int]) -> None:
    heading(
        "Extreme rays",
        ["Workload", "Seed", "Rays", "expertagg", "Normaliz", "cddlib", "Normaliz / expertagg"],
    )
    for name in ("tables-medium", "scores-medium"):
        for seed in seeds:
            inputs = workload(name, seed)
            outcomes = [in_fresh_process(partial(_ours, inputs)), *_rivals(inputs)]
            counts = {count for _, count in outcomes if count is not None}
            if len(counts) > 1:
                raise AssertionError(f"{name}, seed {seed}: the ray counts differ: {outcomes}")
            times = [
                "capped" if count is None else duration(seconds) for seconds, count in outcomes
            ]
            ratio = outcomes[1][0] / outcomes[0][0]
            row(
                [
                    name,
                    seed,
                    *(counts or [""]),
                    *times,
                    f"{ratio:.1f}" if 0 < ratio < math.inf else "",
                ]
            )
