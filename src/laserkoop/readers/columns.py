"""The column that a name or a position stands for."""

import re
from collections.abc import Sequence

from laserkoop.problems import InputError, nearest
from laserkoop.readers import units
from laserkoop.readers.request import Choice
from laserkoop.readers.table import Kind, Table


def listing(names: Sequence[str]) -> str:
    listed = ", ".join(f"{at}: {name!r}" for at, name in enumerate(names[:20], 1))
    return listed + ", …" * (len(names) > 20)


def find_channel(choice: Choice, table: Table, names: dict[int, str]) -> int:
    text, order = str(choice), list(names)
    known = f"Its channels are {listing(list(names.values()))}."

    def spellings(i: int) -> set[str]:
        label = table.columns[i].label
        return {units.fold(s) for s in (names[i], label, units.split_label(label)[0]) if s}

    matches = [i for i in order if names[i] == text]
    matches = matches or [i for i in order if units.fold(text) in spellings(i)]
    placed = order[int(text) - 1] if text.isdecimal() and 1 <= int(text) <= len(order) else None
    if len(matches) > 1:
        raise InputError(f"has {text!r}, which fits several in {table.name}. {known}", "columns")
    if matches and isinstance(choice, int) and placed is not None and placed != matches[0]:
        raise InputError(
            f"has {choice}, which in {table.name} is the name of one channel and the position of "
            f"another. {known} Give names in quotes, such as ['{choice}'].",
            "columns",
        )
    if matches:
        return matches[0]
    if placed is not None:
        return placed
    if re.fullmatch(r"-?\d+", text):
        cause = f"is not a position in {table.name}: they count from 1, without the time column."
    elif any(units.fold(text) == units.fold(column.name) for column in table.columns):
        cause = f"holds times, ids or text in {table.name}, and is not a channel."
    else:
        cause = f"is not in {table.name}.{nearest(text, list(names.values()))}"
    raise InputError(f"has {choice!r}, which {cause} {known}", "columns")


def find_column(choice: Choice, table: Table, key: str) -> int:
    """The column for `id` or `time`. Here a position counts every column of the file."""
    columns, text = table.columns, str(choice)
    names = [column.name for column in columns]
    matches = [i for i, name in enumerate(names) if name == choice] or [
        i
        for i, column in enumerate(columns)
        if isinstance(choice, str)
        and units.fold(text) in {units.fold(s) for s in (column.name, column.label) if s}
    ]
    if not matches and text.isdecimal() and 1 <= int(text) <= len(columns):
        matches = [int(text) - 1]
    if table.only_signals:
        raise InputError(f"does not apply to {table.name}, which holds only channels.", key)
    if len(matches) != 1:
        cause = "fits several columns of" if matches else "is not in"
        raise InputError(
            f"is {choice!r}, which {cause} {table.name}.{nearest(text, names) * (not matches)} "
            f"Its columns are {listing(names)}.",
            key,
        )
    column = columns[matches[0]]
    if key == "time" and column.kind not in (Kind.NUMBER, Kind.STAMP):
        raise InputError(f"is {choice!r}, which holds no numbers or dates in {table.name}.", key)
    if key == "id" and not len(column.preview):
        raise InputError(f"is {choice!r}, which holds no labels in {table.name}.", key)
    return matches[0]
