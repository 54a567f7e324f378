"""Build a command from the table of settings, with a short help and a full one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import click

from drivers.errors import UsageError
from hil.cli.common.request import Request
from hil.settings import values
from hil.settings.config import read_config
from hil.settings.options import SETTINGS

LIST = "A,B,..."
ALWAYS_SHOWN = ("out", "config", "json")


class _Sectioned(click.Command):
    sections: dict[str, list[click.Parameter]]
    examples: Sequence[str] = ()
    main_options: Sequence[str] = ()

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for example in self.examples:
                formatter.write(f"  ub3 {self.name} {example}".rstrip() + "\n")
        sections, by_name = self.sections, {option.name: option for option in self.params}
        is_short = self.main_options and not ctx.meta.get("all")
        if is_short:
            shown = (*self.main_options, *ALWAYS_SHOWN)
            sections = {"Main options": [by_name[name] for name in shown if name in by_name]}
        for title, parameters in sections.items():
            if rows := [row for p in parameters if (row := p.get_help_record(ctx))]:
                with formatter.section(title):
                    formatter.write_dl(rows)
        if is_short:
            formatter.write(f"\n`ub3 {self.name} --help-all` lists every option.\n")


def _show_all(ctx: click.Context, option: click.Parameter, wanted: bool) -> None:
    if wanted:
        ctx.meta["all"] = True
        click.echo(ctx.get_help())
        ctx.exit()


HELP_ALL = click.Option(
    ["--help-all"], is_flag=True, is_eager=True, expose_value=False, callback=_show_all
)


STRICT = click.Option(
    ["--strict"], is_flag=True, default=None, help="Exit with 1 if the result has a warning."
)


def command(
    sections: Mapping[str, Iterable[str | click.Parameter]],
    out: str = "",
    file: Literal["none", "optional", "required", "several"] = "none",
    examples: Sequence[str] = (),
    main: Sequence[str] = (),
    can_warn: bool = True,
) -> Callable[[Callable[[Request], int | None]], click.Command]:
    """A command with these settings, by their sections in its full help. `out` describes --out.

    If `main` names some options, the short help shows only those.
    """
    grouped: dict[str, list[click.Parameter]] = {}
    for title, items in sections.items():  # an option that two sections share stands in the first
        taken = {parameter.name for group in grouped.values() for parameter in group}
        grouped[title] = [option for option in map(_option, items) if option.name not in taken]
    grouped["General"] = [
        *([click.Option(["--out"], metavar="FILE", help=out)] if out else []),
        click.Option(
            ["--config"],
            multiple=True,
            metavar="FILE",
            help="A TOML file of defaults for the options.",
        ),
        *([STRICT] if can_warn else []),
        flag("--json", "Print one JSON object."),
        flag("--debug", "Show the traceback of an error."),
    ]
    parameters = [parameter for group in grouped.values() for parameter in group]
    parameters.append(HELP_ALL)
    if file != "none":
        count = -1 if file == "several" else 1
        parameters.append(click.Argument(["file"], required=file == "required", nargs=count))

    def decorate(function: Callable[[Request], int | None]) -> click.Command:
        def callback(**given: Any) -> int | None:
            if file == "several":
                given["files"] = given.pop("file")
            typed = {
                name: _parse(name, text) for name, text in given.items() if text not in (None, ())
            }
            if any(
                option.metavar == LIST for option in parameters if isinstance(option, click.Option)
            ):
                typed["notes"] = _decimal_commas(given, typed)
            if len(files := typed.get("config", ())) > 1:
                raise UsageError("--config was given twice", "Put the settings in one file")
            config = read_config(files[0]) if files else {}
            if typed.get("backend", config.get("backend")) != config.get(
                "backend", typed.get("backend")
            ):
                config.pop("cal", None)  # it is the other backend's
            return function(Request(typed, config))

        built = _Sectioned(function.__name__, None, callback, parameters, function.__doc__)
        built.sections, built.examples, built.main_options = grouped, examples, main
        return built

    return decorate


def _decimal_commas(given: Mapping[str, Any], typed: Mapping[str, Any]) -> list[str]:
    """Beside options that take lists, a decimal comma looks like one."""
    return [
        f"{SETTINGS[name].flag} takes one number, so {given[name]} was read as {value:g}."
        for name, value in typed.items()
        if name in SETTINGS and isinstance(value, int | float) and "," in str(given[name])
    ]


def flag(name: str, help: str) -> click.Option:
    return click.Option([name], is_flag=True, default=None, help=help)


def listed(name: str, plural_flag: str, help: str) -> click.Option:
    """A setting that takes a list here: with commas, or by repeating the option."""
    flags = [flag for flag in (SETTINGS[name].flag, plural_flag) if flag]
    return click.Option([*flags, name], multiple=True, metavar=LIST, help=help)


def _option(item: str | click.Parameter) -> click.Parameter:
    if not isinstance(item, str):
        return item
    setting = SETTINGS[item]
    if setting.parser is values.switch:
        return click.Option([setting.flag, item], is_flag=True, default=None, help=setting.help)
    repeats = setting.parser is values.names
    return click.Option(
        [setting.flag, item], multiple=repeats, metavar=setting.metavar, help=setting.help
    )


def _parse(name: str, given: Any) -> Any:
    if name not in SETTINGS:
        return given
    setting = SETTINGS[name]
    if isinstance(given, tuple) and setting.parser is not values.names:
        return replace(setting, parser=values.several(setting.parser)).parse(
            ",".join(given), setting.flag
        )
    return setting.parse(given, setting.flag)
