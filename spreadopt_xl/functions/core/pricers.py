"""What GREEKS needs to know of each pricer: which of its inputs to move, and how.

Most of it follows from the names of the arguments. A family calls `describe` for the rest:

    describe("CRACK_OPTION", vols="model.sigma", time="T T_future")

In text, inputs are separated by spaces. `a+b` moves two arguments together, and `model.sigma` is
an entry of a model table. An `Input` can say anything else.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from spreadopt_xl.functions.core.declaration import CATALOGUE, Declaration
from spreadopt_xl.functions.core.kinds import Number
from spreadopt_xl.numerics.differences import ROUNDING
from spreadopt_xl.numerics.rows import Values

# A body's arguments, by name and already read.
Arguments = dict[str, Any]
Room = tuple[Values, Values]


@dataclass(frozen=True)
class Input:
    """`move(arguments, amount)` gives the arguments that change when `amount` is added to it.

    `level` is its size. `room` is how far down and up it can go while the price stays smooth.
    """

    level: Callable[[Arguments], Values]
    move: Callable[[Arguments, Values], Arguments]
    room: Callable[[Arguments], Room] = lambda _: (math.inf, math.inf)


@dataclass(frozen=True)
class EarlyExercise:
    """The part of a price that comes from a lattice, and so needs wider steps.

    `lattice` gives the price, and the European price to subtract from it. `payoff` is what exercise
    pays now. `width` is the deviation at expiry as a share of the prices, and `noise` the error in
    the difference as a share of that.
    """

    lattice: Callable[[Arguments], tuple[Values, Values]]
    payoff: Callable[[Arguments], Values]
    width: Callable[[Arguments], Values]
    noise: float


@dataclass(frozen=True)
class Pricer:
    """`prices` and `vols` give an input for each leg. `time` moves in years, as time passes.

    `prepare` gives arguments to replace once, before any move. `value` is the price, free of
    simulation noise; `noise` is its error as a share of scale, and `work` its steps, as in a
    declaration. `exact` gives all the Greeks at once, or None to have them by differences.
    With `early_exercise`, that is left out of `value`.
    """

    value: Callable[[Arguments], Values]
    prices: Callable[[Arguments], Sequence[Input]]
    vols: Callable[[Arguments], Sequence[Input]]
    correlation: Input | None
    rate: Input | None
    time: Input | None
    prepare: Callable[[Arguments], Arguments] = lambda _: {}
    exact: Callable[[Arguments], dict[str, Values] | None] = lambda _: None
    noise: float = ROUNDING
    work: Callable[..., Any] | None = None
    early_exercise: EarlyExercise | None = None


_USUAL_NAMES = {
    "prices": "F1 F2, f1 f2, S1 S2, H1 H2, F, S, p",
    "vols": "V1 V2, v1 v2, v, sig",
    "correlation": "C12, rho",
    "rate": "Rf, r",
}
# Years from now to an event. All of them shorten as time passes.
_USUAL_TIMES = "T T1 T2 t1 T_forward T_future topt tfwd fix1 maturity1 fix2 maturity2 pay"
_DESCRIBED: dict[str, dict[str, Any]] = {}
_NOT_PRICERS: set[str] = set()


def describe(*names: str, **fields: Any) -> None:
    """The fields are those of `Pricer`. An input may be text, and legs a list or a function."""
    for name in names:
        _DESCRIBED.setdefault(name, {}).update(fields)


def not_pricers(*names: str) -> None:
    """For functions that take a rate and a time, but whose result is no price."""
    _NOT_PRICERS.update(names)


def is_pricer(declaration: Declaration) -> bool:
    names = {each.name for each in declaration.parameters}
    looks_like_one = (
        names & {"r", "Rf"}
        and names & {"expiry", *_USUAL_TIMES.split()}
        and not names & {"price", "prices"}
    )
    return declaration.name in _DESCRIBED or bool(
        looks_like_one and declaration.name not in _NOT_PRICERS
    )


def priced_by(name: str, **arguments: Any) -> Values:
    """The price from a function's body. An optional argument left out takes its default."""
    declaration = CATALOGUE[name]
    result = declaration.body(
        *[
            arguments[p.name] if p.name in arguments else p.read(None)
            for p in declaration.parameters
        ]
    )
    return result.get("price", result.get("value")) if isinstance(result, dict) else result


def argument(name: str, low: float = -math.inf, high: float = math.inf) -> Input:
    """An argument that holds one number for each row."""
    return Input(
        lambda given: given[name],
        lambda given, amount: {name: given[name] + amount},
        lambda given: (given[name] - low, high - given[name]),
    )


