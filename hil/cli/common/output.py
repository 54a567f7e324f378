"""Results go to standard output; warnings and progress go to standard error."""

import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TextIO

import click

from drivers.support.progress import Progress, unwatched
from hil.cli.common.request import Request
from hil.report.summaries import Summary
from hil.runs.run_format import to_json

WARNING = "warning: "


def printable(text: object) -> str:
    """One line that cannot move the cursor or recolour a terminal, whatever a file held."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def emit_json(result: object) -> None:
    print(json.dumps(json.loads(to_json(result))), flush=True)


def finish(
    request: Request, result: Mapping[str, Any], summary: Summary, picture: Sequence[str] = ()
) -> None:
    """Print `result` for a program, or `summary` and the lines of a `picture` for a person."""
    if request.get("json"):
        if "warnings" in result:
            own = [each for each in request.warnings if each not in result["warnings"]]
            result = {**result, "warnings": [*own, *result["warnings"]]}
        emit_json(result)
    else:
        click.secho(wrapped(summary.headline, 0), bold=True)
        if summary.table:
            header = summary.table[0]
            _print_table(summary.table, header.index("Budget") + 1 if "Budget" in header else 1)
        facts = summary.facts | {"Run file": result.get("run_file")}
        known = {name: fact for name, fact in facts.items() if fact is not None}
        width = max(map(len, known), default=0)
        for name, fact in known.items():
            click.echo(f"  {click.style(name.ljust(width), dim=True)}  {wrapped(fact, width + 4)}")
        if picture:
            click.echo("\n".join(["", *picture]))
    for warning in request.warnings + summary.warnings:
        warn(warning)
    if "error" not in result:
        exit_if_strict(request, request.warnings + summary.warnings)


def exit_if_strict(request: Request, warnings: list[str]) -> None:
    """Call it last, once everything is printed and saved."""
    if warnings and request.get("strict"):
        click.echo("ub3: failed: the result has a warning, and --strict was given.", err=True)
        raise click.exceptions.Exit(1)


@cache
def warn(warning: str) -> None:
    """A command says each warning once. `warn.cache_clear` starts the next command."""
    text = wrapped(warning, len(WARNING), sys.stderr)
    click.echo(click.style(WARNING, fg="yellow") + text, err=True)


def error_line(cause: str, error: BaseException) -> str:
    """The cause, and then what was noted on the way out, such as where the readings are."""
    line = ". ".join(part.rstrip(".") for part in [cause, *getattr(error, "__notes__", [])])
    return printable(line if line.endswith("?") else f"{line}.")


def wrapped(text: object, indent: int, stream: TextIO | None = None) -> str:
    """On a terminal, it breaks only between words. A pipe gets one line."""
    if not (stream or sys.stdout).isatty():
        return printable(text)
    width = max(shutil.get_terminal_size().columns - indent, 20)
    lines = textwrap.wrap(printable(text), width, break_on_hyphens=False, break_long_words=False)
    return f"\n{' ' * indent}".join(lines)


def _print_table(table: list[list[str]], keys: int) -> None:
    """On a terminal, columns that do not fit follow in a second table, with the first `keys`."""
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    lines = [[printable(cell) for cell in line] for line in table]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    parts: list[list[int]] = []
    for column in range(keys, len(widths)):
        needed = sum(widths[c] + 2 for c in [*parts[-1], column]) if parts else math.inf
        if needed > room:
            parts.append(list(range(keys)))
        parts[-1].append(column)
    for part in parts:
        if part is not parts[0]:
            click.echo()
        for number, line in enumerate(lines):
            cells = [line[c].rjust(widths[c]) if c else line[c].ljust(widths[c]) for c in part]
            click.secho("  " + "  ".join(cells), dim=number == 0 or None)


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Give a function to call with (done, total). It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield unwatched
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
