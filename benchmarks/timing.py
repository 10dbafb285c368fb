"""What the benchmarks share. Rivals take turns, so that a change in the machine's speed falls on all alike."""

import platform
import re
from collections.abc import Callable
from pathlib import Path

from advect.machine import cores


def best_of(*rivals: Callable[[], float], rounds: int = 5) -> list[float]:
    """The least of the seconds that each reports."""
    return [min(times) for times in zip(*([rival() for rival in rivals] for _ in range(rounds)))]


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{model[1] if model else platform.machine()}, {cores()} cores, Python {platform.python_version()}"


def header(*columns: str) -> None:
    print()
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
