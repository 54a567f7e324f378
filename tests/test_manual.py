"""What the manual tells a newcomer to do works."""

import os
import re
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_readmes_commands_and_code(ub3):
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    lines = re.findall(r"^ub3 .*", text, re.M)
    assert len(lines) > 4
    for line in lines:
        assert ub3(*shlex.split(line, comments=True)[1:]).status == 0, line
    for code in re.findall(r"```python\n(.*?)```", text, re.S):
        exec(code, {})


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("own_radio", "source at 2"),
        ("own_policy", "coarse_then_fine"),
        ("calibrate_and_report", "at -2"),
    ],
)
def test_the_examples(request, script, words):
    if script.startswith("calibrate"):
        request.getfixturevalue("adi")
    assert words in python(ROOT / "examples" / f"{script}.py")


def test_a_users_tests_get_our_fixture(adi):
    Path("test_mine.py").write_text((ROOT / "examples" / "test_own_bench.py").read_text())
    assert "2 passed" in python("-m", "pytest", "test_mine.py")


def test_the_list_of_options_is_current():
    listed = (ROOT / "docs" / "options.md").read_text(encoding="utf-8")
    assert python(ROOT / "docs" / "list_options.py") == listed, "run `make docs`"


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_wheel_is_whole():
    python("-m", "hatchling", "build", "-t", "wheel", "-d", Path("dist").resolve(), cwd=ROOT)
    with zipfile.ZipFile(next(Path("dist").glob("*.whl"))) as wheel:
        wheel.extractall("site")
    script = """import hil
hil.write_report(hil.align(hil.open_backend(), out="run.jsonl").run_file, "page.html")
print(hil.__file__)"""
    assert "site" in Path(python("-c", script, env=os.environ | {"PYTHONPATH": "site"})).parts
