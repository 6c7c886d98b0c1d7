"""Generates the labelled columns of tests/discovery, and scores `cleave discover` on them.

A line of such a file is `[table]`, or `LABEL name | type | template | comment`. The label is + for
a personal column and - for another. In a template, # is a digit, ? a capital, % a hexadecimal
digit, {a/b} a choice, {1..9} a number, {date 1950 2000} a date, {NAME} a line of lists.txt, and
<luhn ...> appends check digits. || separates alternatives, and an empty template gives NULL.
"""

import csv
import datetime
import json
import random
import re
import string

from support.paths import ROOT

FOLDER = ROOT / "tests" / "discovery"
ROWS = 120
NULL_SHARE = 0.1
LISTS = {
    name: [each.strip() for each in items.split(",")]
    for name, items in (line.split(":") for line in (FOLDER / "lists.txt").read_text().splitlines())
}


def weighted(digits, weights):
    return sum(int(digit) * weight for digit, weight in zip(digits, weights, strict=True))


def luhn(digits):
    doubled = "".join(str(int(d) * (2 - i % 2)) for i, d in enumerate(reversed(digits)))
    return -sum(map(int, doubled)) % 10


def cpf(digits):
    first = weighted(digits, range(10, 1, -1)) * 10 % 11 % 10
    return f"{first}{weighted(f'{digits}{first}', range(11, 1, -1)) * 10 % 11 % 10}"


def verhoeff(digits):
    """By composing the symmetries of a pentagon, as permutations of its corners."""
    group = [tuple((k + sign * x) % 5 for x in range(5)) for sign in (1, -1) for k in range(5)]

    def passes(number):
        product = group[0]
        for place, digit in enumerate(map(int, reversed(number))):
            for _ in range(place):
                digit = int("1576283094"[digit])
            product = tuple(product[x] for x in group[digit])
        return product == group[0]

    return next(d for d in string.digits if passes(digits + d))


# Each gives the check digits, or 10 if the number can have none.
CHECKS = {
    "luhn": luhn,
    "cpf": cpf,
    "verhoeff": verhoeff,
    "gtin": lambda d: -sum(int(x) * (3, 1)[i % 2] for i, x in enumerate(reversed(d))) % 10,
    "mod11": lambda d: -weighted(d, range(10, 1, -1)) % 11,
    "bsn": lambda d: weighted(d, range(9, 1, -1)) % 11,
    "pesel": lambda d: -weighted(d, (1, 3, 7, 9, 1, 3, 7, 9, 1, 3)) % 10,
    "dni": lambda d: "TRWAGMYFPDXBNJZSQVHLCKE"[int(d) % 23],
    "nir": lambda d: f"{97 - int(d) % 97:02}",
    "china": lambda d: "10X98765432"[weighted(d, [2**i % 11 for i in range(17, 0, -1)]) % 11],
}


def with_check(kind, text):
    if kind == "iban":
        rest = text[2:].replace(" ", "") + text[:2] + "00"
        return f"{text[:2]}{98 - int(''.join(str(int(c, 36)) for c in rest)) % 97:02}{text[2:]}"
    check = CHECKS[kind](re.sub(r"\D", "", text))
    return "\0" if check == 10 else f"{text}{check}"


def fill(template, dice):
    def part(found):
        text = found[1]
        if text.startswith("date "):
            _, first, last, *form = text.split(" ", 3)
            days = dice.randrange(365 * (int(last) - int(first) + 1))
            day = datetime.date(int(first), 1, 1) + datetime.timedelta(days)
            return day.strftime(form[0] if form else "%F")
        if span := re.fullmatch(r"(-?\d+)\.\.(-?\d+)", text):
            return str(dice.randint(int(span[1]), int(span[2])))
        if "/" in text:
            return dice.choice(text.split("/"))
        item = dice.choice(LISTS[text.lower()])
        return item.lower().replace(" ", "") if text.islower() else item

    wild = {"#": string.digits, "?": string.ascii_uppercase, "%": "0123456789abcdef"}
    text = re.sub(r"\{([^{}\"]*)\}", part, dice.choice(template.split("||")).strip())
    text = re.sub(r"[#?%]", lambda found: dice.choice(wild[found[0]]), text)
    text = re.sub(r"<(\w+) ([^<>]*)>", lambda found: with_check(found[1], found[2]), text)
    return fill(template, dice) if "\0" in text else text


def read_columns(name):
    """For each table, its columns: name, type, template, comment and whether it is personal."""
    tables = {}
    for line in (FOLDER / f"{name}.txt").read_text().splitlines():
        if line.startswith("["):
            columns = tables.setdefault(line.strip("[]"), [])
        elif line[:1] in ("+", "-"):
            fields = [each.strip() for each in re.split(r"(?<!\|)\|(?!\|)", line[1:])]
            columns.append((*(fields + [""])[:4], line[0] == "+"))
    return tables


def score(cleave, name, seed=1):
    """The personal columns that were found and missed, and the others that were taken for such."""
    dice, tables = random.Random(seed), read_columns(name)
    with cleave.session() as client:
        for table, columns in tables.items():
            defined = [f"`{c[0]}` {c[1]} COMMENT {json.dumps(c[3])}" for c in columns]
            client.run(f"CREATE TABLE {table} ({', '.join(defined)})")
    for table, columns in tables.items():
        with (file := cleave.folder / "columns.csv").open("w") as output:
            rows = csv.writer(output)
            rows.writerow(column[0] for column in columns)
            for _ in range(ROWS):
                rows.writerow(fill(c[2], dice) * (dice.random() > NULL_SHARE) for c in columns)
        cleave.run("import", f"default.{table}", file, "--separator", ",", "--verbatim")
    reported = json.loads(cleave.run("discover", "--json"))["columns"]
    taken = {f"{each['table'].split('.')[1]}.{each['column']}" for each in reported}
    personal = {f"{table}.{c[0]}" for table, columns in tables.items() for c in columns if c[4]}
    return sorted(taken & personal), sorted(personal - taken), sorted(taken - personal)
