"""How large a file may be."""

from laserkoop.problems import InputError, check_memory

MAX_BYTES = 8_000_000_000
MAX_ROWS = 100_000_000
MAX_COLUMNS = 256
MAX_WHOLE_BYTES = 2_000_000_000  # a workbook, or a .mat file before v7.3, is loaded whole
MAX_LINE_BYTES = 200_000_000  # with one trajectory to a row
MAX_CELLS = 30_000_000  # in a sheet, which is held whole, empty cells included

REMEDY = "Export a shorter record."
TRANSPOSED = "Save one row for each time, or give layout=rows if each row is a trajectory."


def check_bytes(name: str, size: int, most: int) -> None:
    if size > most:
        raise InputError(
            f"{name} holds {size / 1e9:,.1f} GB, and the limit is {most / 1e9:g} GB. {REMEDY}"
        )


def check_rows(name: str, rows: float, columns: int) -> None:
    """Refuse a table that is too long, or that would not fit in memory while it is read."""
    if rows > MAX_ROWS:
        raise InputError(
            f"{name} has about {rows:,.0f} rows, and the limit is {MAX_ROWS:,}. {REMEDY}"
        )
    # Cutting out gaps copies the values once; times and ticks take three more columns.
    check_memory(8 * rows * (2 * columns + 3), f"Reading {name}", REMEDY)


def check_columns(name: str, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"{name} has {columns:,} columns, and the limit is {MAX_COLUMNS}. {TRANSPOSED}"
        )
