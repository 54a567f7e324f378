"""Load pyadi-iio, and say what is wrong with the installation when that fails."""

import ctypes
import ctypes.util
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from types import ModuleType
from typing import NamedTuple

from drivers.errors import HardwareError, reason
from drivers.links.endpoint import Endpoint

INSTALL_LIBRARY = (
    "Install libiio 0.24 to 0.26 (Debian: sudo apt-get install libiio0 libiio-utils; "
    "Windows and macOS: ADI's libiio v0.26 installer)"
)
VERSION_0_NAMES = ("libiio.so.0", "libiio.0.dylib")  # on Windows the two have different names
INSTALL_BINDING = 'Run: pip install "pylibiio>=0.25,<1"'


def load_adi() -> ModuleType:
    """Import `adi`. A broken installation fails in several ways, and seldom with ImportError."""
    binding = binding_version()
    if binding is None or not binding.startswith("0.") or int(binding.split(".")[1]) < 25:
        raise HardwareError(f"pylibiio is {binding or 'missing'}; 0.25 is needed", INSTALL_BINDING)
    try:
        with _finding_version_0():
            import iio

        if not hasattr(iio, "Context"):
            raise HardwareError(
                f"the module 'iio' at {iio.__file__} is not libiio's binding",
                "Rename that file, or uninstall the package that it came from",
            )
        import adi
    except (ImportError, OSError, AttributeError) as error:
        raise HardwareError(
            f"pylibiio {binding} cannot load the native libiio "
            f"({_native_library()}; {reason(error)})",
            INSTALL_LIBRARY,
        ) from error
    module: ModuleType = adi
    return module


@contextmanager
def _finding_version_0() -> Iterator[None]:
    """pylibiio loads whatever `find_library` names, which is 1.x if both are installed."""
    find_library = ctypes.util.find_library

    def find_version_0(name: str) -> str | None:
        of_version_0 = filter(_is_version_0, VERSION_0_NAMES if "iio" in name else ())
        return next(of_version_0, None) or find_library(name)

    ctypes.util.find_library = find_version_0
    try:
        yield
    finally:
        ctypes.util.find_library = find_library


def _is_version_0(library: str) -> bool:
    try:
        return hasattr(ctypes.CDLL(library), "iio_get_backends_count")
    except OSError:
        return False


class Server(NamedTuple):
    """What answers at a URI."""

    version: str
    attributes: dict[str, str]
    """A Pluto gives its model and its firmware's version here."""
    devices: list[tuple[str, str]]
    """The name and the label of each."""


def describe_server(endpoint: Endpoint) -> Server:
    load_adi()
    import iio

    def ask() -> Server:
        context = iio.Context(endpoint.route())
        devices = [(device.name, f"{device.label}") for device in context.devices]
        return Server("{}.{}".format(*context.version), dict(context.attrs), devices)

    return endpoint.call(ask)


def binding_version() -> str | None:
    try:
        return metadata.version("pylibiio")
    except metadata.PackageNotFoundError:
        return None


def describe_installation() -> dict[str, str]:
    """The versions in use, and where the binding was found."""
    load_adi()
    import iio

    return {
        "libiio": f"{iio.version[0]}.{iio.version[1]}",
        "pylibiio": str(binding_version()),
        "binding": iio.__file__,
    }


def _native_library() -> str:
    path = ctypes.util.find_library("iio") or ctypes.util.find_library("libiio")
    if path is None:
        return "none is installed"
    verdict = "is version 0.x" if _is_version_0(path) else "is version 1.x, or does not load"
    return f"found {path}, which {verdict}"
