"""Time the solvers for immediate start, deadline windows and unknown sizes on large random instances."""

import random
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from harness import arguments, measure, print_table

RANGE = "speed_range = [0, inf]"


def arrivals(count: int, mean_gap: float, dice: random.Random) -> Iterator[float]:
    time = 0.0
    for _ in range(count):
        time += 0.01 + dice.expovariate(1 / mean_gap)
        yield round(time, 3)


def cloud_jobs(count: int, mean_gap: float, weight: float = 1) -> Iterator[str]:
    dice = random.Random(1)
    for release in arrivals(count, mean_gap, dice):
        sizes = f"work = {dice.randint(1, 10)}, weight = {weight * dice.randint(1, 20)}, energy = {dice.randint(1, 40)}"
        yield f"{sizes}, release = {release}"


def window_jobs(count: int, longest: float) -> Iterator[str]:
    dice = random.Random(1)
    for release in arrivals(count, 2, dice):
        yield f"work = {dice.randint(1, 10)}, release = {release}, deadline = {release + dice.uniform(1, longest)}"


def nested_jobs(count: int) -> Iterator[str]:
    """Each window inside the last, so that every job has a speed of its own."""
    for depth in range(1, count + 1):
        yield f"work = {1 / depth}, release = {count - depth}, deadline = {count + depth}"


def write(path: Path, top: str, tables: str, jobs: Iterable[str]) -> Path:
    with path.open("w") as file:
        file.write(f"{top}\njobs = [\n")
        file.writelines(f'{{ id = "j{number}", {keys} }},\n' for number, keys in enumerate(jobs))
        file.write(f"]\n[machine]\n{tables}\n")
    return path


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--only", default="", help="run the rows whose name contains this")
    args = parser.parse_args()
    immediate, windows = 'objective = "flow"\nstart = "immediate"', 'objective = "none"\npreemptive = true'
    sizes = f"{RANGE}\n[sizes]\nvalues = [1, 4, 9, 40]\nprobabilities = [0.5, 0.3, 0.15, 0.05]"
    sixteen = f"{RANGE}\ncount = 16"
    million = 1_000_000
    # The large ones last, since a child's peak memory counts what this process held when it forked.
    cases = [
        ("immediate, 2,000 jobs, 16 machines", "immediate", immediate, sixteen, cloud_jobs(2000, 0.2)),
        ("immediate, the same, all overlapping", "immediate", immediate, sixteen, cloud_jobs(2000, 0.2, 1e-9)),
        ("yds, 10,000 jobs", "yds", windows, RANGE, window_jobs(10_000, 40)),
        ("yds, 10,000 nested jobs", "yds", windows, RANGE, nested_jobs(10_000)),
        ("immediate, 1,000,000 jobs", "immediate", immediate, RANGE, cloud_jobs(million, 5)),
        ("sparsity, 1,000,000 jobs", "sparsity", "preemptive = true", sizes, ("weight = 1" for _ in range(million))),
    ]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, algorithm, top, tables, jobs in cases:
            if args.only not in name:
                continue
            path = write(Path(folder) / "instance.toml", top, tables, jobs)
            flags = (path, "--algorithm", algorithm, "--time-limit", 120, "--format", "json")
            for command in ("solve", "front") if name == "immediate, 1,000,000 jobs" else ("solve",):
                run = measure(args.binary, command, *flags)
                result = run.json()
                verdict = result.get("status") or f"exact: {result['exact']}"
                seconds = (f"{result['seconds']:.2f}", f"{run.seconds:.2f}")
                rows.append((name, command, verdict, *seconds, f"{run.megabytes:.0f}"))
                del result, run
    print_table(("instance", "command", "result", "solving s", "with reading and writing s", "MB"), rows)


if __name__ == "__main__":
    main()
