"""The Quote sheet. Every spread has three legs; all but the 3:2:1 give the third no weight."""

import datetime as dt

from spreadopt_xl.functions.spread import METHODS
from spreadopt_xl.sheets.books.desk.market import MONTH, SHORT_DATE
from spreadopt_xl.sheets.page import PERCENT, PRICE, Book, Page, cell, line

SPREADS = ["crack", "3:2:1", "spark", "calendar", "location"]
# For each leg, by spread. # stands for that leg's units in a barrel.
_COMMODITIES = [
    'refined,"RBOB","Power",calendar_commodity,"Brent"',
    'crude,crude,"Gas",calendar_commodity,"WTI"',
    'refined,"ULSD","Power",calendar_commodity,"Brent"',
]
_WEIGHTS = ["#,2/3*#,1,1,#", "-#,-#,-heat_rate,-1,-#", "0,1/3*#,0,0,0"]
_LEFT, _LEGS, _RESULTS, _TABLES, _WORKINGS = 5, 5, 10, 23, 39
_RUNGS, _STRIP, _POINTS = 11, 12, 21
_TERMS = (
    "value_date,quote_expiry,leg_forwards,leg_weights,{},leg_vols,leg_correlations,quote_rate,{}"
)
_QUOTED = _TERMS.format("quote_strike", "call_put")
_TWO_LEGS = (
    "value_date,quote_expiry,{},INDEX(leg_weights,1),INDEX(leg_forwards,2),INDEX(leg_weights,2),"
    "quote_strike,long_vol,INDEX(leg_vols,2),{}quote_rate,call_put"
)
_AS_TWO_LEGS = _TWO_LEGS.format("long_forward", "long_correlation,")


def _of_commodity(column: str, commodity: str) -> str:
    return f"INDEX({column},MATCH({commodity},commodities,0))"


def _look_up(table: str, row: str, column: str) -> str:
    """Text for a blank, which must not be read as zero."""
    found = f"VLOOKUP({row},{table},MATCH({column},INDEX({table},1,0),0),FALSE)"
    return f'IF({found}="","missing",{found})'


def _expiry(last_trades: str) -> str:
    """Early, but not before today while the contracts still trade."""
    return f"MAX(WORKDAY(MIN({last_trades}),-days_early,holidays),MIN(value_date,{last_trades}))"


def _rate(date: str) -> str:
    years = f"({date}-value_date)/365"
    share = f"({years}-years_before)/(years_after-years_before)"
    clipped = f"({years}>=years_after)+({years}>years_before)*({years}<years_after)*{share}"
    return f"INDEX(rates_before,1)+SUMPRODUCT((rates_after-rates_before)*({clipped}))"


def _named(page: Page, row: int, column: int, entry: tuple[str, str, str, str], gap: int) -> None:
    label, name, formula, number = entry
    page.put(row, column, label)
    page.put(
        row, column + gap, f"={formula}", "result" if name == "quote_price" else "value", number
    )
    page.define(name, row, column + gap)


def _terms(page: Page) -> None:
    page.put(3, 1, "Terms", "section")
    inputs = [
        ("Spread", "spread_type", "crack", "@", SPREADS),
        ("Call or put", "call_put", "call", "General", ["call", "put"]),
        ("Month", "quote_month", dt.date(2027, 6, 1), MONTH, "=curve_months"),
        ("Strike (blank: at the money)", "typed_strike", None, "0.00"),
        ("Quantity (units)", "quote_quantity", 100_000, "#,##0"),
        ("Business days before last trade", "days_early", 1),
        ("Crack: product", "refined", "ULSD", "General", ["ULSD", "RBOB"]),
        ("Crack and 3:2:1: crude", "crude", "WTI", "General", ["WTI", "Brent"]),
        ("Spark: heat rate (MMBtu/MWh)", "heat_rate", 7.5, "0.00"),
        ("Calendar: commodity", "calendar_commodity", "WTI", "General", "=commodities"),
        ("Calendar: months apart", "months_apart", 6),
        ("Market price (optional)", "market_price", None, PRICE),
    ]
    for row, each in enumerate(inputs, 4):
        page.input(row, 1, *each)  # type: ignore[arg-type]
    page.put(17, 1, "To trade it, copy the grey row at the top of Book.", "note")


