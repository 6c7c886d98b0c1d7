"""Layouts for any tables: every column placed alike, or a mix that its name seeds.

Some mixes also keep rows at home: resident by `private_rows`, recent by `private_for`, and placed by
both. In a grown one, the smallest loads get indexes of their own. A summed one has `sums` on every
encrypted integer and decimal.
"""

import random
from datetime import UTC, date, datetime

UNIFORM = ["private", "public", "range", "hash", "none", "grouped"]
MIXES = ("mixed", "resident", "recent", "placed", "grown", "summed")


def today():
    return datetime.now(UTC).date()


def rows_at_home(layout, types, first_recent):
    """Each key goes by the first column of a type that suits it."""
    keys = {}
    number = next((name for name, type_ in types.items() if type_.endswith("int")), None)
    time = next((name for name, type_ in types.items() if type_ in ("date", "timestamp")), None)
    if number and layout.startswith(("resident", "placed")):
        keys["private_rows"] = f"`{number}` IN (2, 3, 11) OR `{number}` % 7 = 0"
    if time and layout.startswith(("recent", "placed")):
        keys["private_for"] = {"column": time, "days": (today() - first_recent).days + 1}
    return keys


def is_exact_number(type_):
    return type_.startswith("decimal") or type_.endswith(("int", "integer"))


def place(layout, type_, chance):
    """The column's placement, and its entry if it is encrypted."""
    if layout.startswith("summed"):
        is_hidden = is_exact_number(type_) and (layout == "summed" or chance.random() < 0.6)
        layout = "range" if is_hidden else "public"
    elif layout.startswith(MIXES):
        layout = chance.choice(["private", "public", "public", "range", "hash", "grouped"])
    if layout in ("private", "public"):
        return layout, None
    if layout == "grouped":
        return "encrypted", {"group": "shared"}
    return "encrypted", {"index": "none" if "<" in type_ else layout}


def wishes(layout, tables, tune=lambda entry, column, type_: entry, first_recent=date(1998, 1, 1)):
    """The config's `tables` for {table: {column: type}}. `tune` may change an index's entry."""
    chance = random.Random(layout)
    wished = {}
    for table, types in tables.items():
        wish = wished[table] = {"private": [], "public": [], "encrypted": {}}
        wish |= rows_at_home(layout, types, first_recent)
        if layout.startswith("grown"):
            wish["least_rows"] = 1
        for column, type_ in types.items():
            placement, entry = place(layout, type_, chance)
            if not entry:
                wish[placement].append(column)
            elif entry.get("index") in ("range", "hash"):
                wish[placement][column] = tune(entry, column, type_)
            else:
                wish[placement][column] = entry
        if layout.startswith("summed"):
            wish["sums"] = list(wish["encrypted"])
    return wished
