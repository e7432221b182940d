"""The Greeks of options on one price that depend on its path, or on several vols."""

from dataclasses import replace

import numpy as np

from spreadopt_xl.functions.asian import TODAY, schedule
from spreadopt_xl.functions.barrier import KINDS
from spreadopt_xl.functions.core.pricers import (
    Arguments,
    Room,
    argument,
    clock,
    describe,
    priced_by,
    without_simulation,
)
from spreadopt_xl.numerics.rows import Values, plain
from spreadopt_xl.options.discrete_barrier import looks_left

_RECURSION_NOISE = 1e-9


def _room_of_spot(given: Arguments) -> Room:
    """A price on the barrier has crossed it."""
    spot, level = given["S"], given["H"]
    above = spot > level if KINDS[given["kind"]][1] > 0 else spot >= level
    return np.where(above, spot - level, spot), np.where(above, np.inf, level - spot)


def _years_to_look(given: Arguments) -> Values:
    later = np.maximum(looks_left(given["T"], given["monitoring"]) - 1, 0)
    return given["T"] - later * given["monitoring"]


def mean_after(mean: Values, past: Values, spot: Values, years: Values, geometric: bool) -> Values:
    """A continuous average that is `past` years old, after `years` more at the spot."""
    share = np.where(years > 0, years / np.maximum(past + years, 1e-300), 0.0)
    mean = np.where(past > 0, mean, spot)
    return plain(mean * (spot / mean) ** share if geometric else mean + share * (spot - mean))


def _years_to_next(given: Arguments) -> Values:
    """To the next fixing, or to the start or end of a continuous average."""
    if given["fixings"] is None:
        return np.where(given["start"] > TODAY, given["start"], given["T"])
    left = schedule(given["T"], given["fixings"], given["start"])
    return np.where(left.share > 0, left.lead + 0.5 * left.span / left.fixings, 0.0)


def _age(given: Arguments, years: Values) -> Arguments:
    changed = {"T": given["T"] - years, "start": given["start"] - years}
    if given["fixings"] is None:
        mean = given["S"] if given["average_so_far"] is None else given["average_so_far"]
        geometric = given.get("method") == "geometric"
        changed["average_so_far"] = mean_after(mean, -given["start"], given["S"], years, geometric)
    return changed


SPOT_BY_BARRIER = replace(argument("S"), room=_room_of_spot)

describe(
    "BARRIER",
    prices=[SPOT_BY_BARRIER],
    time=clock(_years_to_look, lambda given, years: {"T": given["T"] - years}),
)
describe(
    "ASIAN",
    "ASIAN_STRIKE",
    time=clock(_years_to_next, _age),
    noise=_RECURSION_NOISE,
)
describe("CURVE_OPTION", vols="sigmas")
describe("JDOM_MC", value=lambda given: priced_by("JDOM", **given | without_simulation(given)))
describe("MRJDOM_MC", value=lambda given: priced_by("MRJDOM", **given | without_simulation(given)))
