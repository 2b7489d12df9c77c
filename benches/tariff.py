"""The tariff algorithms: the slot DP at two time scales, the other published ones, and auto on a week of quarter-hours."""

import math
import random
import tempfile
from pathlib import Path

from harness import arguments, measure, print_table


def daily_price(hour: float, draw: random.Random) -> float:
    """About 1 on average, with a morning and an evening peak, and below 0 now and then."""
    return 1 - 0.6 * math.cos(math.tau * (hour - 2) / 12) - 0.3 * math.cos(math.tau * hour / 24) + draw.gauss(0, 0.2)


def toml(top: str, jobs: list[str], periods: list[tuple[float, float]], billing: str) -> str:
    entries = "".join(f'{{ id = "j{number}", {job} }},\n' for number, job in enumerate(jobs))
    prices = "".join(f"{{ until = {until}, price = {price:.5f} }},\n" for until, price in periods)
    return f'{top}\njobs = [\n{entries}]\n[tariff]\nbilling = "{billing}"\nperiods = [\n{prices}]\n'


def slots(count: int, scale: int = 1, jitter: int = 1) -> str:
    """168 periods, three times as long as the work. With jitter the times have no common divisor."""
    draw, noise = random.Random(1), random.Random(2)
    jobs = [
        f"work = {draw.randint(1, 10) * scale + noise.randrange(jitter)}, weight = {draw.randint(1, 20)}"
        for _ in range(count)
    ]
    length = math.ceil(count / 10) * scale
    periods = [
        ((k + 1.0) * length + noise.randrange(jitter), 30 * count * abs(daily_price(k, draw))) for k in range(168)
    ]
    return toml("preemptive = true", jobs, periods, "slot")


def unrelated(count: int, machines: int) -> str:
    draw = random.Random(1)
    jobs = [f"times = {[draw.randint(1, 40) for _ in range(machines)]}" for _ in range(count)]
    top = f'preemptive = true\nobjective = "makespan"\nmachine.count = {machines}'
    return toml(top, jobs, [(5.0 * (k + 1), 5 * abs(daily_price(k, draw))) for k in range(168)], "slot")


def week(seed: int) -> str:
    """200 jobs that fill about half of four machines' week, with waiting and the bill of one order of size."""
    draw = random.Random(seed)
    jobs = [
        f"work = {draw.randint(1, 12) / 4}, weight = {draw.randint(1, 10) / 20}, energy = {draw.randint(5, 40)}, release = {draw.randint(0, 120)}"
        for _ in range(200)
    ]
    top = 'objective = "flow"\nmachine = { count = 4, speeds = [0.75, 1, 1.5] }'
    return toml(top, jobs, [((k + 1) / 4, 0.1 * daily_price(k / 4, draw)) for k in range(672)], "energy")


def main() -> None:
    args = arguments(__doc__).parse_args()
    cases = [
        ("tariff-dp", "200 jobs", slots(200)),
        ("tariff-dp", "200 jobs, times * 1e6", slots(200, 10**6)),
        ("tariff-dp", "200 jobs, times * 1e6, no common divisor", slots(200, 10**6, 10**6)),
        ("tariff-dp", "1,000 jobs", slots(1000)),
        ("tariff-universal", "200 jobs", slots(200)),
        ("tariff-ptas", "25 jobs", slots(25)),
        ("exact", "25 jobs", slots(25)),
        ("auto", "200 jobs, by the slot", slots(200)),
        ("auto", "20,000 jobs, by the slot", slots(20_000)),
        ("tariff-makespan", "200 jobs, 10 machines", unrelated(200, 10)),
        *(("auto", f"200 jobs, 4 machines, 672 periods, seed {seed}", week(seed)) for seed in (1, 2, 3)),
    ]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.toml")
        for algorithm, name, text in cases:
            path.write_text(text)
            run = measure(args.binary, "solve", path, "--algorithm", algorithm, "--time-limit", 5, "--format", "json")
            result = run.json()
            gap = "" if result["gap"] is None else f"{100 * result['gap']:.2f}%"
            rows.append([algorithm, name, f"{run.seconds:.3f}", f"{run.megabytes:.0f}", result["status"], gap])
    print_table(["algorithm", "instance", "seconds", "peak MB", "status", "proven gap"], rows)


if __name__ == "__main__":
    main()
