"""The machines that are compared, and how one query on them is measured."""

import json
import os
import re
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import duckdb
from impala._thrift_gen.TCLIService import TCLIService
from thrift.protocol.TBinaryProtocol import TBinaryProtocolAccelerated

from support import tpch
from support.cleave import Cleave
from support.client import SqlError
from support.hive import running_hive
from support.tap import Tap

THROTTLED_BYTES_PER_SECOND = 12_500_000
SUMMED = "pii_sums"  # The layout pii, with the sums that `advise` proposes for the 22 queries.
SENT = re.compile(r"The (\w+) site sent (\d+) rows and (\d+) bytes, with (\d+) false")


@dataclass
class Measured:
    rows: list | None  # None if it was stopped.
    seconds: float
    cpu_seconds: float
    peak_bytes: int
    sent: dict = field(default_factory=dict)  # Rows, bytes and false positives, by site.


def cpu_seconds(pids):
    return sum(time.clock_gettime(~pid << 3 | 2) for pid in pids)  # As clock_getcpuclockid.


def timed(pids, work):
    """The peak memory is the first process's."""
    Path(f"/proc/{pids[0]}/clear_refs").write_text("5")
    cpu, started = cpu_seconds(pids), time.perf_counter()
    rows = work()
    seconds, cpu = time.perf_counter() - started, cpu_seconds(pids) - cpu
    return Measured(rows, seconds, cpu, peak_bytes(pids[0]))


def peak_bytes(pid):
    """Zero once it has ended."""
    peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(peak[1]) << 10 if peak else 0


def tpch_folder(work, scale):
    """Its `data` has the Parquet files."""
    folder = work.resolve() / f"scale-{scale}"
    if not (folder / "data").exists():
        tpch.generate(folder / "partial", scale).rename(folder / "data")
    return folder


class PlainDuckDb:
    def __init__(self, data, memory):
        self.connection = duckdb.connect(
            config={"enable_external_file_cache": False, "memory_limit": memory}
        )
        for table in tpch.TABLES:
            self.connection.read_parquet(str(data / f"{table}.parquet")).create_view(table)

    def run(self, sql):
        return timed([os.getpid()], lambda: self.connection.execute(sql).fetchall())


class Server:
    def __init__(self, client, pids, cap=0):
        self.client, self.pids, self.cap = client, pids, cap
        # PyHive's stubs decode in Python, which would take longer than some queries.
        plain = client.rpc._oprot
        client.rpc = TCLIService.Client(
            TBinaryProtocolAccelerated(plain.trans, fallback=False), plain
        )

    def run(self, sql):
        operations = []

        def work():
            try:
                operations.append(self.client.start(sql, queryTimeout=self.cap))
            except SqlError as error:
                if error.sql_state == "HYT00":
                    return None
                raise
            return [
                row for rows in iter(lambda: self.client.fetch(operations[0]), []) for row in rows
            ]

        measured = timed(self.pids, work)
        for operation in operations:
            log = str(self.client.fetch(operation, fetchType=1)) if self.cap else ""
            measured.sent = {site: list(map(int, counts)) for site, *counts in SENT.findall(log)}
            self.client.close(operation)
        return measured


class Embedded(ExitStack):
    name, runs = "embedded", 5

    def __init__(self, folder, options):
        super().__init__()
        self.folder, self.options, self.pids = folder, options, []
        self.plain = PlainDuckDb(folder / "data", options.memory)

    def tables(self, layout):
        if layout != SUMMED:
            return tpch.layout(layout, layout)
        tables = tpch.layout("pii", layout)
        for name, advised in self.advice["tables"].items():
            entry = f"  {name.replace('pii', layout, 1)}:\n"
            tables = tables.replace(entry, f"{entry}    sums: {advised.get('sums', [])}\n")
        return tables

    @cached_property
    def advice(self):
        workload = self.folder / "workload.sql"
        workload.write_text("".join(f"{sql};\n" for sql in tpch.queries().values()))
        options = "--database pii --algorithm config --private-budget 100% --no-report --json"
        cleave = Embedded.install(self, "pii")
        advice = json.loads(cleave.run("advise", "--workload", workload, *options.split()))
        for name, size in advice.get("sum_bytes", {}).items():
            print(f"{name}: {advice['tables'][name]['sums']} take {size / 1e6:.0f} MB")
        return advice

    def install(self, layout, **sites):
        folder = self.folder / f"{layout}-{'hives' if sites else 'embedded'}"
        sites = sites or {"public": {"embedded": "public"}}
        cleave = Cleave(
            folder,
            self.tables(layout),
            **sites,
            limits={"memory": self.options.memory},
            log={"level": "warning"},
        )
        for table in tpch.TABLES:
            if not (folder / f"{table}.loaded").exists():
                cleave.run("import", f"{layout}.{table}", self.folder / "data" / f"{table}.parquet")
                (folder / f"{table}.loaded").touch()
        return cleave

    @contextmanager
    def split(self, layout, settings):
        with (
            self.install(layout).serve() as proxy,
            proxy.connect(database=layout, configuration=settings) as client,
        ):
            yield self.warmed(Server(client, [proxy.process.pid, *self.pids], self.options.cap))

    def warmed(self, server):
        return server


class Hives(Embedded):
    """The private Hive also holds the unsplit tables."""

    name, runs = "hives", 1

    def __enter__(self):
        self.hives = [
            self.enter_context(running_hive(self.folder / f"{side}-hive", "--heap", "6g"))
            for side in ("private", "public")
        ]
        self.pids = [hive.pid for hive in self.hives]
        private = self.hives[0]
        if ("plain",) not in private.run("SHOW DATABASES").rows:
            tpch.create_in_hive(private, "plain", self.folder / "data")
        self.plain = self.warmed(
            Server(self.enter_context(private.connect(database="plain")), self.pids[:1])
        )
        return self

    def install(self, layout):
        return super().install(layout, private=self.hives[0].site(), public=self.hives[1].site())

    def warmed(self, server):
        """For Tez's sessions and the JVM's compiler."""
        for number in (2, 22, 14):
            server.run(tpch.queries()[number])
        return server


class Throttled(Hives):
    """All of the public site's results cross the link, so it has no staging."""

    name = "throttled"

    def install(self, layout):
        cleave = super().install(layout)
        link = self.enter_context(Tap(self.hives[1].port, THROTTLED_BYTES_PER_SECOND))
        url = self.hives[1].site(link.port)["url"]
        cleave.sites["public"] = {"url": url, "bandwidth": f"{THROTTLED_BYTES_PER_SECOND / 1e6} MB"}
        cleave.configure(self.tables(layout))
        return cleave


SETUPS = {setup.name: setup for setup in (Embedded, Hives, Throttled)}


def stored_share(folder):
    """Against the .tbl form: each field, and a bar after it."""
    stored = text = 0
    for table in ("lineitem", "orders"):
        stored += sum(
            file.stat().st_size for file in folder.glob(f"paper-embedded/*/paper_{table}_*/*/*")
        )
        rows = duckdb.read_parquet(str(folder / "data" / f"{table}.parquet"))
        fields = [f"{name}::BIGINT" if name == "l_quantity" else name for name in rows.columns]
        text += rows.aggregate(f"sum(strlen(concat_ws('|', {', '.join(fields)})) + 2)").fetchone()[
            0
        ]
    return stored / text
