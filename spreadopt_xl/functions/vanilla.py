"""European options on one price."""

from spreadopt_xl.functions.arguments import CallPut, Forward, Rate, Strike, Vol, Years
from spreadopt_xl.functions.core.declaration import worksheet_function
from spreadopt_xl.numerics.rows import Values
from spreadopt_xl.options.black import black

CATEGORY = "Options on one price"


@worksheet_function(CATEGORY, for_kernel="F X T r v")
def BLACK76(call_put: CallPut, F: Forward, X: Strike, T: Years, r: Rate, v: Vol) -> Values:
    """Black's (1976) price of a European option on a forward or future.

    >>> round(BLACK76("call", 19, 19, 0.75, 0.10, 0.28), 4)
    1.7011
    """
    return black(call_put, F, X, T, r, v)
