"""The sheet of each paper."""

from spreadopt_xl.models.spread_process import PARAMETERS
from spreadopt_xl.sheets.books.papers.views import (
    CURVE_COLUMNS,
    LEFT,
    Entry,
    curve_chart,
    entries,
    ladder,
    model_curves,
    paths_chart,
)
from spreadopt_xl.sheets.page import Page, cell, line

_SPOT: list[Entry] = [
    ("beta", 0.31, "Published: speed of X to Y"),
    ("alpha", 0.15, "Published: speed of Y to phi"),
    ("phi", 3.3, "Published: long-run log price"),
    ("sigma_x", 0.33, "Published: vol of X"),
    ("sigma_y", 0.63, "Published: vol of Y"),
    ("rho", -0.96, "Published: their correlation"),
    ("X0", 4.1, "Log spot today"),
    ("Y0", 4.2, "Its target today"),
    ("cos1", 0.02, "Yearly pattern"),
    ("sin1", 0, ""),
    ("season", 0, "Share of the year gone"),
    ("kappa", 6, "Speed at which a spike fades"),
    ("intensity", 1, "Spikes a year; 0 for none"),
    ("jump_mean", 0.15, "Mean of a spike, in logs"),
    ("jump_sd", 0.25, "Its deviation"),
    ("eta", 100, "Speed at which the vol reverts"),
    ("nu", 0, "Deviation of log vol; 0 for none"),
    ("rho_xz", -0.2, "Correlation of vol with X"),
]
# Calls with more than 60 days to run.
CRACK: list[Entry] = [
    ("model", "dempster_jumps", "Each reads the rows it needs"),
    ("k1", 2.3375, "Published: speed of x"),
    ("k2", 0.0155, "Published: speed of y"),
    ("sigma1", 7.0196, "Published: vol of x, $/bbl"),
    ("sigma2", 12.4432, "Published: vol of y, $/bbl"),
    ("rho", -0.8221, "Published: their correlation"),
    ("intensity", 2.6819, "Published: jumps a year"),
    ("jump_mean", 0.6162, "Published: mean jump, $/bbl"),
    ("jump_sd", 4.1271, "Published: its deviation"),
    ("sigma", 0.6659, "Published for gbm; 7.9996 for abm"),
    ("eta", 0, "Published: decay for schwartz"),
    ("x0", 14, "Spot spread today, $/bbl"),
    ("y0", 0, "Long-run factor today"),
    ("theta", 11, "Long-run spread, $/bbl"),
    ("cos1", 3, "Yearly pattern, $/bbl"),
    ("sin1", 0, ""),
    ("season", 0, "Share of the year gone"),
]
_FACTORS: list[list] = [[0.12, 0.28, 1.2, 0.12, 0.2, 0.9], [0.1, 0, 0, 0.03, 0.05, 2]]
_JUMPS = [[0.8, 0.25, 0, 2, 0.1, 0, 2, 0], [0.4, -0.1, 0.18, 0, -0.08, 0.1, 0, 0.6]]
_CORRELATIONS: list[list] = [[1, 0.3, -0.1], [0.3, 1, 0], [-0.1, 0, 1]]
_FUTURES: list[list] = [[0, 86, 71], [0.5, 84.5, 70.2], [1, 84, 69], [2, 81, 67.5], [3, 79.5, 66.8]]
_REST = "Values not marked as published are illustrative."


def _contract(page: Page, prefix: str, expiry: float, maturity: float) -> int:
    rows: list[Entry] = [
        (f"{prefix}_expiry", expiry, "Years"),
        (f"{prefix}_maturity", maturity, "Years to the future's maturity"),
        (f"{prefix}_rate", 0.04, "Continuously compounded"),
    ]
    return entries(page, 3, "Option", rows)


def hikspoors(page: Page, data: Page, column: int) -> None:
    row = _contract(page, "oil", 0.25, 0.3)
    page.define("oil_two_factors", row + 1, 1, (8, 2))
    page.put(entries(page, row, "Model: crude oil", _SPOT, "oil_model"), 1, _REST, "note")
    curves = {
        "Model": "=SPOT_FORWARD(oil_model,{})".format,
        "Two factors": "=SPOT_FORWARD(oil_two_factors,{})".format,
    }
    curve_chart(page, model_curves(data, column, "5", dict(curves)), "$/bbl")
    paths_chart(page, data, column + CURVE_COLUMNS, "oil_model", "2", "Sample paths of the spot")
    price = "SPOT_OPTION(oil_model,{},{},oil_expiry,oil_maturity,oil_rate)".format
    ladder(page, price, "SPOT_FORWARD(oil_model,oil_maturity)", "oil_expiry,oil_rate")


