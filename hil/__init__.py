"""Find a phased array's strongest beam from a few noisy readings.

Only the names in `hil/public.py` are public. They are loaded on first use, so that the command line
can take charge of Ctrl-C before the slow imports.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from calibration.displayable import register_viewer

register_viewer(lambda: import_module("hil.report.notebook"))

if TYPE_CHECKING:
    from hil.public import *  # noqa: F403

    __version__: str
else:

    def __getattr__(name):
        if name == "__version__":
            return import_module("importlib.metadata").version("ub3-hil")
        public = import_module("hil.public")
        if name not in ("__all__", *public.__all__):
            raise AttributeError(f"module 'hil' has no attribute {name!r}")
        return getattr(public, name)

    def __dir__():
        return [*globals(), *__getattr__("__all__")]