def part(name: str, place: Any = ..., low: float = -math.inf, high: float = math.inf) -> Input:
    """Some entries of a range, moved together."""

    def move(given: Arguments, amount: float) -> Arguments:
        moved = given[name].copy()
        moved[place] += amount
        return {name: moved}

    return Input(
        lambda given: np.abs(given[name][place]).mean(),
        move,
        lambda given: (given[name][place].min() - low, high - given[name][place].max()),
    )


def entry(name: str, key: str, low: float = -math.inf, high: float = math.inf) -> Input:
    """An entry of a `Model` table. One that is left out counts as zero."""

    def level(given: Arguments) -> float:
        return Number("").read(f"{key} in {name}", given[name].get(key) or 0.0)

    return Input(
        level,
        lambda given, amount: {name: given[name] | {key: level(given) + amount}},
        lambda given: (level(given) - low, high - level(given)),
    )


def together(*inputs: Input) -> Input:
    def move(given: Arguments, amount: Values) -> Arguments:
        changed: Arguments = {}
        for each in inputs:
            changed |= each.move(given | changed, amount)
        return changed

    def room(given: Arguments) -> Room:
        downs, ups = zip(*(each.room(given) for each in inputs), strict=True)
        return reduce(np.minimum, downs), reduce(np.minimum, ups)

    return Input(inputs[0].level, move, room)


def clock(
    years_to_next: Callable[[Arguments], Values], move: Callable[[Arguments, Values], Arguments]
) -> Input:
    """Time. It only goes forward, and stops short of the next fixing or expiry."""
    return Input(years_to_next, move, lambda given: (0.0, years_to_next(given)))


def countdown(*names: str) -> Input:
    """Time, for arguments in years from now."""

    def to_next(given: Arguments) -> Values:
        times = [given[name] for name in names if given[name] is not None]
        nearest = reduce(np.minimum, [np.where(each > 0, each, math.inf) for each in times])
        return np.where(nearest < math.inf, nearest, 0.0)

    def move(given: Arguments, years: Values) -> Arguments:
        return {n: given[n] - years * (given[n] > 0) for n in names if given[n] is not None}

    return clock(to_next, move)


def calendar(days_to_next: Callable[[Arguments], Values]) -> Input:
    """Time, for a function with a `value_date`."""
    return clock(
        lambda given: days_to_next(given) / 365,
        lambda given, years: {"value_date": given["value_date"] + 365 * years},
    )


def without_simulation(given: Arguments) -> Arguments:
    """The arguments that turn a simulation off, where a function can do without."""
    changed: Arguments = {"method": "exact"} if given.get("method") == "monte_carlo" else {}
    return changed | (dict.fromkeys(["M", "n"]) if "M" in given else {})


def _named_input(declaration: Declaration, text: str) -> Input:
    if "+" in text:
        return together(*(_named_input(declaration, each) for each in text.split("+")))
    if "." in text:
        return entry(*text.split("."))  # type: ignore[arg-type]
    kind: Any = next(each.kind for each in declaration.parameters if each.name == text)
    if kind.broadcasts:
        return argument(text, kind.low, kind.high)
    return part(text, ..., kind.entry.low, kind.entry.high)


def pricer_of(declaration: Declaration) -> Pricer:
    names = [each.name for each in declaration.parameters]
    fields: dict[str, Any] = {
        field: next((each for each in usual.split(", ") if set(each.split()) <= set(names)), "")
        for field, usual in _USUAL_NAMES.items()
    }
    fields["time"] = " ".join(each for each in _USUAL_TIMES.split() if each in names)
    if {"value_date", "expiry"} <= set(names):
        fields["time"] = calendar(lambda given: given["expiry"] - given["value_date"])
    described = _DESCRIBED.get(declaration.name, {})
    if "value" not in described:
        off = {p.name: None for p in declaration.parameters if p.name == "paths" and p.selects}
        fields["value"] = lambda given: priced_by(
            declaration.name, **given | without_simulation(given) | off
        )
        fields["work"] = declaration.work
    fields |= described
    for field in ("prices", "vols"):
        legs = fields[field]
        if isinstance(legs, str):
            legs = [_named_input(declaration, each) for each in legs.split()]
        fields[field] = legs if callable(legs) else lambda _, legs=legs: legs
    for field in ("correlation", "rate"):
        if isinstance(fields[field], str):
            fields[field] = _named_input(declaration, fields[field]) if fields[field] else None
    if isinstance(fields["time"], str):
        fields["time"] = countdown(*fields["time"].split()) if fields["time"] else None
    return Pricer(**fields)
