"""The thesis's trees and simulations."""

from typing import Annotated

import numpy as np

from spreadopt_xl.errors import require
from spreadopt_xl.functions.arguments import (
    DEFAULT_SEED,
    CallPut,
    Rate,
    Seed,
    Strike,
    Vol,
    Years,
    count,
    price,
    rate,
)
from spreadopt_xl.functions.core.declaration import worksheet_function
from spreadopt_xl.functions.core.kinds import Choice
from spreadopt_xl.functions.core.values import show
from spreadopt_xl.functions.spread import Correlation, Vol1, Vol2
from spreadopt_xl.functions.thesis import CATEGORY
from spreadopt_xl.functions.vanilla import Carry, Spot
from spreadopt_xl.models.jump_diffusion import thesis_process
from spreadopt_xl.numerics.rows import Values
from spreadopt_xl.options.asian.two_prices import MOST_DEVIATION, AverageSpread, average_spread
from spreadopt_xl.options.jump_diffusion import simulated_price
from spreadopt_xl.options.tree import steps_needed, tree

MOST_TREE_STEPS = 100_000

Exercise = Annotated[
    str, Choice("a for American, e for European.", ["a", "e"], {"american": "a", "european": "e"})
]
TreeSteps = Annotated[Values, count("Number of time steps.", high=MOST_TREE_STEPS)]
Simulations = Annotated[Values, count("Number of simulated paths.")]


def _tree(exercise: str, market: tuple[Values, ...], n: Values, parts: int) -> Values:
    """Each of the `n` steps is `parts` binomial ones."""
    _, _, _, T, _, b, v = market
    needed = np.ceil(steps_needed(T, b, v) / parts * (1.0 - 1e-14))
    require(
        n >= needed,
        lambda: (
            f"n is {show(n)}, which puts the tree's probabilities outside 0 to 1 when b is "
            f"{show(b)} and v is {show(v)}; it must be at least {needed:.15g}"
            + (
                f", which is past the limit of {MOST_TREE_STEPS:,}."
                if needed > MOST_TREE_STEPS
                else "."
            )
        ),
    )
    return tree(*market, n * parts, parts * (exercise == "a"), cost=0.1 * np.max(n * parts) ** 2)


# A node costs a sixteenth of a path-step or less.
@worksheet_function(CATEGORY, work=lambda n: n * n / 32 + n)
def CRRBinomial(
    AmeEur: Exercise, flag: CallPut, S: Spot, X: Strike,
    T: Years, r: Rate, b: Carry, v: Vol, n: TreeSteps,
) -> Values:  # fmt: skip
    """Price of an American or European option on Cox, Ross and Rubinstein's (1979) binomial tree.

    It needs at least b^2*T/v^2 steps.

    >>> round(CRRBinomial("a", "p", 100, 95, 0.5, 0.08, 0.08, 0.3, 5), 2)
    4.92
    """
    return _tree(AmeEur, (flag, S, X, T, r, b, v), n, 1)


@worksheet_function(CATEGORY, work=lambda n: n * n / 8 + n)
def TrinomialTree(
    AmeEur: Exercise, flag: CallPut, S: Spot, X: Strike,
    T: Years, r: Rate, b: Carry, v: Vol, n: TreeSteps,
) -> Values:  # fmt: skip
    """Price of an American or European option on a trinomial tree.

    It needs at least b^2*T/(2*v^2) steps.

    >>> round(TrinomialTree("a", "p", 100, 110, 0.5, 0.1, 0.1, 0.27, 30), 4)
    11.6493
    """
    return _tree(AmeEur, (flag, S, X, T, r, b, v), n, 2)


@worksheet_function(CATEGORY, work=lambda nSimulations: nSimulations, per_row=True)
def MonteCarloStandardOption(
    flag: CallPut, S: Spot, X: Strike, T: Years, r: Rate, b: Carry, v: Vol,
    nSteps: Annotated[Values, count("Time steps. They do not change the final price's law.")],
    nSimulations: Simulations, seed: Seed = DEFAULT_SEED,
) -> float:  # fmt: skip
    """Simulated price of a European option. GBlackScholes gives the same without noise.

    >>> round(MonteCarloStandardOption("p", 100, 95, 0.5, 0.1, 0.05, 0.2, 10, 1_000_000), 1)
    2.5
    """
    process = thesis_process(b, v, 0.0, 0.0, 0.0)
    return simulated_price(process, flag, S, X, T, r, nSimulations, 0.0, seed)[0]


def _require_light_tail(name: str, v: Values, T: Values) -> None:
    require(
        v * T**0.5 <= MOST_DEVIATION,
        lambda: (
            f"{name} is {show(v)} and T is {show(T)}; {name}*sqrt(T) must be at most "
            f"{MOST_DEVIATION:g}, or the price lies in paths too rare to be simulated."
        ),
    )


@worksheet_function(
    CATEGORY, work=lambda nSteps, nSimulations: nSteps * np.maximum(nSimulations, 16)
)
def MonteCarloAsianSpreadOption(
    flag: CallPut,
    S1: Annotated[Values, price("Price of commodity 1, the long leg.")],
    S2: Annotated[Values, price("Price of commodity 2, the short leg.")],
    X: Strike, T: Years, r: Rate,
    b1: Annotated[Values, rate("Cost of carry of commodity 1.")],
    b2: Annotated[Values, rate("Cost of carry of commodity 2.")],
    v1: Vol1, v2: Vol2, rho: Correlation,
    nSteps: Annotated[Values, count("Equally spaced fixings, the last at T.")],
    nSimulations: Simulations, seed: Seed = DEFAULT_SEED,
) -> Values:  # fmt: skip
    """Simulated price of an option on the average of S1 less the average of S2.

    >>> market = 122, 120, 3, 0.5, 0.1, 0, 0, 0.2, 0.2, 0.5
    >>> round(MonteCarloAsianSpreadOption("c", *market, 12, 1_000_000), 1)
    3.5
    """
    _require_light_tail("v1", v1, T)
    _require_light_tail("v2", v2, T)
    option = AverageSpread(flag, S1, S2, X, T, r, b1, b2, v1, v2, rho, nSteps)
    return average_spread(option, nSimulations, seed)
