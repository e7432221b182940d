"""Energy option pricing for Excel and Python.

The names in `__all__` are the public interface. Every subpackage is internal.
"""

import importlib
import pkgutil

from spreadopt_xl import functions
from spreadopt_xl.errors import InputError
from spreadopt_xl.functions.core.declaration import CATALOGUE

__version__ = "0.1.0"

for _family in pkgutil.walk_packages(functions.__path__, "spreadopt_xl.functions."):
    importlib.import_module(_family.name)
globals().update({name: each.function for name, each in CATALOGUE.items()})

__all__ = ["InputError", *CATALOGUE]  # noqa: PLE0604
