"""How fast wattplan reads: large generated files, and the largest public log and price file."""

import csv
import random
import tempfile
import time
import tomllib
from collections.abc import Callable
from pathlib import Path

from harness import arguments, measure, print_table

ROUNDS = 3


def write_table(path: Path, rows: int) -> None:
    """A job table in which every job waits for the one before."""
    draw = random.Random(1)
    with path.open("w") as table:
        table.write("task,duration,priority,arrival,depends on\n")
        for row in range(rows):
            before = f"job-{row - 1}" if row else ""
            table.write(f"job-{row},{draw.randint(1, 999) / 10},{draw.randint(1, 20)},{row // 2},{before}\n")


def python_csv(path: Path) -> None:
    with path.open(newline="") as table:
        list(csv.reader(table))


def python_toml(path: Path) -> None:
    tomllib.loads(path.read_text())


def main() -> None:
    parser = arguments(__doc__, needs_data=True)
    parser.add_argument("--jobs", type=int, default=1_000_000, help="in the generated files")
    args = parser.parse_args()
    log = next(args.data.glob("job-logs/LLNL-Thunder*"))
    with tempfile.TemporaryDirectory() as folder:
        table, instance = Path(folder, "jobs.csv"), Path(folder, "jobs.toml")
        write_table(table, args.jobs)
        measure(args.binary, "generate", "--jobs", args.jobs, "--output", instance)
        files: list[tuple[str, Path, Callable[[Path], None] | None]] = [
            (f"CSV, a chain of {args.jobs:,} jobs", table, python_csv),
            (f"TOML, {args.jobs:,} jobs", instance, python_toml),
            ("LLNL-Thunder, gzipped", log, None),
            ("a year of quarter-hours", args.data / "prices" / "entsoe-new-2025-15min.csv", None),
        ]
        # A child's peak memory starts at its parent's, so the peers run only after all of these.
        runs = [
            min(
                (measure(args.binary, "convert", path, "-o", "/dev/null") for _ in range(ROUNDS)),
                key=lambda run: run.seconds,
            )
            for _, path, _ in files
        ]
        planned = measure(args.binary, "solve", log, "--time-limit", 4.8, "--format", "json")
        rows = []
        for (name, path, peer), run in zip(files, runs, strict=True):
            started = time.perf_counter()
            if peer:
                peer(path)
            ratio = f"{(time.perf_counter() - started) / run.seconds:.1f}" if peer else ""
            rows.append([name, f"{path.stat().st_size / 1e6:.1f}", f"{run.seconds:.2f}", f"{run.megabytes:.0f}", ratio])
    print_table(
        ["read, validated and converted", "MB", "seconds", "peak MB", "Python's parser alone, times ours"], rows
    )
    gap = f"{100 * planned.json()['gap']:.2f}%"
    print_table(
        ["planned", "seconds", "peak MB", "proven gap"],
        [["LLNL-Thunder", f"{planned.seconds:.2f}", f"{planned.megabytes:.0f}", gap]],
    )


if __name__ == "__main__":
    main()
