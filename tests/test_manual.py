"""What the manual tells a newcomer to do works."""

import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from support import ROOT

PAGES = [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]
WITH_PYTHON = ["tracking", "own-loop", "tuning", "notebooks", "extending", "simulating", "panel"]
WITH_PYTHON += ["replay"]


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_command_of_a_session_shows_its_output(page):
    for block in re.findall(r"```console\n(.*?```)", page.read_text(encoding="utf-8"), re.S):
        assert not re.search(r"^\$ ub3 .*\n[$`]", block, re.M), "run `make docs`"


@pytest.mark.parametrize(
    "page",
    ["README.md", *(f"docs/{name}.md" for name in WITH_PYTHON)],
)
def test_the_python_in_a_page_prints_what_it_says(page, capsys):
    for code in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S):
        exec(code, {})
        said = code.rpartition("# ")[2].strip() if "print(" in code else ""
        assert capsys.readouterr().out.strip() == said


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("own_radio", "source at 2"),
        ("own_policy", "coarse_then_fine"),
        ("paper", "paper-success.pdf"),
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


def test_the_walkthrough_of_tests_passes_as_printed(adi):
    page = (ROOT / "docs" / "first-tests.md").read_text(encoding="utf-8")
    Path("test_pointing.py").write_text("\n".join(re.findall(r"```python\n(.*?)```", page, re.S)))
    assert "6 passed" in python("-m", "pytest", "test_pointing.py")


@pytest.mark.parametrize("name", ["options", "api"])
def test_the_generated_pages_are_current(name):
    listed = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
    assert python(ROOT / "docs" / f"list_{name}.py") == listed, "run `make docs`"


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_every_link_to_a_section_finds_it():
    for page in PAGES:
        for name, section in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", page.read_text("utf-8")):
            target = (page.parent / name if name else page).read_text("utf-8").lower()
            headings = re.findall(r"^#+ (.*)", target, re.M)
            anchors = [re.sub(r"[^\w\- ]", "", each).replace(" ", "-") for each in headings]
            assert section in anchors, f"{page.name}: {name}#{section}"


def test_the_wheel_is_whole():
    python("-m", "hatchling", "build", "-t", "wheel", "-d", Path("dist").resolve(), cwd=ROOT)
    with zipfile.ZipFile(next(Path("dist").glob("*.whl"))) as wheel:
        wheel.extractall("site")
    script = """import hil
hil.write_report(hil.align(hil.open_backend(), out="run.jsonl").run_file, "page.html")
print(hil.__file__)"""
    assert "site" in Path(python("-c", script, env=os.environ | {"PYTHONPATH": "site"})).parts
