"""Options on the average of one price."""

from typing import Annotated, NamedTuple

import numpy as np

from spreadopt_xl.errors import WRONG_KIND, require
from spreadopt_xl.functions.arguments import (
    DEFAULT_SEED,
    CallPut,
    Paths,
    Rate,
    Seed,
    Strike,
    Vol,
    Years,
    count,
)
from spreadopt_xl.functions.core.declaration import worksheet_function
from spreadopt_xl.functions.core.kinds import Choice, Number
from spreadopt_xl.functions.core.values import show
from spreadopt_xl.functions.vanilla import CATEGORY, Carry, Spot, require_order
from spreadopt_xl.numerics.rows import Values
from spreadopt_xl.options.asian.contract import CONTINUOUS, Asian
from spreadopt_xl.options.asian.curran import curran
from spreadopt_xl.options.asian.exact import MOST_STIFFNESS, exact, stiffness
from spreadopt_xl.options.asian.lognormal import geometric, moment_matched
from spreadopt_xl.options.asian.monte_carlo import STEPS_IF_CONTINUOUS, monte_carlo

METHODS = ["exact", "geometric", "turnbull_wakeman", "levy", "curran", "monte_carlo"]
# A time this near to 0 is today.
TODAY = 1e-9

Method = Annotated[str, Choice(f"One of {', '.join(METHODS)}.", METHODS)]
Fixings = Annotated[Values, count(
    "Equally spaced fixings after start, the last at T, past ones included. Omitted, the average "
    "is continuous.", high=10**7,
)]  # fmt: skip
Start = Annotated[
    Values, Number("Years until the averaging starts; negative once begun.", -1000, 1000)
]
SoFar = Annotated[
    Values, Number("Mean of the past fixings, today's included. Required once there is one.")
]


class Schedule(NamedTuple):
    """What is left of an average. The fields are those of `Asian`."""

    share: Values
    lead: Values
    span: Values
    fixings: Values


@np.errstate(all="ignore")
def schedule(T: Values, fixings: Values, start: Values) -> Schedule:
    require_order("start", start, "T", T)
    if fixings is None:
        lead = np.maximum(start, 0.0)
        share = np.where(start < -TODAY, np.divide(T, T - start), 1.0)[()]
        return Schedule(share, lead, T - lead, CONTINUOUS)
    step = (T - start) / fixings
    ahead = np.where(T > TODAY, np.minimum(np.ceil(np.divide(T - TODAY, step)), fixings), 0.0)[()]
    # With none ahead, one fixing of no weight keeps the kernels on their usual path.
    kept = np.maximum(ahead, 1.0)
    return Schedule(ahead / fixings, T - (kept - 0.5) * step, kept * step, kept)


def _past_mean(left: Schedule, S: Values, start: Values, so_far: Values) -> Values:
    """1 where nothing is past."""
    if so_far is None:
        # A window that opens and closes today has fixed at today's price.
        require(
            (left.share == 1.0) | (start >= -TODAY),
            lambda: (
                f"average_so_far is blank, but with start at {show(start)} the average is "
                f"{1 - left.share:.1%} fixed; it must be the mean of the past fixings."
            ),
            WRONG_KIND,
        )
    return np.where(left.share < 1.0, S if so_far is None else so_far, 1.0)[()]


def _require_positive(name: str, past: Values, product: str) -> None:
    require(past > 0.0, lambda: f"{name} is {show(past)}; it must be above 0 for {product}.")


def _limit_stiffness(left: Schedule, b: Values, v: Values) -> None:
    require(
        (stiffness(left.span, b, v) <= MOST_STIFFNESS) | (left.share == 0.0),
        lambda: (
            f"v is {show(v)} and b is {show(b)}, over {left.span:.6g} years of averaging; "
            f"(v^2 + |b|) times the years must be at most {MOST_STIFFNESS:g} for this method."
        ),
    )


