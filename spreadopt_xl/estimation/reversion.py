"""Mean reversion from the regression of log returns on log prices: Gkinis (2003), eq. 3.6."""

import math

from spreadopt_xl.estimation.regression import Line


def reversion_table(line: Line, periods_per_year: float) -> dict[str, float]:
    """Needs a negative slope. The errors of `u` and `half_life` are by the delta method."""
    from statsmodels.tsa.adfvalues import mackinnonp

    speed, speed_error = -line.slope * periods_per_year, line.slope_error * periods_per_year
    # Eq. 3.13 takes half the variance off the drift, so the level has it put back.
    level = (line.intercept + 0.5 * line.deviation**2) / -line.slope
    vol = line.deviation * math.sqrt(periods_per_year)
    half_life = math.log(2.0) / speed
    t_statistic = line.slope / line.slope_error if line.slope_error else -math.inf
    return {
        "a": speed,
        "u": level,
        "sig": vol,
        "half_life": half_life,
        "slope": line.slope,
        "intercept": line.intercept,
        "a_se": speed_error,
        "u_se": line.error_at(level) / -line.slope,
        "sig_se": vol / math.sqrt(2.0 * (line.points - 2)),
        "half_life_se": half_life * speed_error / speed,
        "slope_se": line.slope_error,
        "intercept_se": line.error_at(0.0),
        "unit_root_p": float(mackinnonp(t_statistic)),
    }
