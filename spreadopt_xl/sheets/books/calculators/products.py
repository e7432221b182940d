"""What each calculator asks for and works out. In a formula, {key} stands for that input."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from spreadopt_xl.functions.barrier import KINDS
from spreadopt_xl.sheets.page import PERCENT


class Input(NamedTuple):
    key: str
    label: str
    value: Any
    number: str = "0.00"
    choices: Sequence[str] = ()


class Product(NamedTuple):
    """The first `charted` prices are drawn, for the input S moved by up to `reach`."""

    sheet: str
    title: str
    question: str
    inputs: list[Input]
    prices: dict[str, str]
    note: str
    charted: int = 2
    reach: float = 20

    @property
    def prefix(self) -> str:
        return self.sheet.lower().replace(" ", "_")


_SIDE = Input("side", "Call or put", "call", "General", ["call", "put"])
_SPOT, _STRIKE = Input("S", "Underlying price", 75), Input("X", "Strike", 75)
_YEARS, _RATE = Input("T", "Years to expiry", 0.5, "0.000"), Input("r", "Rate", 0.04, PERCENT)
_CARRY, _VOL = Input("b", "Carry (0 for a future)", 0, PERCENT), Input("v", "Vol", 0.35, PERCENT)
_OPTION, _MARKET = [_SIDE, _SPOT, _STRIKE], [_YEARS, _RATE, _CARRY, _VOL]
_AVERAGE = [
    Input("fixings", "Fixings (blank: continuous)", 26, "0"),
    Input("start", "Years to the start (negative: begun)", 0, "0.000"),
    Input("so_far", "Average so far", 75),
]
_JUMPS = [
    Input("v", "Vol between jumps", 0.3, PERCENT), Input("f", "Jumps a year", 4),
    Input("k", "Mean log jump", -0.03, PERCENT), Input("y", "Deviation of a jump", 0.12, PERCENT),
]  # fmt: skip
_PATHS = [Input("M", "Simulated paths", 100_000, "#,##0"), Input("n", "Steps", 250, "0")]

_TERMS = "{side},{S},{X},{T},{r},{b},{v}"
_EUROPEAN = f"GBlackScholes({_TERMS})"
_BLACK = "BLACK76({side},{S},{X},{T},{r},{v})"
_SCHEDULE = "{fixings},{start},{so_far}"
_EXTREMES = "{side},{S},IF({S}<{low},{S},{low}),IF({S}>{high},{S},{high})"
_BARRIER = "BARRIER({kind},{S},{X},{H},{rebate},{T},{r},{b},{v}"
_JDOM = "{S},{X},{side},{r},{v},{f},{k},{y},{T}"
_MRJDOM = "{S},{X},{side},{a},LN({level}),{r},{v},{f},{k},{y},{T}"
_LEGS = "{side},{S},{other},{X},{T},{r}"
_ASIAN_METHODS = {
    "Exact": "exact", "Geometric": "geometric", "Turnbull-Wakeman": "turnbull_wakeman",
    "Levy": "levy", "Curran": "curran", "Simulated": "monte_carlo",
}  # fmt: skip


def _simulated(function: str, terms: str) -> dict[str, str]:
    table = f"{function}_MC({terms},{{M}},{{n}})"
    return {
        "Simulated in steps": f"INDEX({table},1,2)",
        "Its standard error": f"INDEX({table},2,2)",
    }


# fmt: off
PRODUCTS = [
    Product(
        "European", "European option", "What is a plain call or put worth?",
        [*_OPTION, *_MARKET],
        {"European": _EUROPEAN, "At expiry": "GBlackScholes({side},{S},{X},0,{r},{b},{v})"},
        "With no carry this is Black's model for futures. With carry equal to the rate it is Black "
        "and Scholes's for a stock.",
    ),
    Product(
        "Normal", "Option on a price that can be negative",
        "What is an option on a basis or a spread worth, if that is normally distributed?",
        [_SIDE, _SPOT._replace(value=-1.5), _STRIKE._replace(value=0), _YEARS, _RATE,
         Input("v", "Vol in price units a root year", 6)],
        {"Bachelier": "BACHELIER({side},{S},{X},{T},{r},{v})",
         "At expiry": "BACHELIER({side},{S},{X},0,{r},{v})"},
        "The underlying and the strike may have any sign.", reach=10,
    ),
    Product(
        "American", "American option", "What does the right to exercise early add?",
        [*_OPTION, *_MARKET, Input("n", "Steps", 500, "0")],
        {"Binomial": f'CRRBinomial("a",{_TERMS},{{n}})', "European": _EUROPEAN,
         "Trinomial": f'TrinomialTree("a",{_TERMS},{{n}})'},
        "A tree's error falls as one over its steps.",
    ),
    Product(
        "Barrier", "Barrier option", "What is an option that knocks in or out worth?",
        [Input("kind", "Call/put, down/up, in/out", "cuo", "General", list(KINDS)), _SPOT,
         _STRIKE._replace(value=70), Input("H", "Barrier", 92), Input("rebate", "Rebate", 0),
         *_MARKET, Input("looks", "Looks a year", 252, "0")],
        {"Watched at each look": _BARRIER + ",1/{looks})", "Watched always": _BARRIER + ")"},
        "A knock-out pays its rebate at the hit, a knock-in at expiry. The looks are evenly "
        "spaced, and the last is at expiry.",
    ),
    Product(
        "Asian", "Average-price option", "What is an option on the average price worth?",
        [*_OPTION, *_MARKET, *_AVERAGE],
        {label: f'ASIAN({_TERMS},"{name}",{_SCHEDULE})' for label, name in _ASIAN_METHODS.items()},
        "Trade on the exact price. The geometric average is another contract; the rest "
        "approximate the arithmetic one.",
    ),
    Product(
        "Average strike", "Average-strike option",
        "What is the right to deal at expiry at the average price worth?",
        [_SIDE, _SPOT, *_MARKET, _AVERAGE[0], _AVERAGE[1]._replace(value=-0.25), _AVERAGE[2]],
        {"Exact": f"ASIAN_STRIKE({{side}},{{S}},{{T}},{{r}},{{b}},{{v}},{_SCHEDULE})"},
        "The call pays the final price less the average, if that is positive.", charted=1,
    ),
    Product(
        "Lookback", "Lookback options", "What is an option on the best price reached worth?",
        [*_OPTION, Input("low", "Lowest so far", 70), Input("high", "Highest so far", 80),
         *_MARKET],
        {"Fixed strike": f"FixedStrikeLookback({_EXTREMES},{{X}},{{T}},{{r}},{{b}},{{v}})",
         "Floating strike": f"FloatingStrikeLookback({_EXTREMES},{{T}},{{r}},{{b}},{{v}})",
         "European": _EUROPEAN},
        "The price is watched continuously. An underlying past the lowest or highest so far sets a "
        "new one.", charted=3,
    ),
    Product(
        "Digital", "All-or-nothing options",
        "What is a fixed sum, or the future itself, worth if paid only in the money?",
        [*_OPTION, Input("cash", "Cash paid", 50), _YEARS, _RATE, _VOL],
        {"Cash or nothing": "CashOrNothing({side},{S},{X},{cash},{T},{r},{v})",
         "Asset or nothing": "AssetOrNothing({side},{S},{X},{T},{r},{v})"},
        "The underlying is a future: there is no carry.",
    ),
    Product(
        "Compound", "Option on an option", "What is the right to buy or sell an option worth?",
        [Input("kind", "Call/put, on a call/put", "cc", "General", ["cc", "cp", "pc", "pp"]),
         _SPOT, _STRIKE, *_MARKET, Input("premium", "Price agreed for that option", 6),
         Input("first", "Years to the decision", 0.25, "0.000")],
        {"Compound": "OptionsOnOptions({kind},{S},{X},{premium},{first},{T},{r},{b},{v})",
         "Underlying option": "GBlackScholes(RIGHT({kind},1),{S},{X},{T},{r},{b},{v})"},
        "The strike and the years to expiry are the underlying option's.",
    ),
    Product(
        "Jumps", "Jump diffusion", "What do jumps add to a European option?",
        [*_OPTION, _YEARS, _RATE, *_JUMPS, *_PATHS],
        {"Thesis's drift": f"JDOM({_JDOM})",
         "Merton": "MERTON({side},{S},{X},{T},{r},{r},{v},{f},{k},{y})",
         "No jumps": "BlackScholes({side},{S},{X},{T},{r},{v})", **_simulated("JDOM", _JDOM)},
        "The underlying is a spot price that grows at the rate. Merton's drift is free of "
        "arbitrage. That of Gkinis (2003), which the simulation follows, is not.", charted=3,
    ),
    Product(
        "Reverting", "Mean-reverting jump diffusion",
        "What is an option on a spot price that jumps and falls back worth?",
        [*_OPTION, _YEARS, _RATE, Input("a", "Reversion speed, a year", 3),
         Input("level", "Price that it reverts to", 78), *_JUMPS, *_PATHS],
        {"Exact": f"MRJDOM({_MRJDOM})", **_simulated("MRJDOM", _MRJDOM)},
        "The faster it reverts, the less today's price matters. The rate only discounts.",
        charted=1,
    ),
    Product(
        "Curve", "Option on a forward curve",
        "What is an option worth if the forward's vol rises towards delivery?",
        [*_OPTION, _YEARS, Input("delivery", "Years to delivery", 1, "0.000"), _RATE,
         Input("v", "Factor 1: vol at delivery", 0.4, PERCENT), Input("a", "Factor 1: decay", 0.5),
         Input("vv", "Factor 2: vol at delivery", 0.2, PERCENT), Input("aa", "Factor 2: decay", 3)],
        {"Two factors": "BSOptionValue2({side},{S},{X},{r},{T},{delivery},{v},{a},{vv},{aa})",
         "Factor 1, no decay": _BLACK},
        "CURVE_OPTION takes any number of factors.",
    ),
    Product(
        "Two prices", "Options on a spread",
        "What is an option on the underlying less a second future worth?",
        [_SIDE, _SPOT, Input("other", "Second future", 70), _STRIKE._replace(value=5), _YEARS,
         _RATE, _VOL, Input("w", "Vol of the second", 0.3, PERCENT),
         Input("rho", "Correlation", 0.8), Input("n", "Fixings of the average", 26, "0"),
         _PATHS[0]._replace(value=20_000)],
        {"At expiry, by Kirk": f"SpreadApproximation({_LEGS},{{v}},{{w}},{{rho}})",
         "On the average":
             f"MonteCarloAsianSpreadOption({_LEGS},0,0,{{v}},{{w}},{{rho}},{{n}},{{M}})"},
        "These are the thesis's methods. SOPT and SOPT_ASIAN give the prices without "
        "approximation or noise.",
    ),
]
# fmt: on
