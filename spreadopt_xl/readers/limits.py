"""The largest table that is read."""

from spreadopt_xl.errors import CommandError

MOST_TABLE_CELLS = 10_000_000
MOST_COLUMNS = 2_000


def check_size(name: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_TABLE_CELLS or columns > MOST_COLUMNS:
        raise CommandError(
            f"{name} is too large: it spans {rows:,} rows by {columns:,} columns. "
            f"The limit is {MOST_TABLE_CELLS:,} cells in {MOST_COLUMNS:,} columns."
        )
