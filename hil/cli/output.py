"""Results go to standard output; warnings and progress go to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import click

from hil.traces.run_format import to_json


def printable(text: object) -> str:
    """One line that cannot move the cursor or recolour a terminal, whatever a file held."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def emit_json(result: object) -> None:
    print(json.dumps(json.loads(to_json(result))), flush=True)


def finish(
    as_json: bool, result: Mapping[str, Any], headline: str, facts: Mapping[str, object]
) -> None:
    """Print a result for a program, or for a person: a headline, then the facts that are known."""
    if as_json:
        emit_json(result)
    else:
        click.secho(printable(headline), bold=True)
        known = {name: fact for name, fact in facts.items() if fact is not None}
        width = max(map(len, known), default=0)
        for name, fact in known.items():
            click.echo(f"  {click.style(name.ljust(width), dim=True)}  {printable(fact)}")
    warn(result.get("warnings", ()))


def print_table(header: list[str], rows: list[list[str]]) -> None:
    """The first column is set to the left, and the numbers to the right."""
    lines = [[printable(cell) for cell in line] for line in [header, *rows]]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for number, (first, *rest) in enumerate(lines):
        cells = [first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]
        click.secho("  ".join(cells), bold=number == 0 or None)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"{click.style('warning:', fg='yellow')} {printable(warning)}", err=True)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Give a function to call with (done, total). It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
