"""The largest input that is accepted."""

from xlpension.base.errors import Location, refuse

MOST_PATHS = 1_000_000
MOST_PLANS = 200
MOST_ROWS = 2_000_000
MOST_CELLS = 30_000_000
MOST_UNPACKED_BYTES = 1_000_000_000


def require_modest_size(name: str, rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        cause = f"It has more than {MOST_ROWS:,} rows or {MOST_CELLS:,} cells."
        raise refuse(Location(name), cause, "Remove the rows and columns that are not needed, or group the rows.")
