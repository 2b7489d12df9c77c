"""The interval LP of saias against HiGHS (highspy) on the server days, and saias on 100,000 random jobs.

wattplan is timed as a whole command. HiGHS is timed only while it solves, on the form with running sums that suits it.
"""

import ast
import math
import signal
import statistics
import subprocess
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import highspy
from harness import arguments, measure, print_table

SPEEDS = (1, 2, 4)
EPSILON = 0.1


@dataclass(frozen=True)
class Day:
    work: dict[int, float]
    weight: dict[int, float]
    release: dict[int, float]
    edges: list[list[int]]


class Program:
    def __init__(self) -> None:
        self.costs: list[float] = []
        self.rows: list[tuple[dict[int, float], float]] = []

    def variable(self, cost: float = 0) -> int:
        self.costs.append(cost)
        return len(self.costs) - 1

    def equal(self, terms: dict[int, float], value: float) -> None:
        self.rows.append((terms, value))

    def solve(self) -> tuple[float, float]:
        """The optimal value, and the seconds that HiGHS took."""
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        count = len(self.costs)
        solver.addCols(count, self.costs, [0] * count, [highspy.kHighsInf] * count, 0, [], [], [])
        for terms, value in self.rows:
            solver.addRow(value, value, len(terms), list(terms), list(terms.values()))
        started = time.perf_counter()
        solver.run()
        return float(solver.getObjectiveValue()), time.perf_counter() - started


def interval_lp(day: Day) -> Program:
    kappa = min(day.work.values()) / SPEEDS[-1]
    horizon = max(day.release.values()) + sum(day.work.values()) / SPEEDS[0]
    ends = [kappa * (1 + EPSILON) ** t for t in range(math.ceil(math.log(horizon / kappa, 1 + EPSILON)) + 1)]
    program = Program()
    loads: list[dict[int, float]] = [{} for _ in ends]
    cells: dict[tuple[int, int], list[int]] = defaultdict(list)
    for job, work in day.work.items():
        for t, end in enumerate(ends):
            for speed in (speed for speed in SPEEDS if end >= (day.release[job] + work / speed) * (1 - 1e-12)):
                share = program.variable(work * speed**2 + day.weight[job] * ends[max(t - 1, 0)])
                cells[job, t].append(share)
                loads[t][share] = work / speed / end
        program.equal({share: 1 for t in range(len(ends)) for share in cells[job, t]}, 1)
    spare = [program.variable() for _ in ends]
    program.equal(loads[0] | {spare[0]: 1}, 1)
    for t in range(1, len(ends)):
        program.equal(loads[t] | {spare[t]: 1, spare[t - 1]: -ends[t - 1] / ends[t]}, 1 - ends[t - 1] / ends[t])
    for before, after in day.edges:
        carried: dict[int, float] = {}
        for t in (t for t in range(len(ends)) if cells[before, t] or cells[after, t]):
            lead = program.variable()
            shares = dict.fromkeys(cells[before, t], 1.0) | dict.fromkeys(cells[after, t], -1.0)
            program.equal(shares | carried | {lead: -1}, 0)
            carried = {lead: 1}
    return program


def server_days(binary: Path, folder: Path, every: int) -> None:
    groups: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
    for path in sorted(folder.glob("rx_*.txt"))[::every]:
        lines = path.read_text().splitlines()
        value, seconds = interval_lp(Day(*(ast.literal_eval(lines[index]) for index in (2, 4, 6, 8)))).solve()
        ours = measure(binary, "solve", path, "-a", "saias", "--param", f"epsilon={EPSILON}", "-t", 10, "-f", "json")
        error = abs((ours.json().get("lp_value") or math.inf) - value) / value
        for group in (path.name.split("-")[0], "all"):
            groups[group].append((ours.seconds, seconds, error))
    rows = []
    for group, results in sorted(groups.items(), key=lambda item: len(item[1]) if item[0] == "all" else 0):
        ours_times, highs_times, errors = zip(*results, strict=True)
        mean, peer = statistics.mean(ours_times), statistics.mean(highs_times)
        times = [f"{seconds:.3f}" for seconds in (mean, max(ours_times), peer)]
        rows.append([group, len(results), *times, f"{mean / peer:.2f}", f"{max(errors):.0e}"])
    print_table(["days", "count", "mean s", "worst s", "HiGHS mean s", "ratio", "worst LP difference"], rows)


def slowest_cancel(binary: Path, path: Path, solving: float) -> float:
    """The longest time from Ctrl-C to the end of the process, at several moments while the LP is being solved."""
    delays = []
    for share in (0.2, 0.3, 0.4, 0.5):
        command = [str(binary), "solve", str(path), "-a", "saias", "-t", "inf", "-f", "json"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            time.sleep(share * solving)
            process.send_signal(signal.SIGINT)
            sent = time.perf_counter()
        delays.append(time.perf_counter() - sent)
    return max(delays)


def random_jobs(binary: Path, count: int) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "random.toml"
        for scale in (1, count // 100):
            measure(binary, "generate", "--jobs", count, "--seed", 1, "--energy-scale", scale, "--output", path)
            run = measure(binary, "solve", path, "-a", "saias", "-t", 10, "-f", "json")
            plan = run.json()
            ratio = f"{plan['total'] / plan['lp_value']:.4f}" if plan.get("lp_value") else plan["reason"]
            cancel = f"{1000 * slowest_cancel(binary, path, run.seconds):.0f}"
            rows.append([count, scale, f"{run.seconds:.2f}", f"{run.megabytes:.0f}", ratio, cancel])
    print_table(["random jobs", "energy scale", "seconds", "MB", "total over LP", "slowest cancel ms"], rows)


def main() -> None:
    parser = arguments(__doc__, needs_data=True)
    parser.add_argument("--every", type=int, default=1, metavar="K", help="run only every K-th day")
    options = parser.parse_args()
    # First, since a child's peak memory counts what this process held when it forked.
    random_jobs(options.binary, 100_000)
    server_days(options.binary, options.data / "server-days", options.every)


if __name__ == "__main__":
    main()
