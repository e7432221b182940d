"""Spread options on two forwards whose logarithms are joint normal, plus independent spikes."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from spreadopt_xl.errors import require
from spreadopt_xl.models.fading_jumps import FadingJumps
from spreadopt_xl.numerics.adaptive import integrate_rows
from spreadopt_xl.numerics.fourier import Complex, Law
from spreadopt_xl.numerics.normal import DENSITY_AT_ZERO
from spreadopt_xl.numerics.rows import Array, Values
from spreadopt_xl.options.spread.exact import exact

_NO_SPIKES = FadingJumps(0.0, 0.0, 0.0, 0.0, 0.0)
# Of a panel's last coefficients, as a share of the scale. Its error is far smaller.
_TOLERANCE = 1e-9
_MOST_PANELS = 100
_REACH = 7.5
# Breaks around a leg's most likely log level, and how far the levels run either side of the scale.
_AROUND, _LOWEST, _HIGHEST = np.array([-4.0, -1.0, 0.0, 1.0, 4.0]), -30.0, 40.0


@dataclass(frozen=True)
class Pair:
    deviation1: float
    deviation2: float
    correlation: float
    spikes1: FadingJumps | None
    spikes2: FadingJumps | None

    def option(self, side: Values, leg1: Values, leg2: Values, strike: Values) -> Values:
        """The mean of max(side * (leg1 - leg2 - strike), 0). `leg2` may have any sign."""
        if not (self.spikes1 or self.spikes2):
            vols = self.deviation1, self.deviation2
            return exact(side, 1.0, leg1, 1.0, leg2, -1.0, strike, *vols, self.correlation, 0.0)
        rows = np.broadcast(side, leg1, leg2, strike)
        return np.reshape([self._one_option(*row) for row in rows], rows.shape)

    def _one_option(self, side: float, leg1: float, leg2: float, strike: float) -> float:
        if leg2 > 0.0 and not strike:
            return self._ratio_law.option(side, leg1, leg2)
        if leg2 and not self.spikes1:
            sign = -math.copysign(1.0, leg2)
            return self._swapped._one_option(sign * side, abs(leg2), -sign * leg1, sign * strike)
        scale = leg1 + abs(leg2) + abs(strike)
        call = scale * self._call(leg1 / scale, leg2 / scale, strike / scale)
        require(
            not math.isnan(call),
            lambda: (
                "The spread cannot be priced to 1e-8: with spikes, the legs' vols are too large, "
                "or their correlation is too near 1 or -1."
            ),
        )
        mean = leg1 - leg2 - strike
        return max(side * mean, 0.0) + max(call - max(mean, 0.0), 0.0)

    @functools.cached_property
    def _swapped(self) -> "Pair":
        return Pair(self.deviation2, self.deviation1, self.correlation, self.spikes2, self.spikes1)

    @functools.cached_property
    def _ratio_law(self) -> Law:
        """Of leg 1 over leg 2, with leg 2 as numeraire."""
        one, other = self.spikes1 or _NO_SPIKES, self.spikes2 or _NO_SPIKES
        growth = other.growth()

        def cumulant(z: Complex) -> Complex:
            return one.cumulant(z) + other.cumulant(1.0 - z) - growth

        apart = 2.0 * (1.0 - self.correlation) * self.deviation1 * self.deviation2
        variance = (self.deviation1 - self.deviation2) ** 2 + apart
        return Law(variance, cumulant, [one.shape(), other.shape()])

    @functools.cached_property
    def _given_shock(self) -> tuple[float, float, Law, Law]:
        """Each leg's loading on a shock given which they are independent, and its law then.

        A leg with spikes keeps some variance of its own, to smooth its law.
        """
        share2 = math.sqrt(abs(self.correlation)) if self.spikes2 else 1.0
        share1 = math.copysign(share2, self.correlation) if self.spikes2 else self.correlation
        law1 = (self.spikes1 or _NO_SPIKES).law(self.deviation1**2 * (1.0 - share1**2))
        law2 = (self.spikes2 or _NO_SPIKES).law(self.deviation2**2 * (1.0 - share2**2))
        return share1 * self.deviation1, share2 * self.deviation2, law1, law2

    def _call(self, leg1: float, leg2: float, strike: float) -> float:
        load1, load2, law1, _ = self._given_shock

        def heights(shock: Array, _: np.ndarray) -> Array:
            # The normal density goes inside the option, where it keeps the legs from overflowing.
            first, second, fixed = (
                DENSITY_AT_ZERO * size * np.exp(-0.5 * (shock - load) ** 2)
                for size, load in ((leg1, load1), (leg2, load2), (strike, 0.0))
            )
            if self.spikes2 and leg2:
                calls = self._independent_calls(first.ravel(), second.ravel(), fixed.ravel())
                return calls.reshape(shock.shape)
            return law1.option(1.0, first, second + fixed)

        if self.spikes2 and leg2 and not (load1 or load2):
            return self._independent_calls(*np.array([[leg1], [leg2], [strike]]))[0]
        low, high = min(load1, load2, 0.0) - _REACH, max(load1, load2, 0.0) + _REACH
        edges = np.linspace(low, high, 1 + min(round((high - low) / _REACH), _MOST_PANELS))
        if leg1 * load1 * leg2 * load2 > 0.0 and load1 != load2:
            # Where the spread turns without spikes: it parts two kinks that may be close.
            level = np.log(leg2 * load2 / (leg1 * load1)) + law1.growth
            turn = level / (load1 - load2) + 0.5 * (load1 + load2)
            edges = np.append(edges, np.clip(turn, low, high))
        return integrate_rows(heights, edges[None], _TOLERANCE, _MOST_PANELS)[0]

    def _independent_calls(self, first: Array, second: Array, strike: Array) -> Array:
        """Each level of leg 2 changes the payoff if it is reached and the option is then alive."""
        law1, law2 = self._given_shock[2:]
        sign, size = math.copysign(1.0, second.sum()), np.abs(second)

        def heights(log_level: Array, rows: np.ndarray) -> Array:
            level = np.exp(log_level)
            alive = law1.chance_above(first[rows], strike[rows] + sign * level)
            return level * alive * law2.chance_above(size[rows], level)

        def log(level: Array) -> Array:
            return np.log(np.maximum(level, 1e-300))[:, None]

        calls = law1.option(1.0, first, strike)
        top = log(first + size + np.abs(strike)) + _HIGHEST
        if sign < 0.0:
            # Past the strike the option is always alive.
            top = log(strike)
            calls += law2.option(1.0, size, np.maximum(strike, 0.0))
        exercise = log(sign * (first * math.exp(-law1.growth) - strike))
        edges = np.hstack(
            [np.full_like(top, _LOWEST), log(size) - law2.growth + _AROUND, exercise, top]
        )
        edges = np.maximum(np.minimum(edges, top), _LOWEST)
        return calls - sign * integrate_rows(heights, edges, 0.3 * _TOLERANCE, 2 * _MOST_PANELS)