def _legs(page: Page) -> None:
    page.put(3, _LEFT, "Legs", "section")
    headers = ["Commodity", "Unit", "Month", "Weight", "Forward", "Vol", "Last trade"]
    page.headers(4, _LEFT, [*headers, "Delta", "Gamma", "Vega", "Hedge (lots)"], left=2)
    for leg in range(3):
        row = _LEGS + leg
        commodity, month = cell(row, _LEFT), cell(row, _LEFT + 2)
        later = 'IF(spread_type="calendar",months_apart,0)' if leg == 1 else "0"
        weights = _WEIGHTS[leg].replace("#", _of_commodity("in_a_barrel", commodity))
        page.put(row, _LEFT, f"=CHOOSE(spread_number,{_COMMODITIES[leg]})")
        page.put(row, _LEFT + 1, "=" + _of_commodity("units", commodity))
        columns = [
            (f"DATE(YEAR(quote_month),MONTH(quote_month)+{later},1)", MONTH),
            (f"CHOOSE(spread_number,{weights})", "General"),
            (_look_up("forward_table", month, commodity), PRICE),
            (_look_up("vol_table", month, commodity), PERCENT),
            (_look_up("expiry_table", month, commodity), SHORT_DATE),
        ]
        for column, (formula, number) in enumerate(columns, _LEFT + 2):
            page.put(row, column, f"={formula}", "value", number)
        hedge = f"=-{cell(row, _LEFT + 7)}*quote_quantity/{_of_commodity('lots', commodity)}"
        page.put(row, _LEFT + 10, hedge, "value", "#,##0.0")
    names = "commodities", "units", "months", "weights", "forwards", "vols", "expiries"
    for column, name in enumerate(names, _LEFT):
        page.define(f"leg_{name}", _LEGS, column, (3, 1))
    greeks = ";".join(f'"delta{n}","gamma{n}","vega{n}"' for n in (1, 2, 3))
    page.spill(_LEGS, _LEFT + 7, (3, 3), f'=GREEKS("SOPT_BASKET",{{{greeks}}},{_QUOTED})', PRICE)
    page.define("leg_greeks", _LEGS, _LEFT + 7, (3, 4))
    unused = {"type": "formula", "criteria": "=spread_number<>2"}
    unused["format"] = page.book.workbook.add_format({"font_color": "white"})
    page.sheet.conditional_format(_LEGS + 2, _LEFT, _LEGS + 2, _LEFT + 10, unused)


def _results(page: Page) -> None:
    page.put(_RESULTS - 1, _LEFT, "Price", "section")
    price = 'IF(market_price="",quote_price,market_price)'
    implied = f"SOPT_IMPLIED_CORR({price},{_TWO_LEGS.format('long_forward', '')})"
    implied = f'IFERROR({implied},"out of reach")'
    strike = 'IF(typed_strike="",ROUND(quote_spread,2),typed_strike)'
    entries = [
        ("Price of one unit", "quote_price", f"SOPT_BASKET({_QUOTED})", PRICE),
        ("Premium", "quote_premium", "quote_price*quote_quantity", "#,##0"),
        ("Spread today", "quote_spread", "SUMPRODUCT(leg_weights,leg_forwards)", PRICE),
        ("Strike", "quote_strike", strike, PRICE),
        ("Expiry", "quote_expiry", _expiry("leg_expiries"), SHORT_DATE),
        ("Rate", "quote_rate", _rate("quote_expiry"), "0.00%"),
        ("Correlation", "shown_correlation", "long_correlation", "0.000"),
        ("Implied correlation", "implied_correlation", implied, "0.000"),
    ]  # fmt: skip
    greeks = {"correlation": "Correlation risk (0.01)", "theta": "Theta (a day)", "rho": "Rho (1%)"}
    for greek, label in greeks.items():
        entries.append(
            (label, f"quote_{greek}", f'GREEKS("SOPT_BASKET","{greek}",{_QUOTED})', PRICE)
        )
    for row, entry in enumerate(entries, _RESULTS):
        _named(page, row, _LEFT, entry, gap=2)


