"""Energy option pricing for Excel and Python.

The names in `__all__` are the public interface. Every subpackage is internal.
"""

from spreadopt_xl.errors import InputError
from spreadopt_xl.functions.spread import SOPT, SOPT_MC, SOPT_PEARSON_LINEAR
from spreadopt_xl.functions.vanilla import BLACK76

__version__ = "0.1.0"

__all__ = ["BLACK76", "SOPT", "SOPT_MC", "SOPT_PEARSON_LINEAR", "InputError"]
