"""Layouts for any tables: every column placed alike, or a mix that its name seeds."""

import random

UNIFORM = ["private", "public", "range", "hash", "none", "grouped"]


def place(layout, type_, chance):
    """The column's placement, and its entry if it is encrypted."""
    if layout.startswith("mixed"):
        layout = chance.choice(["private", "public", "public", "range", "hash", "grouped"])
    if layout in ("private", "public"):
        return layout, None
    if layout == "grouped":
        return "encrypted", {"group": "shared"}
    return "encrypted", {"index": "none" if "<" in type_ else layout}


def wishes(layout, tables, tune=lambda entry, column, type_: entry):
    """The config's `tables` for {table: {column: type}}. `tune` may change an index's entry."""
    chance = random.Random(layout)
    wished = {}
    for table, types in tables.items():
        wish = wished[table] = {"private": [], "public": [], "encrypted": {}}
        for column, type_ in types.items():
            placement, entry = place(layout, type_, chance)
            if not entry:
                wish[placement].append(column)
            elif entry.get("index") in ("range", "hash"):
                wish[placement][column] = tune(entry, column, type_)
            else:
                wish[placement][column] = entry
    return wished
