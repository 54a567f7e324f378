"""Load pyadi-iio, and say what is wrong with the installation when that fails."""

import ctypes
import ctypes.util
from importlib import metadata
from types import ModuleType

from drivers.errors import HardwareError, reason

INSTALL_LIBRARY = (
    "Install libiio 0.24 to 0.26 (Debian: sudo apt-get install libiio0 libiio-utils; "
    "Windows and macOS: ADI's libiio v0.26 installer)"
)
INSTALL_BINDING = 'Run: pip install "pylibiio>=0.25,<1"'


def load_adi() -> ModuleType:
    """Import `adi`. A broken installation fails in several ways, and seldom with ImportError."""
    binding = binding_version()
    if binding is None or not binding.startswith("0.") or int(binding.split(".")[1]) < 25:
        raise HardwareError(f"pylibiio is {binding or 'missing'}; 0.25 is needed", INSTALL_BINDING)
    try:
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
    try:
        is_version_0 = hasattr(ctypes.CDLL(path), "iio_get_backends_count")
    except OSError:
        return f"{path} does not load"
    return f"found {path}, version {'0.x' if is_version_0 else '1.x'}"
