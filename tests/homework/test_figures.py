import re
from pathlib import Path

import pytest
from helpers import command

from advect.homework.build import SHEETS, read_sheet
from advect.spec.examples import HOMEWORK


@pytest.mark.parametrize("sheet", SHEETS)
def test_every_question_is_answered(sheet):
    assert not command("figures", sheet, "--jobs=1", *["--format=svg"] * (sheet == "space_time")).stderr
    root = Path("runs/figures")
    page = (root / "index.html").read_text()
    answers = page.split("<h3>")[1:]
    assert len(answers) == len(read_sheet(sheet)["questions"])
    assert all(
        "<pre>advect " in answer and not re.search(r"[{}]|\bnan\b", answer.split("</p>")[0]) for answer in answers
    )
    linked = {root / name for name in re.findall(r'href="([^"#]+)"', page)}
    assert linked == {path for path in (root / sheet).iterdir() if path.suffix in (".png", ".csv")}
    assert all(f"{sheet}/{path.name}" in page for path in (HOMEWORK / sheet).iterdir())
    if sheet == "space_time":
        assert all(path.with_suffix(".svg").exists() for path in linked)
