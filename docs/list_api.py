"""Print docs/api.md from the docstrings of all that `hil` exports."""

import ast
import dataclasses
import inspect
import itertools
import typing

import hil

GROUPS = {
    "Aligning": "find_beam Aligner align sweep track Follower",
    "Tuning": "find_weights tune",
    "Your own policy": "policy Probe Answer",
    "Beams and backends": "Codebook open_backend pair Backend ElementArray Corrections",
    "Calibrating": "calibrate recheck measure_elements read_calibration import_adi_calibration",
    "Checking": "doctor diff",
    "Captures": "read_trace read_run replay replay_exactly export",
    "Experiments": "bench paper_bench read_results plan campaign open_turntable Turntable",
    "Bounds": "error_upper_bound error_lower_bound",
    "Reports": "write_report save_figures save_table plot Displayable",
    "Testing your own code": "check_backend EmulatedKit",
    "Errors": "HilError UsageError FileError HardwareError",
}
PARTS_OF_RESULTS = "Direction AxisBeam OtherPath Expected Channels Row CampaignRow Pairing Change"
INTRODUCTION = """# The Python API

This page is generated from the docstrings by `make docs`. [Extending](extending.md) shows the API
in use. Keywords such as `**options` take the names in [Options](options.md), and an editor
completes them. Their types are `BackendOptions`, `TraceOptions` and the like. Every type
below can be imported from `hil`. The fields of a result are also the keys of its command's
`--json`. Every result, run and trace also has
[`.plot()` and `.to_dataframe()`](notebooks.md), and `hil.__version__` is the release."""


def source_of(thing):
    return ast.parse(inspect.cleandoc("\n" + inspect.getsource(thing))).body[0]


def call_of(name, function):
    """Its signature without the types. A default that is no plain value is left as dots."""
    found = inspect.signature(function)
    plain = [
        each.replace(annotation=each.empty, default=... if _is_odd(each.default) else each.default)
        for each in found.parameters.values()
        if each.name != "self"
    ]
    bare = found.replace(parameters=plain, return_annotation=found.empty)
    return f"{name}{bare}".replace("Ellipsis", "...")


def _is_odd(default):
    return callable(default) and default is not inspect.Parameter.empty


def members_of(node, kind):
    """Each public field and method of a class, with the first paragraph of its docstring."""
    for item, after in itertools.zip_longest(node.body, node.body[1:]):
        if isinstance(item, ast.FunctionDef) and (text := ast.get_docstring(item)):
            is_value = any("property" in ast.unparse(each) for each in item.decorator_list)
            name = item.name if is_value else call_of(item.name, getattr(kind, item.name))
        elif isinstance(item, ast.AnnAssign | ast.Assign):
            name = ast.unparse(getattr(item, "target", None) or item.targets[0])
            text = after.value.value if isinstance(after, ast.Expr) else ""
        else:
            continue
        if not name.startswith("_"):
            yield name, " ".join(text.split("\n\n")[0].split())


def describe(name, thing):
    node = source_of(inspect.unwrap(thing))
    is_class = isinstance(node, ast.ClassDef)
    is_called = not is_class or ("__init__" in [getattr(n, "name", "") for n in node.body])
    print(f"\n### {name}\n")
    if is_called and not (is_class and issubclass(thing, Exception)):
        result = result_of(thing) if not is_class else None
        returns = f" → [{result.__name__}](#{result.__name__.lower()})" if result else ""
        print(f"`{call_of(f'hil.{name}', thing)}`{returns}\n")
    print(ast.get_docstring(node).strip())
    members = dict(members_of(node, thing)) if is_class else {}
    if plain := [f"`{member}`" for member, text in members.items() if not text]:
        print(f"Fields: {', '.join(plain)}.")
    if explained := [f"- `{member}`: {text}" for member, text in members.items() if text]:
        print("", *explained, sep="\n")


def result_of(thing):
    function = getattr(thing, "update", thing)
    kind = function.__annotations__.get("return") if inspect.isfunction(function) else None
    kind = next(iter(typing.get_args(kind)), kind)
    return kind if dataclasses.is_dataclass(kind) else None


print(INTRODUCTION)
results = {}
for title, names in GROUPS.items():
    print(f"\n## {title}")
    for name in names.split():
        describe(name, thing := getattr(hil, name))
        results[result_of(thing)] = None
results |= dict.fromkeys(getattr(hil, name) for name in PARTS_OF_RESULTS.split())
print("\n## Results")
for kind in filter(None, results):
    describe(kind.__name__, kind)
listed = {*" ".join(GROUPS.values()).split(), *(kind.__name__ for kind in filter(None, results))}
unlisted = [name for name in hil.__all__ if name not in listed and not name.endswith("Options")]
assert not unlisted, unlisted
