"""Seeded sequences of writes, moves, rotations and upkeep, against an unsplit table in DuckDB."""

import random
from datetime import timedelta

import duckdb
import pytest

from support import layouts, suites
from support.cleave import Cleave

PLACES = ["private", "public", "none", "range", "hash"]
WORDS = ["'ash'", "'elm'", "'fir'", "'é;--'", "''", "NULL"]


PRIVATE_ROWS = ["word IN ('ash', 'oak')", "pay < 30 OR year = 2021", "id % 2 = 0 AND word <> ''"]


class Life:
    """With `rows`, which names keys of the config, the table also has the column `day`."""

    def __init__(self, seed, cleave, table, rows=()):
        self.chance, self.cleave, self.table = random.Random(seed), cleave, table
        self.columns = ["id", "word", "pay", "year"]
        self.model = duckdb.connect()
        self.model.execute(f"CREATE SCHEMA {table.split('.')[0]}")
        self.model.execute(f"CREATE TABLE {table} (id int, word text, pay int, year int)")
        self.rows, self.days, self.day_column = rows, 8, ""
        if rows:
            self.columns.append("day")
            self.day_column = f", day date DEFAULT DATE {self.any_day(5)}"
            self.model.execute(f"ALTER TABLE {table} ADD COLUMN day text DEFAULT {self.any_day(5)}")
        self.next_id = 0
        self.years = set()  # Of the partitions, with or without rows.
        cleave.settings["admin"] = 0
        self.choose_layout()

    def choose_layout(self):
        places = {column: self.chance.choice(PLACES) for column in self.columns}
        wish = {place: [c for c in places if places[c] == place] for place in PLACES[:2]}
        wish["encrypted"] = {
            column: place if place == "none" else {"index": place, "buckets": 4}
            for column, place in places.items() if place in PLACES[2:]
        }  # fmt: skip
        self.wish = wish | {"fill_from_sensitive": self.columns}
        if "private_rows" in self.rows:
            self.wish["private_rows"] = self.chance.choice(PRIVATE_ROWS)
        self.configure(8)

    def configure(self, days):
        self.days = days
        if "private_for" in self.rows:
            self.wish["private_for"] = {"column": "day", "days": days}
        self.cleave.configure({self.table: self.wish})

    def any_day(self, age=None):
        return f"'{layouts.today() - timedelta(age or self.chance.randrange(12))}'"

    def filler(self, column):
        return self.any_day() if column == "day" else "5"

    def row(self, known=False):
        self.next_id += 1
        id_ = self.chance.randrange(self.next_id) if known else self.next_id
        pay = self.chance.choice([*range(0, 100, 7), "NULL"])
        return id_, self.chance.choice(WORDS), pay, self.chance.randint(2020, 2022)

    def values(self, rows):
        return ", ".join(f"({', '.join(map(str, row))})" for row in rows)

    def condition(self):
        word, number = self.chance.choice(WORDS[:4]), self.chance.randrange(100)
        return self.chance.choice([
            f"word = {word}", f"pay < {number}", f"id % 3 = {number % 3}", "pay IS NULL",
            f"NOT (pay >= {number} OR year = 2021)",
            f"pay > (SELECT cast(floor(avg(pay)) AS int) FROM {self.table})",
        ])  # fmt: skip

    def both(self, sql, model_sql=None):
        changed = self.client.change(sql)
        assert [(changed,)] == self.model.execute(model_sql or sql).fetchall(), sql

    def insert(self):
        rows = self.values(self.row() for _ in range(self.chance.randint(1, 30)))
        self.both(f"INSERT INTO {self.table} (id, word, pay, year) VALUES {rows}")

    def insert_select(self):
        self.both(
            f"INSERT INTO {self.table} (id, year, pay) SELECT id + 1000, year, pay + 1"
            f" FROM {self.table} WHERE id < 1000 AND {self.condition()}"
        )

    def overwrite(self):
        rows = [self.row() for _ in range(self.chance.randint(1, 3))]
        years = ", ".join(str(row[3]) for row in rows)
        self.model.execute(f"DELETE FROM {self.table} WHERE year IN ({years})")
        values = self.values(
            (*row[:3], *map(self.filler, self.columns[4:]), row[3]) for row in rows
        )
        self.both(
            f"INSERT OVERWRITE TABLE {self.table} PARTITION (year) VALUES {values}",
            f"INSERT INTO {self.table} ({', '.join(self.in_order())}) VALUES {values}",
        )

    def update(self):
        change = self.chance.choice(["pay = pay + 3", "word = 'oak', pay = id", "word = NULL"])
        if len(self.columns) > 4 and "NULL" in change:
            change = f"{self.columns[-1]} = {self.filler(self.columns[-1])}"
        self.both(f"UPDATE {self.table} SET {change} WHERE {self.condition()}")

    def redate(self):
        self.both(f"UPDATE {self.table} SET day = {self.any_day()} WHERE {self.condition()}")

    def age(self):
        """One day less in the config is as if one had passed."""
        self.configure(max(1, self.days - 1))
        self.cleave.run("apply", "--yes")

    def delete(self):
        self.both(f"DELETE FROM {self.table} WHERE {self.condition()}")

    def merge(self):
        rows = {row[0]: row for row in (self.row(known=n % 3 > 0) for n in range(9))}.values()
        source = " UNION ALL ".join(
            "SELECT {} AS k, {} AS w, {} AS p, {} AS y".format(*row) for row in rows
        )
        self.both(
            f"MERGE INTO {self.table} AS t USING ({source} UNION ALL SELECT -1, 'x', 1, 2020) AS s ON t.id = s.k"
            " WHEN MATCHED AND s.p < 40 THEN DELETE WHEN MATCHED THEN UPDATE SET word = s.w"
            " WHEN NOT MATCHED AND s.k > 0 THEN INSERT (id, pay, year) VALUES (s.k, s.p, s.y)"
        )

    def drop_partition(self):
        year = self.chance.randint(2020, 2022)
        self.client.run(f"ALTER TABLE {self.table} DROP PARTITION (year = {year})")
        self.model.execute(f"DELETE FROM {self.table} WHERE year = {year}")
        self.years.discard(year)

    def add_partition(self):
        year = self.chance.randint(2018, 2022)
        self.client.run(f"ALTER TABLE {self.table} ADD IF NOT EXISTS PARTITION (year = {year})")
        self.years.add(year)

    def overwrite_with_none(self):
        self.proxy.reload()  # An older config may not let an added column be filled from itself.
        year, items = self.chance.randint(2019, 2022), ", ".join(self.in_order()[:-1])
        self.client.run(
            f"INSERT OVERWRITE TABLE {self.table} PARTITION (year = {year})"
            f" SELECT {items} FROM {self.table} WHERE id < -1"
        )
        self.model.execute(f"DELETE FROM {self.table} WHERE year = {year}")
        self.years.add(year)

    def rename_partition(self):
        if not self.years:
            return
        old, new = self.chance.choice(sorted(self.years)), max(*self.years, 2022) + 1
        self.client.run(
            f"ALTER TABLE {self.table} PARTITION (year = {old}) RENAME TO PARTITION (year = {new})"
        )
        self.model.execute(f"UPDATE {self.table} SET year = {new} WHERE year = {old}")
        self.years ^= {old, new}

    def exchange(self):
        """Out to an unlisted table, and back."""
        if not self.years:
            return
        other, year = f"{self.table}_other", self.chance.choice(sorted(self.years))
        self.client.run(f"CREATE TABLE {other} LIKE {self.table}")
        for into, source in ((other, self.table), (self.table, other)):
            self.client.run(
                f"ALTER TABLE {into} EXCHANGE PARTITION (year = {year}) WITH TABLE {source}"
            )
        self.client.run(f"DROP TABLE {other}")

    def multi_insert(self):
        branches = [
            f"INSERT INTO {self.table} (id, pay, year) SELECT id + {step}, pay, year"
            for step in (2000, 3000)
        ]
        wheres = [f"WHERE id < 1000 AND id % 4 = {self.chance.randrange(4)}" for _ in branches]
        pairs = list(zip(branches, wheres, strict=True))
        self.client.run(f"FROM {self.table} " + " ".join(f"{b} {w}" for b, w in pairs))
        for branch, where in pairs:
            self.model.execute(f"{branch} FROM {self.table} {where}")

    def insert_defaults(self):
        id_, word, _, year = self.row()
        values = f"({id_}, {word}, DEFAULT, {year})"
        self.both(f"INSERT INTO {self.table} (id, word, pay, year) VALUES {values}")

    def widen(self):
        if "private_rows" not in self.rows:  # A column of the condition keeps its type.
            self.client.run(f"ALTER TABLE {self.table} CHANGE pay pay bigint CASCADE")

    def maintain(self):
        self.client.run(self.chance.choice([
            f"ANALYZE TABLE {self.table} COMPUTE STATISTICS", f"ALTER TABLE {self.table} TOUCH",
            f"ALTER TABLE {self.table} COMPACT 'major'", f"MSCK REPAIR TABLE {self.table}",
            f"ALTER TABLE {self.table} SET TBLPROPERTIES ('seen' = '{self.next_id}')",
        ]))  # fmt: skip

    def swap(self):
        self.proxy.reload()  # Or the server would refuse, where the layout has been tightened.
        new, old = f"{self.table}_new", f"{self.table}_old"
        self.client.run(f"CREATE TABLE {new} LIKE {self.table}")
        self.client.run(f"INSERT INTO {new} SELECT * FROM {self.table}")
        self.client.run(f"ALTER TABLE {self.table} RENAME TO {old}")
        self.client.run(f"ALTER TABLE {new} RENAME TO {self.table}")
        self.client.run(f"DROP TABLE {old}")
        if self.rows:  # LIKE copies no default.
            self.model.execute(f"ALTER TABLE {self.table} ALTER day SET DEFAULT NULL")
        self.years = set()

    def truncate(self):
        self.client.run(f"TRUNCATE TABLE {self.table}")
        self.model.execute(f"TRUNCATE {self.table}")

    def add_column(self):
        name = f"added{len(self.columns)}"
        self.columns.append(name)
        self.client.run(f"ALTER TABLE {self.table} ADD COLUMNS ({name} int)")
        self.model.execute(f"ALTER TABLE {self.table} ADD COLUMN {name} int")

    def move(self):
        self.choose_layout()
        self.cleave.run("apply", "--yes")
        if "private_rows" in self.rows:  # The guard then judges every write by the server's config.
            self.proxy.reload()

    def rotate(self):
        self.cleave.run("rotate", self.table)

    def gc(self):
        self.cleave.run("gc", "--sources")

    def in_order(self):
        return [*self.columns[:3], *self.columns[4:], "year"]

    def check(self, step):
        by_side = (
            [f"day >= {self.any_day()}", self.chance.choice(PRIVATE_ROWS)] if self.rows else []
        )
        for where in ("TRUE", self.condition(), *by_side):
            expected = f"SELECT {', '.join(self.in_order())} FROM {self.table} WHERE {where}"
            got = self.client.rows(f"SELECT * FROM {self.table} WHERE {where}")
            assert sorted(got, key=repr) == sorted(
                self.model.execute(expected).fetchall(), key=repr
            ), step
        filled = self.model.execute(f"SELECT DISTINCT year FROM {self.table}").fetchall()
        self.years |= {year for (year,) in filled}
        listed = self.client.rows(f"SHOW PARTITIONS {self.table}")
        assert listed == [(f"year={year}",) for year in sorted(self.years)], step

    def live(self, steps):
        with self.cleave.serve() as self.proxy, self.proxy.connect() as self.client:
            self.client.run(f"CREATE DATABASE {self.table.split('.')[0]}")
            self.client.run(
                f"CREATE TABLE {self.table} (id int, word string, pay int{self.day_column})"
                " PARTITIONED BY (year int)"
            )
            for step in ["insert", *steps]:
                getattr(self, step)()
                self.check(step)
            before = self.client.rows(f"SELECT count(*) FROM {self.table}")
        self.cleave.run("verify")
        (self.cleave.folder / "state" / "catalog.db").unlink()
        self.cleave.run("recover")
        with self.cleave.session() as self.client:
            assert self.client.rows(f"SELECT count(*) FROM {self.table}") == before
            self.insert()
            self.check("recover")


