"""Excel applies a function of single values to each cell of a range; the engine does not.

It answers for the first cell, or with FALSE or 0, and says nothing. So functions of single values
are applied cell by cell here, and an array in the single-valued slot of another is reported.
"""

from typing import Any

import formualizer
import numpy as np

ELEMENTWISE = frozenset(
    """
    ABS ACOS ASIN ATAN ATAN2 CEILING CEILING.MATH CHAR CLEAN CODE COMBIN CONCATENATE COS COSH DATE
    DATEDIF DATEVALUE DAY DAYS DAYS360 DEGREES DOLLAR EDATE EOMONTH ERF ERFC ERROR.TYPE EVEN EXACT
    EXP FACT FIND FIXED FLOOR FLOOR.MATH FV GAMMA GAMMALN HOUR INT IPMT ISBLANK ISERR ISERROR ISEVEN
    ISLOGICAL ISNA ISNONTEXT ISNUMBER ISODD ISOWEEKNUM ISTEXT LEFT LEN LN LOG LOG10 LOGNORM.DIST
    LOWER MID MINUTE MOD MONTH MROUND NORM.DIST NORM.INV NORM.S.DIST NORM.S.INV NORMDIST NORMINV
    NORMSDIST NORMSINV NOT NPER NUMBERVALUE ODD PHI PMT POISSON.DIST POWER PPMT PROPER PV QUOTIENT
    RADIANS RATE REPLACE REPT RIGHT ROUND ROUNDDOWN ROUNDUP SEARCH SECOND SIGN SIN SINH SQRT
    STANDARDIZE SUBSTITUTE T.DIST T.INV TAN TANH TEXT TIME TIMEVALUE TRIM TRUNC UPPER VALUE WEEKDAY
    WEEKNUM YEAR YEARFRAC""".split()  # noqa: SIM905
)
_CRITERIA = range(2, 255, 2)
# Functions that take ranges, and the slots (from 0) in which they take a single value.
SINGLE_SLOTS: dict[str, Any] = {
    **dict.fromkeys(["MATCH", "XMATCH", "LOOKUP", "XLOOKUP", "RANK", "RANK.EQ"], (0,)),
    **dict.fromkeys(["CHOOSE", "SWITCH", "N"], (0,)),
    **dict.fromkeys(["COUNTIF", "SUMIF", "AVERAGEIF", "LARGE", "SMALL"], (1,)),
    **dict.fromkeys(["PERCENTILE", "PERCENTILE.INC", "QUARTILE"], (1,)),
    **dict.fromkeys(["SUMIFS", "AVERAGEIFS", "MAXIFS", "MINIFS"], _CRITERIA),
    **dict.fromkeys(["VLOOKUP", "HLOOKUP"], (0, 2)),
    **dict.fromkeys(["WORKDAY", "NETWORKDAYS"], (0, 1)),
    "COUNTIFS": range(1, 255, 2),
    "INDEX": (1, 2),
    "IFS": range(0, 255, 2),
}  # fmt: skip


def new_workbook(date1904: bool, data: bytes | None = None) -> Any:
    settings = formualizer.EvaluationConfig()
    settings.enable_parallel = False  # Six times quicker with Python functions.
    settings.date_system = "1904" if date1904 else "1900"
    config = formualizer.WorkbookConfig(eval_config=settings)
    if data is None:
        workbook = formualizer.Workbook(config=config)
    else:
        workbook = formualizer.Workbook.from_bytes(data, config=config)
    workbook.set_temporal_egress("serial")
    return workbook


def apply_to_each(function: str, literals: list[list[list[str]]], date1904: bool) -> Any:
    """`literals` holds a grid of formula text for each argument. Z1 stands for a blank."""
    grids = np.broadcast_arrays(*(np.array(grid, dtype=object) for grid in literals))
    calls = [
        [f"={function}({','.join(each)})"]
        for each in zip(*(grid.flat for grid in grids), strict=True)
    ]
    scratch = new_workbook(date1904)
    scratch.add_sheet("Scratch")
    scratch.set_formulas_batch("Scratch", 1, 1, calls)
    scratch.evaluate_all()
    values = [scratch.get_value("Scratch", row, 1) for row in range(1, len(calls) + 1)]
    columns = grids[0].shape[1]
    return (
        values[0]
        if len(values) == 1
        else [values[n : n + columns] for n in range(0, len(values), columns)]
    )
