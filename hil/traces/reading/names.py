"""What the name of a column, a variable or a file says about its contents."""

import re
from typing import Literal

from drivers.options.parsers import tidy
from drivers.support.numpy_types import Floats
from hil.traces.reading.cells import ANGLE_UNITS, DB_UNITS, LINEAR_UNITS, UNIT

Role = Literal["beam", "angle", "power", "sweep", "time", "label", "unknown"]

# In order of precedence: "beam power" is a power, and "beam angle" an angle.
WORDS: dict[Role, str] = {
    "power": "power pwr prx rss rssi rsrp snr level signal strength amplitude magnitude gain s21",
    "angle": "angle azimuth az theta phi aoa aod bearing direction",
    "time": "time timestamp t date datetime elapsed seconds epoch utc",
    "sweep": "sweep scan trial run repeat rep repetition iteration frame pass snapshot round seq",
    "beam": "beam sector codeword ssb",
    "label": "index idx id no nr n label name sample row position pos slot unnamed note comment",
}
ROLE_OF_WORD = {word: role for role, words in WORDS.items() for word in words.split()}
# These qualify a column as being about the power or the beam, without being it.
QUALIFIERS = {"std", "var", "best", "true", "noise", "temp", "temperature", "count"}
ELEVATIONS = {"el", "elev", "elevation", "tilt", "zenith"}
# These are angles of the beam only if they make a grid with another, or if there is no other.
SECONDARY_ANGLES = ELEVATIONS | {"heading", "yaw", "pan", "compass", "phase"}
SIDE_TABLES = "location loc orientation coordinate coord xyz code weight codebook iq freq frequency"
S_PARAMETER = r"(?<![a-z])s\d\d(?!\d)"
SIGNED_NUMBER = r"(?:(?<![^\W_])[-+])?\d+(?:[.,]\d+)?"


def words_of(name: str) -> list[str]:
    plain = tidy(name)
    if plain.lower() not in ROLE_OF_WORD:  # keep pRx whole, but split beamIndex
        plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\b[TR]x)(?=[A-Z][a-z])", " ", plain)
    return re.findall(r"s21|[^\W\d_º]+|[°º˚]", plain.lower())


def unit_of(name: str) -> str:
    units = [word for word in words_of(name) if re.fullmatch(UNIT, word)]
    return units[-1] if units else ""


def role_of(name: str) -> Role:
    words = words_of(name)
    if QUALIFIERS & set(words):
        return "unknown"
    roles = {ROLE_OF_WORD.get(word) or ROLE_OF_WORD.get(word.removesuffix("s")) for word in words}
    if "power" in roles and {"idx", "index"} & set(words):
        return "unknown"  # a gain's index is a setting
    if unit_of(name) in (*DB_UNITS, *LINEAR_UNITS):
        return "power"
    if unit_of(name) in ANGLE_UNITS and re.search(S_PARAMETER, name.lower()):
        return "unknown"  # its phase
    if words == ["p", "rx"]:
        return "power"
    if words[:1] in (["tx"], ["rx"]) and set(words[1:]) <= {"idx", "index", "id"}:
        return "beam" if not re.search(r"\d", name) else "unknown"
    is_bearing = "power" not in roles and SECONDARY_ANGLES.intersection(words) - {"phase"}
    if unit_of(name) in ANGLE_UNITS or is_bearing:
        return "beam" if "beam" in roles and {"idx", "index", "id"} & set(words) else "angle"
    unnamed: Role = "label" if name.strip() in ("", "#") else "unknown"
    return next((role for role in WORDS if role in roles), unnamed)


def is_elevation(name: str) -> bool:
    return bool(ELEVATIONS.intersection(words_of(name)))


def is_secondary(name: str) -> bool:
    return bool(SECONDARY_ANGLES.intersection(words_of(name)))


def is_typical(name: str) -> bool:
    """Of several statistics of one level, this is the one to read."""
    return bool({"mean", "average", "avg", "median"}.intersection(words_of(name)))


def is_first_axis(name: str) -> bool:
    """Elevation goes before azimuth, and the transmitter before the receiver."""
    return is_elevation(name) or bool({"tx", "transmit", "aod"}.intersection(words_of(name)))


def is_side_table(name: str) -> bool:
    """Whether an array's name says that it holds something other than levels."""
    own = name.rpartition(".")[2]
    words = {word.removesuffix("s") for word in words_of(own)} | set(words_of(own))
    is_other = words & {*SIDE_TABLES.split(), "position", "pos", "idx", "index", "label"}
    is_key = len(words_of(own)) <= 2 and role_of(own) in ("angle", "time")
    is_counter = bool(re.fullmatch(r"([tr]x_?)?(beam|sweep)(_?(id|no))?", own.lower()))
    return role_of(own) != "power" and bool(is_other or is_key or is_counter)


def _with_signs(name: str) -> str:
    """File names spell -20° as m20deg or neg20deg, and +20° as p20deg."""
    angle = r"[\d.]+" + ("" if role_of(name) == "angle" else "_?deg")
    plain = re.sub(rf"(?<![a-z])(m|neg|minus)(?={angle})", "-", tidy(name).lower())
    return re.sub(rf"(?<![a-z])(p|pos|plus)(?={angle})", "", plain)


def split_number(name: str) -> tuple[str, float] | None:
    """A name like beam_12 or -30° as its pattern and its number."""
    plain = _with_signs(name)
    found = list(re.finditer(SIGNED_NUMBER, plain))
    if not found or plain.startswith(("s21", "unnamed")):
        return None
    last = found[-1]
    return f"{plain[: last.start()]}#{plain[last.end() :]}", float(last[0].replace(",", "."))


def natural_key(name: str) -> list[str | float]:
    """Sorts file_9 before file_10, and angle_-20 before angle_-10."""
    parts = re.split(f"({SIGNED_NUMBER})", _with_signs(name))
    return [float(part.replace(",", ".")) if odd % 2 else part for odd, part in enumerate(parts)]


NOT_QUITE_POWER = {
    "loss attenuation": "If it is a loss, the best beam is the lowest: give --unit loss.",
    "v mv volts voltage amplitude magnitude": "If it is a linear one, give --unit amplitude.",
    "re real im imag imaginary i q": "If it is one part of a complex number, the levels are wrong: "
    "save the whole number, or its power.",
}


def caveats_of(name: str, unit: object, values: Floats) -> list[str]:
    """What to warn of, if something of this name is read as a power. No amplitude is negative."""
    return [
        f"{name} was read as a power. {caveat}"
        for words, caveat in NOT_QUITE_POWER.items()
        if set(words.split()) & set(words_of(name))
        and (unit != "loss" if "loss" in words else not unit)
        and not ("amplitude" in words and (values < 0).any())
    ]


def role_of_variable(name: str) -> Role:
    """A struct's name says less than its field's."""
    own = role_of(name.rpartition(".")[2])
    return role_of(name) if own == "unknown" else own
