"""Rewrite the tables of the manual that stand between <!-- list KIND --> and <!-- end -->, from the registries."""

import re
from pathlib import Path

from advect.spec.catalogue import LISTINGS


def markdown(kind: str) -> str:
    columns, rows = LISTINGS[kind]()
    lines = [columns, ["---"] * len(columns), *([f"`{name}`", *rest] for name, *rest in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def refreshed(text: str) -> str:
    pattern = r"(<!-- list (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(pattern, lambda found: found[1] + markdown(found[2]) + found[3], text, flags=re.DOTALL)


if __name__ == "__main__":
    for path in Path(__file__).parent.glob("*.md"):
        path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8")
