"""What an editor, a type checker and `help` know of the public names."""

import dataclasses
import inspect
import pydoc
import re
import runpy
import subprocess
import sys
import typing
from pathlib import Path

from support import ROOT

import hil

WRONG_CALLS = Path(__file__).with_name("wrong_calls.py")
PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def test_mypy_takes_the_examples_and_the_manual_and_refuses_the_wrong_calls(tmp_path):
    files = [WRONG_CALLS, *(ROOT / "examples").glob("*.py")]
    for page in PAGES:
        blocks = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
        for number, code in enumerate(each for each in blocks if "import hil" in each):
            files.append(tmp_path / f"{page.stem.replace('-', '_')}_{number}.py")
            files[-1].write_text(code)
    lenient = ["--allow-untyped-defs", "--allow-untyped-calls", "--allow-incomplete-defs"]
    lenient += ["--ignore-missing-imports", "--disable-error-code", "var-annotated"]
    command = [sys.executable, "-m", "mypy", *lenient, *files]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    errors = re.findall(r"^(.*?):(\d+): error", said, re.M)
    lines = enumerate(WRONG_CALLS.read_text().splitlines(), 1)
    marked = {(WRONG_CALLS.name, number) for number, line in lines if line.endswith("# refused")}
    assert {(Path(file).name, int(line)) for file, line in errors} == marked, said


def test_the_keywords_types_are_current():
    for path, text in runpy.run_path(ROOT / "docs" / "write_keywords.py")["files"]().items():
        assert path.read_text(encoding="utf-8") == text, "run `make docs`"


def our_classes_in(hint):
    if inspect.isclass(hint) and re.match("hil|drivers|calibration|sim_", hint.__module__):
        yield hint
    for argument in typing.get_args(hint):
        for each in argument if isinstance(argument, list) else [argument]:
            yield from our_classes_in(each)


def test_every_type_that_a_function_takes_or_returns_is_exported():
    for name in hil.__all__:
        if inspect.isfunction(function := getattr(hil, name)):
            for hint in typing.get_type_hints(function, localns={"Axes": object}).values():
                for kind in our_classes_in(hint):
                    assert getattr(hil, kind.__name__) is kind, name


def test_every_export_has_a_docstring_of_its_own():
    for name in hil.__all__:
        export = getattr(hil, name)
        assert re.match(r"[A-Z`].*\.$", export.__doc__.strip(), re.S), name
        assert not (dataclasses.is_dataclass(export) and export.__doc__.startswith(f"{name}("))


def test_help_leads_to_the_options():
    assert "hil.BackendOptions" in pydoc.render_doc(hil.open_backend)
    assert "rx_gain_db: The Pluto's gain. Default: 6." in pydoc.render_doc(hil.BackendOptions)
    assert "period" in inspect.signature(hil.track).parameters


def test_no_lower_package_names_hil():
    for package in ("calibration", "drivers", "sim_backend"):
        for path in (ROOT / package).rglob("*.py"):
            assert not re.search(r"[\"']hil\.|import hil|from hil", path.read_text()), path
