"""One plain Hive in row mode. It starts only when an answer is not in the cache."""

import hashlib
import pickle
from contextlib import ExitStack

from support.client import SqlError
from support.hive import ROW_MODE, running_hive

SHUFFLED = ["shuffled1", "shuffled2"]


def ask(server, query, database="default", settings=None):
    """The result, or the error's text."""
    with server.connect(database=database, configuration=settings) as client:
        try:
            for name, value in query.settings:
                client.run(f"SET {name}={value}")
            return client.run(query.sql)
        except SqlError as error:
            return f"{error.sql_state} {error}"


class Judge(ExitStack):
    def __init__(self, suite, folder, version="4.0.1"):
        super().__init__()
        self.suite = suite
        self.folder = folder
        self.version = version
        self.running = None
        self.databases = {"default"}
        (folder / "answers").mkdir(exist_ok=True)

    def hive(self):
        if not self.running:
            self.running = self.enter_context(
                running_hive(
                    self.folder / "judge", "--heap", self.suite.heap, "--version", self.version
                )
            )
            if not self.running.run("SHOW TABLES").rows:
                self.suite.create(self.running, self.version)
        return self.running

    def cached(self, key, compute):
        file = self.folder / "answers" / hashlib.sha256(repr(key).encode()).hexdigest()
        if not file.exists():
            file.write_bytes(pickle.dumps(compute()))
        return pickle.loads(file.read_bytes())

    def answer(self, query, database="default"):
        def compute():
            self.shuffle(database)
            return ask(self.hive(), query, database, ROW_MODE)

        return self.cached((query.sql, query.settings, database), compute)

    def shuffle(self, database):
        """Makes copies of the tables with their rows in another order."""
        if database in self.databases:
            return
        copies = [
            f"CREATE TABLE IF NOT EXISTS {database}.{table} STORED AS ORC AS SELECT * FROM {table}"
            f" DISTRIBUTE BY 0 SORT BY rand({SHUFFLED.index(database)})"
            for table in self.columns()
        ]
        self.hive().run(
            f"CREATE DATABASE IF NOT EXISTS {database}", *copies, configuration=ROW_MODE
        )
        self.databases.add(database)

    def columns(self):
        """Each table's column names and types."""

        def compute():
            tables = [row[0] for row in self.hive().run("SHOW TABLES").rows]
            described = {table: self.hive().run(f"DESCRIBE {table}").rows for table in tables}
            return {
                table: {row[0]: row[1] for row in rows if row[1] and not row[0].startswith("#")}
                for table, rows in described.items()
            }

        return self.cached("columns", compute)