def _methods_and_ladder(page: Page) -> None:
    page.put(_TABLES - 1, 1, "Every method", "section")
    page.headers(_TABLES, 1, ["Method", "Price", "Difference"])
    page.put_column(_TABLES + 1, 1, [*METHODS, "with early exercise"], "label")
    shape = len(METHODS), 1
    page.spill(_TABLES + 1, 2, shape, f"=SOPT({_AS_TWO_LEGS},{cell(_TABLES + 1, 1, shape)})", PRICE)
    page.put(_TABLES + 1 + len(METHODS), 2, f"=SOPT_AMERICAN({_AS_TWO_LEGS})", "value", PRICE)
    shape = len(METHODS) + 1, 1
    page.define("method_prices", _TABLES + 1, 2, shape)
    page.spill(_TABLES + 1, 3, shape, "=method_prices-quote_price", PRICE)
    note = "For a 3:2:1, these, the correlations and the chart take the two products as one leg."
    page.paragraph(_TABLES + 3 + len(METHODS), 1, (2, 3), note)

    page.put(_TABLES - 1, _LEFT, "Strike ladder", "section")
    page.headers(_TABLES, _LEFT, ["Strike", "Call", "Put"], left=0)
    for rung in range(_RUNGS):
        strike = f"=quote_strike+({rung - _RUNGS // 2})*strike_step"
        page.put(_TABLES + 1 + rung, _LEFT, strike, "axis", "0.00#")
    ladder = _TERMS.format(cell(_TABLES + 1, _LEFT, (_RUNGS, 1)), cell(_TABLES, _LEFT + 1, (1, 2)))
    page.spill(_TABLES + 1, _LEFT + 1, (_RUNGS, 2), f"=SOPT_BASKET({ladder})", PRICE)
    page.define("ladder", _TABLES + 1, _LEFT, (_RUNGS, 3))


def _strip(page: Page) -> None:
    """A month beyond the curves is left empty."""
    left = _LEFT + 4
    page.put(_TABLES - 1, left, "Monthly strip, at the same strike", "section")
    page.headers(_TABLES, left, ["Month", "Expiry", "Spread", "Price"], left=0)
    headers = [f"{what} {leg}" for what in ("Forward", "Vol", "Last trade") for leg in (1, 2, 3)]
    page.put(_WORKINGS, _LEFT, "The strip's inputs", "section")
    page.headers(_WORKINGS + 1, _LEFT, headers, left=0)
    tables = {"forward_table": PRICE, "vol_table": PERCENT, "expiry_table": SHORT_DATE}
    for later in range(_STRIP):
        row, inputs = _TABLES + 1 + later, _WORKINGS + 2 + later
        for block, (table, number) in enumerate(tables.items()):
            for leg in (1, 2, 3):
                month = f"EDATE(INDEX(leg_months,{leg}),{later})"
                found = _look_up(table, month, f"INDEX(leg_commodities,{leg})")
                column = _LEFT + 3 * block + leg - 1
                page.put(inputs, column, f'=IFERROR({found},"")', "printed", number)
        forwards, vols, lasts = (cell(inputs, _LEFT + 3 * block, (1, 3)) for block in range(3))
        expiry = cell(row, left + 1)
        spread = "+".join(f"INDEX(leg_weights,{n + 1})*{cell(inputs, _LEFT + n)}" for n in range(3))
        terms = f"{forwards},leg_weights,quote_strike,{vols},leg_correlations,{_rate(expiry)}"
        columns = [
            (_expiry(lasts), SHORT_DATE),
            (spread, PRICE),
            (f"SOPT_BASKET(value_date,{expiry},{terms},call_put)", PRICE),
        ]
        page.put(row, left, f"=EDATE(INDEX(leg_months,1),{later})", "axis", MONTH)
        for column, (formula, number) in enumerate(columns, left + 1):
            complete = f"COUNT({cell(inputs, _LEFT, (1, 9))})=9"
            page.put(row, column, f'=IF({complete},{formula},"")', "value", number)
    page.define("strip_prices", _TABLES + 1, left + 3, (_STRIP, 1))
    page.put(_TABLES + 1 + _STRIP, left, "Mean", "axis")
    page.put(_TABLES + 1 + _STRIP, left + 3, "=AVERAGE(strip_prices)", "axis", PRICE)


