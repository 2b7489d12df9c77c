"""The peer in shared_cores.py: jobs under capacities solved by OR-Tools CP-SAT, with the plan as wattplan's JSON.

cp_sat_cumulative.py INSTANCE.toml SECONDS WORKERS

For whole-number times at speed 1, with the least makespan or the least bill. Each resource is one cumulative
constraint. A job's bill is the difference of the price's integral between its end and its start, which is exact.
"""

import itertools
import json
import sys
import tomllib
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

# Costs are scaled so that the dearest price has this many whole units.
PRICE_UNITS = 100_000
Starts = dict[str, int]


def serial_schedule(jobs: list[dict[str, Any]], capacities: dict[str, int]) -> Starts:
    """The hint: jobs in the file's order, each at the first moment that has room."""
    starts: Starts = {}
    placed: list[tuple[int, int, dict[str, int]]] = []
    ends: dict[str, int] = {}

    def has_room(job: dict[str, Any], start: int) -> bool:
        others = [run for run in placed if run[0] < start + job["work"] and run[1] > start]
        return all(
            amount + sum(uses.get(name, 0) for begin, end, uses in others if begin <= moment < end) <= capacities[name]
            for moment in {start, *(begin for begin, _, _ in others if begin > start)}
            for name, amount in job["uses"].items()
        )

    for job in jobs:
        ready = max([job["release"], *(ends[before] for before in job["after"])])
        candidates = sorted({ready, *(end for end in ends.values() if end > ready)})
        start = starts[job["id"]] = next(start for start in candidates if has_room(job, start))
        ends[job["id"]] = start + job["work"]
        placed.append((start, start + job["work"], job["uses"]))
    return starts


class Bill:
    """The integral of the price, for periods of one length."""

    def __init__(self, periods: list[dict[str, float]], horizon: int) -> None:
        self.length = round(periods[1]["until"] - periods[0]["until"])
        # A log keeps its times of day, so its time 0 may lie this far into the first period.
        self.shift = self.length - round(periods[0]["until"])
        periods = periods[: (horizon + self.shift) // self.length + 1]
        if any(period["until"] + self.shift != (index + 1) * self.length for index, period in enumerate(periods)):
            raise ValueError("the periods differ in length")
        self.scale = PRICE_UNITS / max(abs(period["price"]) for period in periods)
        self.prices = [round(period["price"] * self.scale) for period in periods]
        self.sums = [0, *itertools.accumulate(price * self.length for price in self.prices)]

    def up_to(self, model: Any, time: Any, earliest: int, latest: int, hint: int) -> Any:
        time, earliest, latest, hint = (value + self.shift for value in (time, earliest, latest, hint))
        first, last = earliest // self.length, latest // self.length
        prices, sums = self.prices[first : last + 1], self.sums[first : last + 1]
        most = PRICE_UNITS * self.length
        index, rest = hint // self.length - first, hint % self.length
        index = min(index, last - first)

        def variable(low: int, high: int, value: int) -> Any:
            made = model.new_int_var(low, high, "")
            model.add_hint(made, value)
            return made

        period, offset = variable(0, last - first, index), variable(0, self.length - 1, rest)
        price, before = variable(min(prices), max(prices), prices[index]), variable(min(sums), max(sums), sums[index])
        within = variable(-most, most, prices[index] * rest)
        model.add(time == (period + first) * self.length + offset)
        model.add_element(period, prices, price)
        model.add_element(period, sums, before)
        model.add_multiplication_equality(within, [price, offset])
        return before + within


def main(path: Path, seconds: float, workers: int) -> None:
    instance = tomllib.loads(path.read_text())
    jobs = [{"release": 0, "after": [], "uses": {}, "energy": 1, **job} for job in instance["jobs"]]
    for job in jobs:
        job["work"], job["release"] = round(job["work"]), round(job["release"])
    capacities = {name: round(resource["capacity"]) for name, resource in instance["resources"].items()}
    hints = serial_schedule(jobs, capacities)
    hinted_end = max(hints[job["id"]] + job["work"] for job in jobs)
    latest = {job["id"]: round(job.get("deadline", hinted_end)) - job["work"] for job in jobs}

    model = cp_model.CpModel()
    starts = {job["id"]: model.new_int_var(job["release"], latest[job["id"]], "") for job in jobs}
    ends = {job["id"]: starts[job["id"]] + job["work"] for job in jobs}
    intervals = [model.new_fixed_size_interval_var(starts[job["id"]], job["work"], "") for job in jobs]
    for name, capacity in capacities.items():
        model.add_cumulative(intervals, [round(job["uses"].get(name, 0)) for job in jobs], capacity)
    for job in jobs:
        model.add_hint(starts[job["id"]], hints[job["id"]])
        for before in job["after"]:
            model.add(starts[job["id"]] >= ends[before])
    if "tariff" in instance:
        bill, terms = Bill(instance["tariff"]["periods"], max(latest[job["id"]] + job["work"] for job in jobs)), []
        for job in jobs:
            name = job["id"]
            start, end = (
                bill.up_to(model, starts[name] + work, job["release"] + work, latest[name] + work, hints[name] + work)
                for work in [0, job["work"]]
            )
            terms.append(job["energy"] / bill.scale * (end - start))
        model.minimize(sum(terms))
    else:
        makespan = model.new_int_var(0, hinted_end, "")
        model.add_max_equality(makespan, list(ends.values()))
        model.add_hint(makespan, hinted_end)
        model.minimize(makespan)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    # Where it finds nothing in time, it is credited with its hint.
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        hints = {name: solver.value(start) for name, start in starts.items()}
    planned = []
    for machine, job in enumerate(jobs):
        start = hints[job["id"]]
        run = {"machine": machine, "start": start, "end": start + job["work"], "speed": 1, "point": 0}
        planned.append({"id": job["id"], "completion": run["end"], "runs": [run]})
    json.dump({"format": 1, "bound": solver.best_objective_bound, "jobs": planned, "rejected": []}, sys.stdout)


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3]))