def suardi(page: Page, data: Page, column: int) -> None:
    row = _contract(page, "crack", 0.25, 0.26)
    page.put(entries(page, row, "Model: heating oil crack", CRACK, "crack_model"), 1, _REST, "note")
    page.drop_down(row + 1, 2, (1, 1), list(PARAMETERS))
    name, spot = page.address(row + 1, 2), 'VLOOKUP("x0",crack_model,2,FALSE)'
    page.define("crack_model_name", row + 1, 2)

    def future(years: str) -> str:
        """Schwartz's model gives no curve, so it is shown flat."""
        return f'IF({name}="schwartz",{spot}+0*{years},CRACK_FUTURE(crack_model,{years}))'

    curve_chart(
        page, model_curves(data, column, "2", {"Model": lambda t: "=" + future(t)}), "$/bbl"
    )
    paths_chart(
        page, data, column + CURVE_COLUMNS, "crack_model", "1", "Sample paths of the spread"
    )
    forward = future("crack_maturity")
    price = f"CRACK_OPTION(crack_model,{{}},{forward},{{}},crack_expiry,crack_maturity,crack_rate)"
    ladder(page, price.format, forward, "crack_expiry,crack_rate")


def _table(
    page: Page, row: int, column: int, title: str, headers: str, rows: list[list], name: str
) -> None:
    page.put(row, column, title, "section")
    page.headers(row + 1, column, headers.split(), left=0)
    for at, values in enumerate(rows, row + 2):
        page.put_row(at, column, values, "input")
    page.define(name, row + 2, column, (len(rows), len(rows[0])))


def _first_future(data: Page, column: int) -> None:
    """The tables again, as the names and values that SIMULATE takes."""
    rows = {"H": "pair_first", "maturity": "pair_maturity"}
    for n in (1, 2):
        for at, key in enumerate(("level", "sigma", "decay"), 1):
            rows[f"{key}{n}"] = f"INDEX(pair_factors,{n},{at})"
        for at, key in enumerate(("intensity", "jump_mean", "jump_sd", "jump_decay"), 1):
            rows[f"{key}{n}"] = f"INDEX(pair_jumps,{n},{at})"
    rows |= {"sigma_r": "INDEX(pair_rates,1,1)", "alpha_r": "INDEX(pair_rates,2,1)"}
    for key, place in (("rho12", "1,2"), ("rho1r", "1,3"), ("rho2r", "2,3")):
        rows[key] = f"INDEX(pair_correlations,{place})"
    data.headers(3, column, ["Future 1", ""])
    data.put_column(4, column, list(rows), "label")
    data.put_column(4, column + 1, [f"={each}" for each in rows.values()], "value")
    data.define("pair_first_model", 4, column, (len(rows), 2))


def crosby(page: Page, data: Page, column: int) -> None:
    row = _contract(page, "pair", 0.4, 0.5)
    rates: list[Entry] = [("sigma_r", 0.01, "Vol of the short rate"), ("alpha_r", 0.2, "Its speed")]
    page.define("pair_rates", row + 1, 2, (2, 1))
    row = entries(page, row, "Hull-White rates", rates, "pair_rate_table")
    _table(page, row, 1, "Today's futures, $/bbl", "Years Product Crude", _FUTURES, "pair_curves")
    years, first, second = (page.address(row + 2, n, (len(_FUTURES), 1)) for n in (1, 2, 3))
    curve_chart(page, [line("Product", years, first), line("Crude", years, second)], "$/bbl")
    row += len(_FUTURES) + 3
    page.put(row, 1, "Read from the curves", "section")
    at = cell(row + 1, 2)
    page.put(row + 1, 1, "Segment")
    page.put(row + 1, 2, f"=MIN(MATCH(pair_maturity,{years},1),{len(_FUTURES) - 1})", "value")
    for n, (label, name, curve) in enumerate(
        [("H1, product", "pair_first", first), ("H2, crude", "pair_second", second)], row + 2
    ):
        share = f"(pair_maturity-INDEX({years},{at}))/(INDEX({years},{at}+1)-INDEX({years},{at}))"
        formula = f"=INDEX({curve},{at})+(INDEX({curve},{at}+1)-INDEX({curve},{at}))*{share}"
        page.put(n, 1, label)
        page.put(n, 2, formula, "value", "0.00")
        page.define(name, n, 2)
    page.paragraph(
        row + 5, 1, (4, 3),
        "The talk publishes no parameters, so all of these are illustrative. The call pays "
        "H1 - K*H2. Its strike is shown as K*H2, and its vols are those of the ratio H1/H2.",
    )  # fmt: skip
    _table(
        page,
        35,
        LEFT,
        "Brownian factors",
        "level1 sigma1 decay1 level2 sigma2 decay2",
        _FACTORS,
        "pair_factors",
    )
    headers = "intensity mean1 sd1 decay1 mean2 sd2 decay2 correlation"
    _table(page, 40, LEFT, "Common jumps", headers, _JUMPS, "pair_jumps")
    _table(
        page, 35, LEFT + 9, "Correlations", "first second bond", _CORRELATIONS, "pair_correlations"
    )
    _first_future(data, column)
    title = "Sample paths of the product future"
    paths_chart(page, data, column + CURVE_COLUMNS, "pair_first_model", "pair_maturity", title)
    price = (
        "FUTURES_SPREAD({},pair_first,pair_second,{}/pair_second,pair_expiry,pair_maturity,"
        "pair_maturity,pair_rate,pair_factors,pair_correlations,pair_jumps,pair_rates)"
    )
    ladder(page, price.format, "pair_first", "pair_expiry,pair_rate")
