"""auto on random instances of growing size: proven gap, memory, time to a first plan, and a front."""

import json
import re
import tempfile
from pathlib import Path
from statistics import mean
from typing import Any

from harness import Measured, arguments, generate, measure, print_table

# Jobs, machines, seconds, seeds.
SIZES = [
    (100, 1, 1, 10),
    (500, 1, 1, 10),
    (1_000, 8, 2, 3),
    (10_000, 1, 1, 3),
    (100_000, 1, 3, 1),
    (1_000_000, 1, 30, 1),
]


def summary_of(run: Measured) -> Any:
    """The fields before the jobs; parsing a million runs would take longer than solving them."""
    return json.loads(re.split(rb',\s*"jobs"', run.output[:4000])[0] + b"}")


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--most-jobs", type=int, default=1_000_000)
    options = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "random.toml"
        solve = [options.binary, "solve", path, "--format", "json", "--time-limit"]
        for jobs, machines, seconds, seeds in (size for size in SIZES if size[0] <= options.most_jobs):
            runs, firsts = [], []
            for seed in range(seeds):
                generate(options.binary, path, jobs, seed, "--set", f"machine.count={machines}")
                runs.append(measure(*solve, seconds))
                firsts.append(measure(*solve, 0))
            gaps = [100 * summary_of(run)["gap"] for run in runs]
            rows.append(
                [
                    f"{jobs:,}",
                    machines,
                    f"{seconds} s",
                    f"{mean(gaps):.3g}%",
                    f"{max(gaps):.3g}%",
                    f"{max(run.seconds for run in runs):.2f} s",
                    f"{max(run.megabytes for run in runs):.0f} MB",
                    f"{1000 * mean(run.seconds for run in firsts):.0f} ms",
                ]
            )
        header = ["jobs", "machines", "limit", "mean gap", "worst gap", "slowest", "memory", "whole run at limit 0"]
        print_table(header, rows)
        generate(options.binary, path, 500, 0)
        front = measure(options.binary, "front", path, "--points", 30, "--format", "json")
        print(f"A front of 500 jobs: {len(front.json()['points'])} points in {front.seconds:.2f} s")


if __name__ == "__main__":
    main()
