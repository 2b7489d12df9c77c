"""auto on whole job logs of the Parallel Workloads Archive, beside its own first plan, which is Smith's rule."""

from harness import arguments, measure, print_table


def main() -> None:
    options = arguments(__doc__, needs_data=True).parse_args()
    rows = []
    for path in sorted((options.data / "job-logs").glob("*.swf*")):
        first, run = (
            measure(options.binary, "solve", path, "--time-limit", limit, "--format", "json") for limit in [0, 5]
        )
        plan = run.json()
        ratio = plan["total"] / first.json()["total"]
        figures = [f"{run.seconds:.2f} s", f"{run.megabytes:.0f} MB", f"{ratio:.2f}", f"{100 * plan['gap']:.1f}%"]
        rows.append([path.name.split(".")[0], f"{len(plan['jobs']):,}", *figures])
    print_table(["log", "jobs", "whole run", "memory", "cost / first plan", "proven gap"], rows)


if __name__ == "__main__":
    main()
