"""What the benchmark scripts share: their arguments, a measured run of wattplan, and a table."""

import argparse
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

RELEASE_BINARY = Path(__file__).resolve().parent.parent / "target" / "release" / "wattplan"


@dataclass(frozen=True)
class Measured:
    output: bytes
    seconds: float
    megabytes: float

    def json(self) -> Any:
        return json.loads(self.output)


def arguments(description: str | None, needs_data: bool = False) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    if needs_data:
        parser.add_argument("data", type=Path, help="the folder of public data; see docs/performance.md")
    parser.add_argument("--binary", type=Path, default=RELEASE_BINARY, help="default: the release build")
    return parser


def measure(*words: object) -> Measured:
    """Run a command to its end, with its wall time and peak memory. Exit 1 (no plan) is a result too."""
    command = [str(word) for word in words]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 1):
            errors.seek(0)
            raise RuntimeError(f"{' '.join(command)}: exit {process.returncode}: {errors.read().decode()[-400:]}")
        output.seek(0)
        return Measured(output.read(), seconds, usage.ru_maxrss / 1024)


def generate(binary: Path, path: Path, jobs: int, seed: int, *flags: object) -> None:
    """Write the papers' random instance, with energy scaled so that the choice of speeds matters at any size."""
    measure(binary, "generate", "--jobs", jobs, "--seed", seed, "--energy-scale", jobs / 100, "--output", path, *flags)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table with aligned columns."""
    cells = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(len(row[column]) for row in cells) for column in range(len(header))]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) + " |")
    print(flush=True)
