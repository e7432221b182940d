"""One argument of a declared function: its name, kind and default."""

import inspect
import math
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from spreadopt_xl.errors import WRONG_KIND, InputError
from spreadopt_xl.functions.core.kinds import BLANK, Choice, Kind, Side
from spreadopt_xl.functions.core.values import OMITTED, is_blank, show
from spreadopt_xl.numerics.rows import Array

REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Kind
    default: Any

    @property
    def optional(self) -> bool:
        return self.default is not REQUIRED

    @property
    def selects(self) -> bool:
        """Whether the function must see one value of it at a time: a choice, or a None."""
        return isinstance(self.kind, Choice) or self.default is None

    @property
    def help(self) -> str:
        default = self.default
        if not self.optional or default is None:
            return self.kind.description
        shown = default if isinstance(default, str) else show(default)
        return f"{self.kind.description} Default: {shown}."

    def read(self, value: Any) -> Any:
        if isinstance(value, np.ndarray) and not value.ndim:
            value = value[()]
        if not is_blank(value):
            return self.kind.read(self.name, value)
        if self.optional:
            return None if self.default is None else self.kind.read(self.name, self.default)
        if value is not OMITTED:
            self.kind.refuse(self.name, value, WRONG_KIND)
        if isinstance(self.kind, Side):
            return 1.0
        raise InputError(f"{self.name} is missing; it must be {self.kind.allowed}.", WRONG_KIND)

    def read_array(self, array: np.ndarray) -> Array:
        """NaN where an entry is refused, and BLANK where it stands for None."""
        codes = self.kind.read_array(array)
        if array.dtype.kind in "fiuM" or self.default is None:
            return codes
        filler = self.kind.code(self.read(None)) if self.optional else math.nan
        blanks = codes == BLANK
        return np.where(blanks, filler, codes) if blanks.any() else codes


def parameters_of(body: Callable[..., Any]) -> tuple[Parameter, ...]:
    """From a signature whose annotations are `Annotated[type, kind]`."""
    return tuple(
        Parameter(each.name, typing.get_args(each.annotation)[1], each.default)
        for each in inspect.signature(body).parameters.values()
    )
