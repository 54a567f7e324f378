"""Build a command from its options, with a short help and a full one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import click

from drivers.errors import UsageError
from drivers.options import values
from drivers.options.option import Option, flag_words, omit, options_of
from hil.cli.common.request import Request
from hil.opening.config import read_config
from hil.opening.registry import OPTIONS

Item: TypeAlias = str | type | Option | click.Parameter
"""An option or its name, a dataclass of options, or a flag that only the command line has."""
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
    sections: Mapping[str, Iterable[Item]],
    out: str = "",
    file: Literal["none", "optional", "required", "several"] = "none",
    examples: Sequence[str] = (),
    main: Sequence[str] = (),
    can_warn: bool = True,
    ignores: Iterable[str] = (),
    refuses: Iterable[str] = (),
) -> Callable[[Callable[[Request], int | None]], click.Command]:
    """A command with these settings, by their sections in its full help. `out` describes --out.

    If `main` names some options, the short help shows only those. No help shows the options that
    it `ignores`, with a warning, or those that the command itself `refuses`.
    """
    grouped: dict[str, list[click.Parameter]] = {}
    for title, items in sections.items():  # an option that two sections share stands in the first
        taken = {parameter.name for group in grouped.values() for parameter in group}
        flags = (flag for item in items for flag in _parameters(item))
        grouped[title] = [flag for flag in flags if flag.name not in taken]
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
    for parameter in parameters:
        if isinstance(parameter, click.Option) and parameter.name in (*ignores, *refuses):
            parameter.hidden = True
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
            notes = [
                f"{OPTIONS[name].flag} was not used, since it has no effect on this command."
                for name in ignores
                if name in typed
            ]
            if any(getattr(parameter, "metavar", "") == LIST for parameter in parameters):
                notes += _decimal_commas(given, typed)
            if len(files := typed.get("config", ())) > 1:
                raise UsageError("--config was given twice", "Put the settings in one file")
            config = read_config(files[0]) if files else {}
            return function(
                Request(
                    omit(typed, ignores),
                    omit(config, ignores),
                    tuple(notes),
                    _words_of(parameters, given),
                )
            )

        built = _Sectioned(function.__name__, None, callback, parameters, function.__doc__)
        built.sections, built.examples, built.main_options = grouped, examples, main
        return built

    return decorate


def _words_of(
    parameters: Iterable[click.Parameter], given: Mapping[str, Any]
) -> dict[str, list[str]]:
    words = {}
    for option in parameters:
        value = given.get(str(option.name))
        if value is True:
            words[str(option.name)] = option.opts[:1]
        elif value not in (None, ()):
            texts = value if isinstance(value, tuple) else [value]
            words[str(option.name)] = [
                word for text in texts for word in flag_words(option.opts[0], str(text))
            ]
    return words


def _decimal_commas(given: Mapping[str, Any], typed: Mapping[str, Any]) -> list[str]:
    """Beside options that take lists, a decimal comma looks like one."""
    return [
        f"{OPTIONS[name].flag} takes one number, so {given[name]} was read as {value:g}."
        for name, value in typed.items()
        if name in OPTIONS and isinstance(value, int | float) and "," in str(given[name])
    ]


def flag(name: str, help: str) -> click.Option:
    return click.Option([name], is_flag=True, default=None, help=help)


def listed(name: str, plural_flag: str, help: str) -> click.Option:
    """A setting that takes a list here: with commas, or by repeating the option."""
    flags = [flag for flag in (OPTIONS[name].flag, plural_flag) if flag]
    return click.Option([*flags, name], multiple=True, metavar=LIST, help=help)


def _parameters(item: Item) -> list[click.Parameter]:
    if isinstance(item, click.Parameter):
        return [item]
    if isinstance(item, type):
        return [_flag_of(option) for option in options_of(item).values()]
    return [_flag_of(OPTIONS[item] if isinstance(item, str) else item)]


def _flag_of(option: Option) -> click.Option:
    names = [option.flag, option.name]
    if option.value is values.SWITCH:
        return click.Option(names, is_flag=True, default=None, help=option.explained)
    return click.Option(
        names, multiple=option.value.repeats, metavar=option.usage, help=option.explained
    )


def _parse(name: str, given: Any) -> Any:
    if name not in OPTIONS:
        return given
    option = OPTIONS[name]
    if isinstance(given, tuple) and not option.value.repeats:  # it is `listed`
        return replace(option, value=values.several(option.value)).parse(
            ",".join(given), option.flag
        )
    return option.parse(given, option.flag)
