"""Results go to standard output; warnings and progress go to standard error."""

import json
import shutil
import sys
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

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


def finish(request: Request, result: Mapping[str, Any], summary: Summary) -> None:
    """Print `result` for a program, or `summary` for a person."""
    if request.get("json"):
        emit_json(result)
    else:
        click.secho(printable(summary.headline), bold=True)
        if summary.table:
            _print_table(summary.table)
        facts = summary.facts | {"Run file": result.get("run_file")}
        known = {name: fact for name, fact in facts.items() if fact is not None}
        width = max(map(len, known), default=0)
        for name, fact in known.items():
            click.echo(f"  {click.style(name.ljust(width), dim=True)}  {printable(fact)}")
    for warning in summary.warnings:
        text = printable(warning)
        if sys.stderr.isatty():  # a pipe gets one line for each
            width = max(shutil.get_terminal_size().columns - len(WARNING), 20)
            text = f"\n{' ' * len(WARNING)}".join(
                textwrap.wrap(text, width, break_on_hyphens=False)
            )
        click.echo(click.style(WARNING, fg="yellow") + text, err=True)


def _print_table(table: list[list[str]]) -> None:
    """The first column is set to the left, and the numbers to the right."""
    lines = [[printable(cell) for cell in line] for line in table]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for number, (first, *rest) in enumerate(lines):
        cells = [first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]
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
