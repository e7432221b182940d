"""The pricers whose Greeks are analytic."""

from spreadopt_xl.functions.arguments import years_between
from spreadopt_xl.functions.core.pricers import Arguments, describe
from spreadopt_xl.numerics.rows import Values
from spreadopt_xl.options import black_greeks
from spreadopt_xl.options.spread import greeks


def _of_black(given: Arguments) -> dict[str, Values]:
    return dict(zip(black_greeks.NAMES, black_greeks.black_greeks(*given.values()), strict=True))


def _of_spread(given: Arguments) -> dict[str, Values] | None:
    """An approximate method has the Greeks of its own price."""
    if given.get("method", "exact") not in ("exact", "pearson", "monte_carlo"):
        return None
    years = years_between(given["value_date"], given["expiry"])
    terms = (given[name] for name in ("F1", "W1", "F2", "W2", "K", "V1", "V2", "C12", "Rf"))
    values = greeks.spread_greeks(given["call_put"], years, *terms)
    return dict(zip(greeks.NAMES, values, strict=True))


describe("BLACK76", exact=_of_black)
describe("SOPT", exact=_of_spread)
describe("SOPT_MC", exact=_of_spread, work=None)
