"""The accuracy benchmark guards CI, so it must be able to fail."""

import subprocess
import sys
from pathlib import Path

from pages import LINES, render

SCRIPT = Path(__file__).parents[1] / "benchmarks" / "accuracy.py"
SCORER = """
import json, pathlib, sys
result = json.loads(pathlib.Path(sys.argv[2], "a.json").read_bytes())
chars = len(result["pages"][0]["blocks"][0]["lines"][0]["text"])
print(json.dumps({"images": 1, "chars": chars, "accuracy": 90.0, "in_order": None}))
"""


def test_floors_and_cases_are_held(tmp_path):
    for folder in ("lines-own", "cases"):
        (tmp_path / folder).mkdir()
    for name in ("lines-own/a.png", "cases/right.png", "cases/wrong.png"):
        render(LINES[:1]).save(tmp_path / name)
    texts = {
        "lines-own/a.truth.json": "{}",
        "score.py": SCORER,
        "cases/right.txt": f"{LINES[0]}\n\n",
        "cases/wrong.txt": f"{LINES[0]}\n{LINES[1]}\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text, "utf-8")

    def run(floors):
        (tmp_path / "floors.toml").write_text(floors)
        command = [sys.executable, SCRIPT, ".", "--cases", "cases", "--floors", "floors.toml"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        return done.returncode, done.stdout

    status, printed = run("cases = 1\n[lines-own]\naccuracy = 90")
    assert status == 0 and "1 of 2 cases" in printed
    status, printed = run("cases = 2\n[lines-own]\naccuracy = 91\n[gone]\nin_order = 1")
    assert status == 1 and printed.count("below the floor") == 3