def lognormal_asian(
    method: str, market: tuple[Values, ...], left: Schedule, past: Values, past_name: str
) -> Values:
    """`market` is the first seven fields of `Asian`, with the contract's own strike."""
    option = Asian._make((*market, *left))
    if method == "geometric":
        _require_positive(past_name, np.where(left.share < 1.0, past, 1.0)[()], "a geometric mean")
        return geometric(*option, past)
    return moment_matched(*_less_the_past(option, past))


def _less_the_past(option: Asian, past: Values) -> Asian:
    return option._replace(strike=option.strike - (1.0 - option.share) * past)


def _recursion_steps(T: Values, b: Values, v: Values, start: Values) -> Values:
    span = np.maximum(T - np.maximum(start, 0.0), 0.0)
    return 5000.0 * (2.0 + np.minimum(stiffness(span, b, v), MOST_STIFFNESS)) ** 1.5


def _steps(
    method: str, T: Values, b: Values, v: Values, fixings: Values, start: Values, paths: Values
) -> Values:
    if method == "exact":
        return _recursion_steps(T, b, v, start)
    steps = STEPS_IF_CONTINUOUS if fixings is None else fixings
    return {"monte_carlo": np.maximum(paths, 16.0), "curran": 4.0}.get(method, 0.0) * steps


@worksheet_function(CATEGORY, work=_steps)
def ASIAN(
    call_put: CallPut, S: Spot, X: Strike, T: Years, r: Rate, b: Carry, v: Vol,
    method: Method = "exact", fixings: Fixings = None, start: Start = 0,
    average_so_far: SoFar = None, paths: Paths = 200_000, seed: Seed = DEFAULT_SEED,
) -> Values:  # fmt: skip
    """Price of an option on the average price from start to T, paid at T.

    `exact` is the true price on the arithmetic mean. For `geometric`, `average_so_far` is a
    geometric mean too. `paths` and `seed` apply to `monte_carlo` alone.

    >>> round(ASIAN("call", 100, 100, 1, 0.04, 0, 0.2), 5)
    4.42179
    >>> round(ASIAN("put", 80, 82, 10 / 365, 0.05, 0, 0.4, "exact", 30, -20 / 365, 83), 5)
    0.4364
    """
    left, market = schedule(T, fixings, start), (call_put, S, X, T, r, b, v)
    past = _past_mean(left, S, start, average_so_far)
    if method in ("geometric", "turnbull_wakeman", "levy"):
        return lognormal_asian(method, market, left, past, "average_so_far")
    _limit_stiffness(left, b, v)
    option = _less_the_past(Asian(*market, *left), past)
    if method == "monte_carlo":
        return monte_carlo(option, paths, seed)
    return curran(*option) if method == "curran" else exact(*option, 0.0, 0.0)


@worksheet_function(CATEGORY, work=_recursion_steps)
def ASIAN_STRIKE(
    call_put: CallPut, S: Spot, T: Years, r: Rate, b: Carry, v: Vol,
    fixings: Fixings = None, start: Start = 0, average_so_far: SoFar = None,
) -> Values:  # fmt: skip
    """True price of an option whose strike is the arithmetic average from start to T. The call pays
    the final price less the average, if that is positive.

    >>> round(ASIAN_STRIKE("call", 100, 1, 0.04, 0, 0.2), 5)
    4.42179
    """
    left = schedule(T, fixings, start)
    past = _past_mean(left, S, start, average_so_far)
    _require_positive("average_so_far", past, "an average strike")
    _limit_stiffness(left, b, v)
    # In units of the final price, and with time run backward from T, this is an option on an
    # average. Its first fixing is 1, and the past fixings count as one more, today.
    known = 0.0 if fixings is None else left.share / left.fixings
    step = 0.0 if fixings is None else left.span / left.fixings
    others = CONTINUOUS if fixings is None else np.maximum(left.fixings - 1.0, 1.0)
    backward = Asian(
        -call_put, S, S * (1.0 - known), T, r - b, -b, v,
        left.share - known, 0.5 * step, left.span - step, others,
    )  # fmt: skip
    return exact(*backward, (1.0 - left.share) * past, T)
