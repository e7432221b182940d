"""The dates that a pandas Series or DataFrame keeps in its index, which `np.asarray` drops."""

from typing import Any

import numpy as np

from spreadopt_xl.functions.core.grid import is_date


def index_dates(value: Any) -> np.ndarray | None:
    """A cell for each row, or None unless `value` has an index of dates."""
    index: Any = getattr(value, "index", None)
    # Known by their attributes: pandas is slow to import.
    if not hasattr(index, "inferred_type"):
        return None
    if index.inferred_type == "period":
        index = index.to_timestamp()
    if getattr(index, "tz", None) and index.is_normalized:
        index = index.tz_localize(None)  # Midnights in London and New York name the same day.
    sample = index[:: len(index) // 10 + 1]
    return index.to_numpy(object) if any(map(is_date, sample)) else None
