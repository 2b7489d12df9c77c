"""auto on the server days of Carrasco, with and without releases, beside the published plans and bounds."""

import csv
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from harness import arguments, measure, print_table


@dataclass(frozen=True)
class Case:
    name: str
    releases: bool
    total: float
    bound: float
    optimal: bool
    seconds: float
    published_total: float
    published_bound: float

    @property
    def label(self) -> str:
        return self.name if self.releases else f"{self.name} without releases"

    @property
    def gap(self) -> float:
        return 100 * (1 - self.bound / self.total)


def solve(binary: Path, folder: Path, row: dict[str, str], seconds: float) -> Case:
    releases = row["releases"] == "yes"
    flags = [] if releases else ["--ignore", "release"]
    run = measure(
        binary, "solve", folder / f"{row['instance']}.txt", "--time-limit", seconds, "--format", "json", *flags
    )
    plan = run.json()
    optimal = plan["status"] == "optimal"
    upper, lower = float(row["upper"]), float(row["lower"])
    return Case(row["instance"], releases, plan["total"], plan["bound"], optimal, run.seconds, upper, lower)


def summary(title: str, cases: list[Case]) -> list[object]:
    return [
        title,
        len(cases),
        sum(case.optimal for case in cases),
        f"{mean(case.gap for case in cases):.4f}%",
        f"{max(case.gap for case in cases):.3f}%",
        f"{mean(100 * (1 - case.published_bound / case.published_total) for case in cases):.1f}%",
        f"{mean(case.total / case.published_total for case in cases):.4f}",
        f"{max(case.seconds for case in cases):.2f} s",
    ]


def main() -> None:
    parser = arguments(__doc__, needs_data=True)
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--every", type=int, default=1, help="take only every so many cases")
    options = parser.parse_args()
    folder = options.data / "server-days"
    with (folder / "published.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if (folder / f"{row['instance']}.txt").exists()]
    cases = [solve(options.binary, folder, row, options.time_limit) for row in rows[:: options.every]]
    groups: dict[str, list[Case]] = {}
    for case in cases:
        groups.setdefault(case.name.split("-")[0] + ("" if case.releases else ", no releases"), []).append(case)
    header = ["group", "cases", "optimal", "mean gap", "worst gap", "published gap", "cost / published", "slowest"]
    print_table(header, [*(summary(*group) for group in groups.items()), summary("all", cases)])
    for case in cases:
        # The published values are rounded to about ten digits.
        if case.total > case.published_total * (1 + 1e-8):
            verdict = "below the proven bound" if case.published_total < case.bound else "better"
            print(f"{case.label}: {case.total}; the published {case.published_total} is {verdict}")
    widest = sorted(cases, key=lambda case: -case.gap)[:6]
    print("Widest gaps:", ", ".join(f"{case.label} {case.gap:.3f}%" for case in widest))


if __name__ == "__main__":
    main()