WEIGHTS = {"insert": 6, "insert_select": 2, "overwrite": 2, "update": 3, "delete": 2, "merge": 3, "drop_partition": 1, "truncate": 0.3, "add_column": 0.5, "move": 3, "rotate": 1, "gc": 2}  # fmt: skip
WEIGHTS |= dict.fromkeys(["add_partition", "overwrite_with_none", "rename_partition", "exchange", "multi_insert", "insert_defaults", "widen", "maintain", "swap"], 1)  # fmt: skip


@pytest.mark.parametrize("seed", [1, 2, 3, *suites.in_suite("random", *range(4, 24))])
def test_on_embedded_sites(cleave, seed):
    Life(seed, cleave, "db.t").live(
        random.Random(seed).choices(list(WEIGHTS), WEIGHTS.values(), k=50)
    )


BY_SIDE = WEIGHTS | {"redate": 4, "age": 3}
KEYS = [("private_rows",), ("private_for",), ("private_rows", "private_for")]


@pytest.mark.parametrize("seed", [2, *suites.in_suite("random", *range(3, 15))])
def test_with_rows_at_home(cleave, seed):
    steps = random.Random(seed).choices(list(BY_SIDE), BY_SIDE.values(), k=50)
    Life(seed, cleave, "db.t", KEYS[seed % len(KEYS)]).live(steps)


@pytest.mark.jvm
@pytest.mark.full("hives")
@pytest.mark.parametrize("rows", [(), KEYS[2]], ids=["columns", "rows"])
def test_on_real_hives(hive_sites, tmp_path, rows):
    steps = [step for step in (BY_SIDE if rows else WEIGHTS) if step != "truncate"]
    random.Random(4).shuffle(steps)
    Life(4, Cleave(tmp_path, **hive_sites), f"life{len(rows)}.t", rows).live(steps)
