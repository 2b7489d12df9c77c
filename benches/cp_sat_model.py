"""The peer in cp_sat.py: one instance solved by OR-Tools CP-SAT, with the plan printed as wattplan's JSON.

cp_sat_model.py INSTANCE.toml SECONDS WORKERS

For one machine with listed speeds, whole-number data and weighted completion time.
"""

import json
import math
import sys
import time
import tomllib
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model


class FirstPlan(cp_model.CpSolverSolutionCallback):
    seconds: float | None = None

    def on_solution_callback(self) -> None:
        self.seconds = self.seconds or self.wall_time


def whole(value: float) -> int:
    if value != round(value):
        raise ValueError(f"{value} is not a whole number")
    return round(value)


def smith(jobs: list[dict[str, Any]], lengths: list[list[int]], costs: list[list[int]]) -> dict[int, tuple[int, int]]:
    """By job, its start and speed: the ready job with most weight for its work, at the best speed for the weight left."""
    plan: dict[int, tuple[int, int]] = {}
    done: set[str] = set()
    now, weight = 0, sum(job["weight"] for job in jobs)
    while len(plan) < len(jobs):
        free = [index for index, job in enumerate(jobs) if index not in plan and done.issuperset(job["after"])]
        now = max(now, min(jobs[index]["release"] for index in free))
        ready = [index for index in free if jobs[index]["release"] <= now]
        index = max(ready, key=lambda index: jobs[index]["weight"] / max(jobs[index]["work"], 1e-9))
        point = min(
            (cost + weight * length, point)
            for point, (cost, length) in enumerate(zip(costs[index], lengths[index], strict=True))
        )[1]
        plan[index] = (now, point)
        done.add(jobs[index]["id"])
        now, weight = now + lengths[index][point], weight - jobs[index]["weight"]
    return plan


def main(path: Path, seconds: float, workers: int) -> None:
    instance = tomllib.loads(path.read_text())
    speeds = [whole(speed) for speed in instance["machine"]["speeds"]]
    exponent = instance["machine"].get("exponent", 3)
    # Time is counted in ticks, so that every duration is whole.
    ticks = math.lcm(*speeds)
    jobs = [{"weight": 1, "release": 0, "energy": 1, "after": [], **job} for job in instance["jobs"]]
    for job in jobs:
        job["weight"], job["release"] = whole(job["weight"]), whole(job["release"] * ticks)
    lengths = [[whole(job["work"] * ticks / speed) for speed in speeds] for job in jobs]
    costs = [[whole(job["energy"] * job["work"] * ticks * speed ** (exponent - 1)) for speed in speeds] for job in jobs]
    horizon = max(job["release"] for job in jobs) + sum(max(row) for row in lengths)

    model = cp_model.CpModel()
    hints = smith(jobs, lengths, costs)
    starts, ends, chosen, intervals, terms = [], {}, [], [], []
    for index, job in enumerate(jobs):
        start = model.new_int_var(job["release"], horizon, "")
        end = model.new_int_var(job["release"] + min(lengths[index]), horizon, "")
        length = model.new_int_var_from_domain(cp_model.Domain.from_values(lengths[index]), "")
        picks = [model.new_bool_var("") for _ in speeds]
        model.add_exactly_one(picks)
        model.add(length == cp_model.LinearExpr.weighted_sum(picks, lengths[index]))
        intervals.append(model.new_interval_var(start, length, end, ""))
        terms.append(job["weight"] * end + cp_model.LinearExpr.weighted_sum(picks, costs[index]))
        hinted_start, point = hints[index]
        model.add_hint(start, hinted_start)
        model.add_hint(length, lengths[index][point])
        model.add_hint(end, hinted_start + lengths[index][point])
        for other, pick in enumerate(picks):
            model.add_hint(pick, other == point)
        starts.append(start)
        ends[job["id"]] = end
        chosen.append(picks)
    for job, start in zip(jobs, starts, strict=True):
        for before in job["after"]:
            model.add(start >= ends[before])
    model.add_no_overlap(intervals)
    model.minimize(sum(terms))

    solver, first, began = cp_model.CpSolver(), FirstPlan(), time.perf_counter()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    found = solver.solve(model, first) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    planned = []
    for index, job in enumerate(jobs):
        # Where it finds nothing in time, it is credited with its hint.
        tick, point = (
            (solver.value(starts[index]), [solver.value(pick) for pick in chosen[index]].index(1))
            if found
            else hints[index]
        )
        finish = (tick + lengths[index][point]) / ticks
        run = {"machine": 0, "start": tick / ticks, "end": finish, "speed": speeds[point], "point": point}
        planned.append({"id": job["id"], "completion": finish, "runs": [run]})
    result = {"format": 1, "bound": solver.best_objective_bound / ticks, "jobs": planned, "rejected": []}
    json.dump({**result, "first_plan": first.seconds or time.perf_counter() - began}, sys.stdout)


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3]))
