"""auto at 0.1 s beside OR-Tools CP-SAT at 10 s, on server days and random instances. Needs `pip install ortools`."""

import json
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import mean, median

from harness import Measured, arguments, generate, measure, print_table

OUR_SECONDS = 0.1
LADDER = [0, 0.003, 0.01, 0.03, OUR_SECONDS, 0.3, 1, 3, 10]


@dataclass(frozen=True)
class Result:
    total: float
    gap: float
    megabytes: float


@dataclass(frozen=True)
class Match:
    ours: Result
    peer: Result
    our_first: float
    peer_first: float
    seconds_to_match: float


def cases(binary: Path, data: Path, path: Path, each: int) -> Iterator[str]:
    """Writes one instance after another to `path`, and yields its group."""
    for group in ["rx_13", "rx_35", "rx_109", "rx_485"]:
        days = sorted((data / "server-days").glob(f"{group}-*.txt"))
        for index in range(2 * each):
            flags = ["--ignore", "release"] if index % 2 else []
            path.write_bytes(measure(binary, "convert", days[index * len(days) // (2 * each)], *flags).output)
            yield group
    for jobs in [100, 500]:
        for seed in range(each):
            generate(binary, path, jobs, seed)
            yield f"random {jobs}"


def checked(binary: Path, path: Path, run: Measured) -> Result:
    """Both sides' plans are costed by the same checker."""
    plan = path.with_suffix(".json")
    plan.write_text(json.dumps({key: run.json()[key] for key in ["format", "jobs", "rejected"]}))
    total = measure(binary, "check", path, plan, "--format", "json").json()["total"]
    return Result(total, 100 * max(0, 1 - run.json()["bound"] / total), run.megabytes)


def at_most(ours: float, peer: float) -> bool:
    return ours <= peer * (1 + 1e-9)


def play(binary: Path, path: Path, seconds: float) -> Match:
    def solve(limit: float) -> Measured:
        return measure(binary, "solve", path, "--time-limit", limit, "--format", "json")

    model = Path(__file__).with_name("cp_sat_model.py")
    runs = [measure(sys.executable, model, path, seconds, workers) for workers in [2, 8]]
    results = [checked(binary, path, run) for run in runs]
    best = min(results, key=lambda result: result.total)
    peer = Result(best.total, min(result.gap for result in results), best.megabytes)
    matching = (run.seconds for run in map(solve, LADDER) if at_most(run.json()["total"], peer.total))
    peer_first = min(run.json()["first_plan"] for run in runs)
    ours = checked(binary, path, solve(OUR_SECONDS))
    return Match(ours, peer, solve(0).seconds, peer_first, next(matching, float("inf")))


def summary(title: str, matches: list[Match]) -> list[object]:
    return [
        title,
        f"{sum(at_most(match.ours.total, match.peer.total) for match in matches)} of {len(matches)}",
        f"{mean(match.ours.total / match.peer.total for match in matches):.4f}",
        f"{mean(match.ours.gap for match in matches):.2f}% / {mean(match.peer.gap for match in matches):.1f}%",
        f"{1000 * median(m.our_first for m in matches):.0f} / {1000 * median(m.peer_first for m in matches):.0f} ms",
        f"{1000 * median(match.seconds_to_match for match in matches):.0f} ms",
        f"{max(m.ours.megabytes for m in matches):.0f} / {max(m.peer.megabytes for m in matches):.0f} MB",
    ]


def main() -> None:
    parser = arguments(__doc__, needs_data=True)
    parser.add_argument("--each", type=int, default=4, help="cases of each of the ten kinds")
    parser.add_argument("--peer-seconds", type=float, default=10)
    options = parser.parse_args()
    groups: dict[str, list[Match]] = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "case.toml"
        for group in cases(options.binary, options.data, path, options.each):
            match = play(options.binary, path, options.peer_seconds)
            print(f"{group}: {match.ours.total} against {match.peer.total}", file=sys.stderr)
            groups.setdefault(group, []).append(match)
    everything = [match for matches in groups.values() for match in matches]
    print("Pairs are wattplan / CP-SAT; times are medians.")
    header = ["group", "as good", "cost ratio", "proven gap", "first plan", "time to match", "peak memory"]
    print_table(header, [*(summary(*group) for group in groups.items()), summary("all", everything)])


if __name__ == "__main__":
    main()