def _correlation(one: int, other: int) -> str:
    first, second = (f"INDEX(leg_commodities,{leg})" for leg in (one, other))
    first_month, second_month = (f"INDEX(leg_months,{leg})" for leg in (one, other))
    below = _look_up("correlation_table", first, second)
    above = _look_up("correlation_table", second, first)
    fading = "*".join(_of_commodity("month_correlations", each) for each in (first, second))
    apart = f"ABS(ROUND(({first_month}-{second_month})/30.4375,0))"
    return f'=IF({below}="missing",{above},{below})*IF({apart}=0,1,({fading})^({apart}/2))'


def _workings(page: Page) -> None:
    page.put(_WORKINGS, 1, "The legs' correlations", "section")
    for leg in (1, 2, 3):
        formulas = [_correlation(leg, other) if other != leg else 1 for other in (1, 2, 3)]
        page.put_row(_WORKINGS + leg, 1, formulas, "printed", "0.000")
    page.define("leg_correlations", _WORKINGS + 1, 1, (3, 3))
    one, two, three = (f"INDEX(leg_weights,{n})*INDEX(leg_forwards,{n})" for n in (1, 2, 3))
    risk1, risk2, risk3 = (
        f"({leg}*INDEX(leg_vols,{n}))" for n, leg in enumerate((one, two, three), 1)
    )
    long_risk = f"SQRT({risk1}^2+{risk3}^2+2*INDEX(leg_correlations,1,3)*{risk1}*{risk3})"
    shared = f"({risk1}*INDEX(leg_correlations,1,2)+{risk3}*INDEX(leg_correlations,3,2))"
    correlation = f"IF(long_risk=0,0,MAX(-1,MIN(1,{shared}/long_risk)))"
    variance = f"ABS(long_risk^2+{risk2}^2+2*long_correlation*long_risk*{risk2})"
    third = f"MAX(SQRT({variance}*(quote_expiry-value_date)/365)/3,0.001)"
    names = ",".join(f'"{each}"' for each in SPREADS)
    entries = [
        ("Spread number", "spread_number", f"MATCH(spread_type,{{{names}}},0)", "0"),
        ("Long side: risk", "long_risk", long_risk, PRICE),
        ("Long side: forward", "long_forward", f"({one}+{three})/INDEX(leg_weights,1)", PRICE),
        ("Long side: vol", "long_vol", f"long_risk/({one}+{three})", PERCENT),
        ("Long side: correlation", "long_correlation", correlation, "0.000"),
        ("A third of a deviation", "rough_step", third, PRICE),
        ("Strike step", "strike_step", "ROUND(rough_step,-INT(LOG10(rough_step)))", "General"),
    ]  # fmt: skip
    for row, entry in enumerate(entries, _WORKINGS + 5):
        _named(page, row, 1, entry, gap=1)


def _payoff(page: Page) -> None:
    top, shape = _WORKINGS + _STRIP + 4, (_POINTS, 1)
    page.put(top - 1, 1, "The chart's points", "section")
    page.headers(top, 1, ["Spread", "At expiry", "Today"], left=0)
    for point in range(_POINTS):
        spread = f"=quote_spread+({point - _POINTS // 2})*strike_step/2"
        page.put(top + 1 + point, 1, spread, "printed", "0.00")
    spreads = page.address(top + 1, 1, shape)
    gain = f'IF(call_put="put",-1,1)*({spreads}-quote_strike)'
    forward = f"(long_forward+({spreads}-quote_spread)/INDEX(leg_weights,1))"
    today = _TWO_LEGS.format(f"IF({forward}>0,{forward},1E-9)", "long_correlation,")
    payoffs = page.spill(top + 1, 2, shape, f"=IF({gain}>0,{gain},0)-quote_price", PRICE, "printed")
    values = page.spill(top + 1, 3, shape, f"=SOPT({today})-quote_price", PRICE, "printed")
    page.chart(
        _RESULTS - 1, _LEFT + 4, (13, 7), ("Profit on one unit bought", "Spread", "Profit"),
        [line("At expiry", spreads, payoffs), line("Today", spreads, values)], "0.0",
        x_axis={"num_format": "0.0"},
    )  # fmt: skip


def quote_page(book: Book) -> None:
    page = book.page(
        "Quote",
        "Quote",
        "What is this spread option worth? The weights follow from the units on Market.",
        [29, 11, 10, 2, *[11] * 11],
    )
    for part in (_terms, _legs, _results, _methods_and_ladder, _strip, _workings, _payoff):
        part(page)
    page.last_row = _WORKINGS - 2  # The workings are not printed.
