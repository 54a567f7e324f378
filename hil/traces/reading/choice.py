"""Choose, among a file's arrays, the one that holds the power or the weights."""

from drivers.errors import unknown
from hil.traces.reading.array_files import Arrays
from hil.traces.reading.context import Reading, some
from hil.traces.reading.names import is_side_table, role_of_variable

OUR_OWN_NAME = "rss_db"


def choose(arrays: Arrays, reading: Reading, wants_complex: bool) -> str:
    """The one named, or the only likely one. If that cannot be read, no other is tried."""
    sizes = {name: a.size for name, a in arrays.items() if a.dtype.kind in "fiucO" and a.size}
    if (wanted := reading.options.variable) is not None:
        wanted = wanted if wanted in arrays else wanted.strip("/").replace("/", ".")
        found = [name for name in arrays if name.lower() == wanted.lower()]
        if not found:
            raise unknown("variable", wanted, sizes)
        name = wanted if wanted in found else found[0]
    elif not sizes:
        hint = "Text is not read as numbers, and pickled objects are never loaded"
        raise reading.refusal("it holds no array of numbers", hint)
    else:
        name = _likeliest({name: arrays[name] for name in sizes}, reading, wants_complex)
    if arrays[name].dtype.kind not in "fiuc" or not arrays[name].size:
        others = [{"variable": other} for other in sizes if other != name]
        raise reading.unclear(f"{name} is no regular array of numbers", *others)
    return name


def _likeliest(arrays: Arrays, reading: Reading, wants_complex: bool) -> str:
    if len(arrays) == 1:
        return next(iter(arrays))
    if OUR_OWN_NAME in arrays and not wants_complex:
        return OUR_OWN_NAME
    likely = [name for name, a in arrays.items() if a.size > 1 and not is_side_table(name)]
    if wants_complex:
        likely = [n for n, a in arrays.items() if a.size > 1 and a.dtype.kind == "c"] or likely
    tables = [name for name in likely if arrays[name].squeeze().ndim > 1]
    candidates = tables or likely
    named = [name for name in candidates if role_of_variable(name) == "power"]
    chosen = candidates if len(candidates) == 1 else named
    larger = [o for o, a in arrays.items() if chosen and a.size > arrays[chosen[0]].size]
    if len(chosen) != 1 or (larger and not (named and tables)):
        doubted = dict.fromkeys(candidates + larger or arrays)
        by_size = sorted(doubted, key=lambda name: -arrays[name].size)
        listed = some([f"{name} {arrays[name].shape}" for name in by_size])
        if reading.holds_weights:
            raise reading.refusal(f"the weights may be in {listed}", "Save them alone")
        guesses = ({"variable": name} for name in by_size)
        raise reading.unclear(f"the power may be in {listed}", *guesses)
    shape = arrays[chosen[0]].shape
    # A larger array that starts with the same axes is what the power was worked out from.
    rivals = [o for o in candidates if o != chosen[0] and arrays[o].shape[:-1] != shape]
    if not named:
        rivals += [other for other in likely if role_of_variable(other) == "power"]
    if rivals:
        reading.warn(f"Of {some([*chosen, *rivals])}, {chosen[0]} was read. --variable settles it.")
    return chosen[0]
