"""Write the types of the keywords, for editors and type checkers, from the options' own fields."""

import subprocess
import sys
import textwrap
from dataclasses import replace
from pathlib import Path

from drivers.options import values
from drivers.options.option import omit, options_of
from hil.backends.simulator import SIMULATOR_OPTIONS
from hil.opening.registry import BACKEND_OPTIONS, KINDS
from hil.opening.turntables import TABLE_OPTIONS
from hil.policies.settings import POLICY_OPTIONS
from hil.settings.commands import Seeding
from hil.traces.reading.settings import TRACE_OPTIONS
from sim_backend.emulator.scene import Scene

ROOT = Path(__file__).parent.parent
HEAD = '''"""The types of keywords. `make docs` writes this file from the options' own fields."""

from collections.abc import Iterable, Mapping, Sequence
from inspect import Signature
from typing import Any, Literal, TypeAlias, TypedDict

from calibration.record import Calibration
from drivers.support.files import PathLike
'''


def typed_dict(name, summary, options, explained=True):
    """`help` prints only the docstring, so that holds the explanations."""
    lines = [f"class {name}(TypedDict, total=False):", f'    r"""{summary}', ""]
    for option in options.values() if explained else ():
        lines += textwrap.wrap(
            f"{option.name}: {option.explained}",
            100,
            initial_indent="    ",
            subsequent_indent=" " * 8,
        )
    lines += ['    """', ""]
    for option in options.values():
        annotation = option.value.annotation
        lines.append(f"    {option.name}: {annotation}{' | None' * (annotation != 'object')}")
    # Tools that list a package ask each class for its signature, and a TypedDict has none.
    lines += ["", "", f"{name}.__signature__ = Signature()  # type: ignore[attr-defined]", "", ""]
    return "\n".join(lines)


def of_the_library():
    arrays = ", ".join(f'"{kind.name}"' for kind in KINDS if kind.sets_weights)
    several_snrs = replace(SIMULATOR_OPTIONS["snr_db"], value=values.several(values.DECIBELS))
    of_bench = POLICY_OPTIONS | TRACE_OPTIONS | SIMULATOR_OPTIONS | {"snr_db": several_snrs}
    return [
        f"ArrayName: TypeAlias = Literal[{arrays}]",
        '"""The backends that always set weights."""\n\n',
        typed_dict(
            "BackendOptions",
            "These are the keywords of `open_backend`. Each backend takes only its own.",
            BACKEND_OPTIONS | options_of(Seeding),
        ),
        typed_dict("PolicyOptions", "These keywords are passed to the policy.", POLICY_OPTIONS),
        typed_dict("TraceOptions", "These keywords say how a trace is read.", TRACE_OPTIONS),
        typed_dict(
            "TurntableOptions", "These are the keywords of `open_turntable`.", TABLE_OPTIONS
        ),
        "class ReplayOptions(PolicyOptions, TraceOptions, total=False):\n"
        '    """`replay` takes the keywords of `PolicyOptions` and of `TraceOptions`."""\n\n\n'
        "ReplayOptions.__signature__ = Signature()  # type: ignore[attr-defined]\n\n",
        typed_dict(
            "PlanOptions",
            "`plan` takes the keywords of `PolicyOptions`, and the simulator's `BackendOptions`.",
            POLICY_OPTIONS | SIMULATOR_OPTIONS,
            explained=False,
        ),
        typed_dict(
            "BenchOptions",
            "`bench` takes the keywords of `PlanOptions` and of `TraceOptions`.",
            omit(of_bench, ["beams"]),
            explained=False,
        ),
    ]


def tidied(path, parts):
    """Ruff drops the imports that are not needed, and lays the rest out."""
    text = "\n".join([HEAD, *parts])
    for step in (["check", "--select", "F401,I", "--fix-only", "--quiet"], ["format"]):
        command = [sys.executable, "-m", "ruff", *step, "--stdin-filename", str(ROOT / path)]
        text = subprocess.run(
            command, input=text, capture_output=True, text=True, check=True
        ).stdout
    return text


def files():
    scene = typed_dict("SceneOptions", "These keywords set an emulated scene.", options_of(Scene))
    parts = {
        "hil/settings/keywords.py": of_the_library(),
        "sim_backend/emulator/keywords.py": [scene],
    }
    return {ROOT / path: tidied(path, each) for path, each in parts.items()}


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text)
