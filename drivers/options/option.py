"""An option is one field of a frozen dataclass:

    rx_gain_db: Annotated[float, Option("--rx-gain", DECIBELS, "The Pluto's gain.")] = 6

Its flag, its help and default, its key in a config file and its keyword's type all come from there.
"""

from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, fields, replace
from typing import Any, TypeAlias, TypeVar

from drivers.errors import UsageError, unknown
from drivers.options.values import Value

Settings = TypeVar("Settings")


@dataclass(frozen=True)
class Option:
    flag: str
    value: Value
    help: str
    metavar: str = ""
    """In place of the value's own."""
    needs: str = ""
    """It has no effect without this other option."""
    excludes: tuple[str, ...] = ()
    """These have no effect beside it."""
    instead_of: tuple[str, ...] = ()
    """These set the same thing in another way, so it overrides them as it overrides itself."""
    belongs_to: str = ""
    """A config file's value holds only for that file's value of this other option."""

    # `options_of` fills in these three from the field and its class.
    name: str = ""
    default: Any = None
    section: str = ""

    def parse(self, given: object, label: str) -> Any:
        try:
            return self.value.parse(given)
        except (ValueError, OverflowError) as error:
            raise UsageError(f"{label}: {error}") from None

    @property
    def usage(self) -> str:
        """What stands for its value in the help."""
        return self.metavar or self.value.metavar

    @property
    def explained(self) -> str:
        """The help, with any default besides zero or nothing."""
        if self.default is MISSING or not self.default:
            return self.help
        return f"{self.help} Default: {_as_typed(self.default)}."


Options: TypeAlias = Mapping[str, Option]


def _as_typed(default: object) -> str:
    if isinstance(default, tuple):
        return ",".join(map(_as_typed, default))
    if isinstance(default, float):
        for unit, factor in (("GHz", 1e9), ("MHz", 1e6)):  # only frequencies are this large
            if default >= factor:
                return f"{default / factor:g}{unit}"
        return f"{default:g}"
    return str(default)


def options_of(*classes: Any) -> dict[str, Option]:
    """The options that these dataclasses declare, by name. Of two with one name, the first."""
    options: dict[str, Option] = {}
    for settings_class in classes:
        for field in fields(settings_class):
            if isinstance(field.type, str):
                raise TypeError(f"{settings_class.__name__} must not postpone its annotations")
            (option,) = getattr(field.type, "__metadata__", [None])
            if option is not None:
                section = getattr(_declaring(settings_class, field.name), "title", "Other")
                filled = replace(option, name=field.name, default=field.default, section=section)
                options.setdefault(field.name, filled)
    return options


def _declaring(settings_class: Any, name: str) -> Any:
    return next(
        each
        for each in settings_class.__mro__
        if name not in getattr(each.__base__, "__dataclass_fields__", ())
    )


def parsed(given: Mapping[str, Any], options: Options, owner: str) -> dict[str, Any]:
    """Parse keywords. None means that one was not given, and an unknown one is refused."""
    values = {name: value for name, value in given.items() if value is not None}
    for name in values:
        if name not in options:
            raise unknown(f"option of {owner}:", name, options)
    return {name: options[name].parse(value, name) for name, value in values.items()}


def built(settings_class: type[Settings], values: Mapping[str, Any], owner: str) -> Settings:
    """One of these dataclasses, from the values that it has fields for."""
    options = options_of(settings_class)
    require(values, owner, *(each for each in options.values() if each.default is MISSING))
    return settings_class(**pick(values, options))


def require(values: Mapping[str, Any], owner: str, *options: Option) -> None:
    if absent := [option.flag for option in options if option.name not in values]:
        raise UsageError(f"{owner} needs {', '.join(absent)}", "Give options, or a --config file")


def pick(values: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: values[name] for name in names if name in values}


def omit(values: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    omitted = set(names)
    return {name: value for name, value in values.items() if name not in omitted}


def without_effect(values: Mapping[str, Any], options: Options) -> dict[str, str]:
    """Each of these values that the others leave with no effect, and why."""
    given = {name for name, value in values.items() if value is not None and value is not False}
    reasons = {}
    for option in (each for each in options.values() if each.name in given):
        if option.needs and not values.get(option.needs):
            needed = options[option.needs].flag
            reasons[option.name] = f"{option.flag} does not apply without {needed}"
        for name in given.intersection(option.excludes):
            reasons[name] = f"{option.flag} replaces {options[name].flag}: give one or the other"
    return reasons


def warn_of_unused(values: Mapping[str, Any], options: Options) -> list[str]:
    """Flags are refused for this. Python and config files never were, and so get a warning."""
    reasons = without_effect(values, options).values()
    return [f"A setting was not used, since {reason}." for reason in reasons]


def flag_words(flag: str, text: str) -> list[str]:
    """As a command line has them. A value that looks like a flag needs the equals sign."""
    return [f"{flag}={text}"] if text.startswith("-") else [flag, text]
