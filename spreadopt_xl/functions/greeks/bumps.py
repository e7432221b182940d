"""Greeks by moving a pricer's inputs."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from spreadopt_xl.errors import InputError
from spreadopt_xl.functions.core.pricers import Arguments, Input, Pricer, together
from spreadopt_xl.numerics.differences import ROUNDING, derivatives
from spreadopt_xl.numerics.rows import Values, plain
from spreadopt_xl.options.black_greeks import DAY, POINT

# The first step, as a share of an input's size.
_STEP = 0.02
# A lattice's step in price suits this width, and shrinks with a narrower one.
_USUAL_WIDTH, _NARROWEST = 0.35, 1e-5


class _Part(NamedTuple):
    """A term of the price, differenced on its own."""

    value: Callable[[Arguments], Values]
    centre: Values
    noise: Values
    on_lattice: bool = False


def _parts(pricer: Pricer, given: Arguments, narrowing: Values) -> list[_Part]:
    if not (early := pricer.early_exercise):
        return [_Part(pricer.value, pricer.value(given), pricer.noise)]
    american, european = early.lattice(given)
    exercised = (american <= early.payoff(given) * (1 + ROUNDING)) & (american > european)

    def smooth(moved: Arguments) -> Values:
        return plain(np.where(exercised, early.payoff(moved), pricer.value(moved)))

    def premium(moved: Arguments) -> Values:
        return plain(np.where(exercised, 0.0, np.subtract(*early.lattice(moved))))

    centre = plain(np.where(exercised, 0.0, american - european))
    return [
        _Part(smooth, smooth(given), pricer.noise),
        _Part(premium, centre, early.noise * _USUAL_WIDTH * narrowing, on_lattice=True),
    ]


def _numbered(name: str, legs: Sequence[Input]) -> list[str]:
    return [name] if len(legs) == 1 else [f"{name}{n}" for n in range(1, len(legs) + 1)]


def _scaled(moved: Input, factor: Values) -> Input:
    return Input(
        moved.level,
        lambda given, amount: moved.move(given, plain(amount * factor)),
        lambda given: tuple(each / factor for each in moved.room(given)),
    )


class Bumps:
    """`greeks` holds, by name, a function that works out that Greek."""

    def __init__(self, pricer: Pricer, given: Arguments) -> None:
        self._pricer, self._given = pricer, given
        width = pricer.early_exercise.width(given) if pricer.early_exercise else _USUAL_WIDTH
        self._narrowing = np.clip(width / _USUAL_WIDTH, _NARROWEST, 1.0)
        self._parts = _parts(pricer, given, self._narrowing)
        self._price = sum(part.centre for part in self._parts)
        self._prices, vols = pricer.prices(given), pricer.vols(given)
        self._scale = abs(self._price) + sum(abs(each.level(given)) for each in self._prices)
        self._of_price = functools.cache(self._against_price)
        self.greeks: dict[str, Callable[[], Values]] = {}
        for order, greek in enumerate(["delta", "gamma"]):
            for leg, name in enumerate(_numbered(greek, self._prices)):
                self.greeks[name] = functools.partial(self._delta_or_gamma, leg, order)
        if len(self._prices) > 1:
            self.greeks["cross_gamma"] = self._cross_gamma
        for name, vol in zip(_numbered("vega", vols), vols, strict=True):
            size = np.maximum(abs(vol.level(given)), 0.1)
            self.greeks[name] = functools.partial(self._per_point, vol, size)
        if pricer.correlation:
            self.greeks["correlation"] = functools.partial(self._per_point, pricer.correlation, 1)
        if pricer.time:
            self.greeks["theta"] = functools.partial(self._theta, pricer.time)
        if pricer.rate:
            self.greeks["rho"] = functools.partial(self._per_point, pricer.rate, 0.1)

    def _derivatives(
        self, moved: Input, size: Values, lattice_size: Values
    ) -> tuple[Values, Values]:
        first, second = 0.0, 0.0
        for part in self._parts:
            slope, bend = self._of_part(part, moved, lattice_size if part.on_lattice else size)
            first, second = first + slope, second + bend
        return first, second

    def _of_part(self, part: _Part, moved: Input, size: Values) -> tuple[Values, Values]:
        """A pricer may refuse a move for reasons of its own; then the other side may serve."""

        def price(amount: Values) -> Values:
            return part.value(self._given | moved.move(self._given, amount))

        down, up = moved.room(self._given)
        rooms = [(down, up)]
        if not np.ndim(self._price):
            rooms += [room for room in ((0.0, up), (down, 0.0)) if max(room) > 0]
        noise, sawtooth = part.noise, part.on_lattice
        for step in (_STEP * size, 0.01 * _STEP * size):
            for room in rooms:
                try:
                    return derivatives(price, part.centre, step, room, self._scale, noise, sawtooth)
                except InputError as error:
                    refusal = error
        raise InputError(f"An input cannot be moved to find this Greek. After the move, {refusal}")

    def _size(self, leg: Input) -> Values:
        """A price that may be zero or negative takes its size from the option's value."""
        level = abs(leg.level(self._given))
        size = np.where(leg.room(self._given)[0] > level, level + abs(self._price), level)
        return np.where(size > 0, size, 1.0)

    def _against_price(self, leg: int) -> tuple[Values, Values]:
        size = self._size(self._prices[leg])
        return self._derivatives(self._prices[leg], size, self._narrowing * size)

    def _delta_or_gamma(self, leg: int, order: int) -> Values:
        return self._of_price(leg)[order]

    def _cross_gamma(self) -> Values:
        """From the bend along a move of the first two legs at once."""
        one, other = map(self._size, self._prices[:2])
        both = together(_scaled(self._prices[0], one), _scaled(self._prices[1], other))
        alone = one * one * self._of_price(0)[1] + other * other * self._of_price(1)[1]
        bend = self._derivatives(both, 1.0, self._narrowing)[1]
        return plain((bend - alone) / (2 * one * other))

    def _per_point(self, moved: Input, size: Values) -> Values:
        # Early exercise starts at a rate of zero, which a wide step must not cross.
        own = np.maximum(abs(moved.level(self._given)), 0.01 * size)
        lattice_size = size if moved is self._pricer.correlation else own
        return POINT * self._derivatives(moved, size, lattice_size)[0]

    def _theta(self, time: Input) -> Values:
        left = time.level(self._given)
        rate = self._pricer.rate.level(self._given) if self._pricer.rate else 0.0
        decay = self._derivatives(time, left, left)[0]
        return plain(DAY * np.where(left > 0, decay, rate * self._price))
