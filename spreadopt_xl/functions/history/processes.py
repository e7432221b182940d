"""The processes of the thesis, for SIMULATE."""

from typing import Any

import numpy as np

from spreadopt_xl.functions.arguments import price, rate, vol
from spreadopt_xl.functions.core.ranges import read_model
from spreadopt_xl.functions.core.simulators import simulator
from spreadopt_xl.models.reverting_paths import reverting_paths
from spreadopt_xl.numerics.rows import Array


@simulator("lognormal", markers="s v")
def _lognormal(entries: dict[str, Any], times: Array, paths: int, seed: float) -> Array:
    model = read_model("model", entries, {"S": price(""), "v": vol("")}, {"b": rate("")}, ["model"])
    drift = (model.get("b", 0.0) - 0.5 * model["v"] ** 2) * times[:, None]
    return model["S"] * np.exp(drift + model["v"] * reverting_paths(0.0, times, paths, seed))
