"""Gather the commands, and turn every way of ending into one line and an exit status."""

import os
import signal
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from pathlib import Path

import click

from drivers.errors import HilError, UsageError, reason
from drivers.support.signals import STOP_SIGNALS
from hil.cli.common.output import emit_json, error_line, warn
from hil.opening.registry import OPTIONS

FAILED, WRONG_USAGE, INTERRUPTED = 1, 2, 130

# Each command is the function of that name, in the file of that name.
GROUPS = {
    "At the bench": "panel align sweep track tune calibrate doctor campaign serve",
    "At the desk": "inspect replay bench plan diff",
    "Tools": "report export emulate",
}
NAMES = " ".join(GROUPS.values()).split()


class _OnDemand(Mapping[str, click.Command]):
    """The commands by name. Each is imported when it is asked for, so that one starts quickly."""

    def __getitem__(self, name: str) -> click.Command:
        if name not in NAMES:
            raise KeyError(name)
        command: click.Command = getattr(import_module(f"hil.cli.{name}"), name)
        return command

    def __iter__(self) -> Iterator[str]:
        return iter(NAMES)

    def __len__(self) -> int:
        return len(NAMES)


COMMANDS = _OnDemand().values()


class _Grouped(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for title, names in GROUPS.items():
            with formatter.section(title):
                formatter.write_dl(
                    [
                        (name.ljust(width), self.commands[name].get_short_help_str(100))
                        for name in names.split()
                    ]
                )


@click.group(cls=_Grouped, commands=_OnDemand())
@click.version_option(package_name="ub3-hil")
@click.option("--debug", is_flag=True, help="Show the traceback of an error.")
def ub3(debug: bool) -> None:
    """Find a phased array's strongest beam from a few noisy readings.

    \b
    To see it work with no hardware:
      ub3 align --angle 17
    """


def main() -> None:
    for number in STOP_SIGNALS:
        # A shell ignores SIGINT for background jobs, which must still stop cleanly; nohup means it.
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _interrupt)
    sys.path.append(str(Path.cwd()))  # for module:name
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    if "--debug" not in sys.argv and os.name == "posix":
        _silence_native_libraries()
    sys.exit(run(sys.argv[1:]))


def _silence_native_libraries() -> None:
    """libiio prints lines such as "ERROR: READ LINE: -32" itself. Our own line says it better."""
    ours = os.dup(sys.stderr.fileno())
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
    sys.stderr = os.fdopen(ours, "w", 1, sys.stderr.encoding, "replace")


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        settings = {"help_option_names": ["-h", "--help"], "max_content_width": 110}
        with (
            warnings.catch_warnings(),
            ub3.make_context("ub3", list(arguments) or ["--help"], None, **settings) as context,
        ):
            warn.cache_clear()
            warnings.showwarning = lambda message, *_: warn(str(message))  # as one plain line
            return int(ub3.invoke(context) or 0)
    except click.exceptions.Exit as done:
        return done.exit_code
    except BrokenPipeError:  # whoever was reading, `head` perhaps, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (Exception, KeyboardInterrupt) as error:
        if "--debug" in arguments:
            raise
        status, cause = _explain(error)
        if status == FAILED and list(arguments[:1]) == ["diff"]:  # its 1 means a changed array
            status = WRONG_USAGE
        line = error_line(_as_typed(cause, arguments), error)
        print(f"ub3: {line}", file=sys.stderr)
        if "--json" in arguments:
            emit_json({"error": line.removeprefix("error: ")})
        return status


def _explain(error: BaseException) -> tuple[int, str]:
    match error:
        case KeyboardInterrupt():
            return INTERRUPTED, "interrupted"
        case click.UsageError():
            return WRONG_USAGE, f"error: {error.format_message()}"
        case UsageError():
            return WRONG_USAGE, f"error: {error}"
        case HilError():
            return FAILED, f"error: {error}"
    return FAILED, f"error: {type(error).__name__}: {reason(error)}. --debug shows where"


def _as_typed(cause: str, arguments: Sequence[str]) -> str:
    """The library names a setting as Python does. If it came as a flag, name the flag."""
    flags = {argument.partition("=")[0] for argument in arguments}
    for name, setting in OPTIONS.items():
        if setting.flag in flags:
            cause = cause.replace(f"error: {name} must", f"error: {setting.flag} must")
            cause = cause.replace(f"{setting.flag} ({name})", setting.flag)
    return cause


def _interrupt(number: int, frame: object) -> None:
    for stop in STOP_SIGNALS:  # what follows is the clean-up, which has its own deadlines
        signal.signal(stop, signal.SIG_IGN)
    raise KeyboardInterrupt
