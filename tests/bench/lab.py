"""Sites on which layouts are advised, stored and timed."""

import hashlib
import json
import math
import os
import random
import re
import shutil
import time
from contextlib import ExitStack

import duckdb
from TCLIService import ttypes

from bench.setups import Server
from support.cleave import Cleave
from support.hive import running_hive
from support.paths import ROOT


def renamed(sql, names):
    return re.sub(rf"\b({'|'.join(names)})\b", lambda found: names[found[0]], sql)


class Lab(ExitStack):
    """`files` become the unsplit tables of `plain`. The sites are two Hives, or else embedded.
    `private_rate` slows the disk of an embedded private site."""

    def __init__(self, folder, files, private_rate=None, on_hives=False):
        super().__init__()
        self.files, self.stored, self.dice = files, set(), random.Random(1)
        shutil.rmtree(folder, ignore_errors=True)
        sites = {"public": {"embedded": "public"}}
        for side in ("private", "public") if on_hives else ():
            sites[side] = self.enter_context(running_hive(folder / side, "--heap", "4g")).site()
        self.cleave = Cleave(folder, **sites, log={"level": "warning"})
        for table, file in files.items():
            self.cleave.run("import", f"plain.{table}", file)
        os.environ["LD_PRELOAD"] = str(ROOT / "build" / "tests" / "libslow_disk.so")
        os.environ["SLOW_DISK_FOLDER"] = str(folder / "private") if private_rate else "nowhere"
        os.environ["SLOW_DISK_RATE"] = str(private_rate)
        self.weights = json.loads(self.cleave.run("calibrate"))
        self.client = Server(self.enter_context(self.cleave.session()), []).client

    def sensitive(self, share):
        """A larger share has all of a smaller one's columns."""
        columns = [
            f"plain.{table}.{column}"
            for table, file in self.files.items()
            for column in duckdb.read_parquet(str(file)).columns
        ]
        random.Random(1).shuffle(columns)
        return columns[: round(share * len(columns))]

    def advise(self, workload, budget, share, *options):
        """`workload` has pairs of SQL and frequency, and `budget` is a percentage."""
        file = self.cleave.folder / "workload.sql"
        file.write_text("".join(f"-- frequency: {times}\n{sql};\n" for sql, times in workload))
        given = ["--workload", file, "--database", "plain", "--private-budget", f"{budget}%"]
        given += ["--sensitive", ",".join(self.sensitive(share)), "--json", *options]
        return json.loads(self.cleave.run("advise", *given))

    def store(self, table, wish):
        """Gives the name under which the table is stored that way."""
        for entry in wish["encrypted"].values():
            if "domain" in entry:  # A domain keeps its first cuts.
                entry["domain"] += f"_{entry['buckets']}"
        name = f"{table}_{hashlib.sha256(json.dumps(wish).encode()).hexdigest()[:10]}"
        if name not in self.stored:
            self.cleave.configure({f"split.{name}": wish})
            self.cleave.run("import", f"split.{name}", self.files[table])
            self.cleave.configure({})
            self.stored.add(name)
        return name

    def seconds(self, sql):
        started = time.perf_counter()
        operation = self.client.start(sql)
        request = ttypes.TFetchResultsReq(operation, maxRows=10000)
        while True:
            reply = self.client.rpc.FetchResults(request)
            assert reply.status.statusCode == 0, reply.status.errorMessage
            if not any(part.values for part in vars(reply.results.columns[0]).values() if part):
                break
        self.client.close(operation)
        return time.perf_counter() - started

    def measure(self, workload, advices, runs=1):
        """For each advised layout, the seconds of each query: the least of `runs`. The layouts take
        turns at each query, since a machine's speed drifts by more than many of them differ."""
        text = " ".join(sql for sql, _ in workload)
        layouts = []
        for advice in advices:
            wishes = {name.split(".")[1]: wish for name, wish in advice["tables"].items()}
            used = [table for table in wishes if re.search(rf"\b{table}\b", text)]
            layouts.append(tuple((table, self.store(table, wishes[table])) for table in used))
        self.client.run("USE split")
        timed = {layout: [] for layout in layouts}
        for sql, _ in workload:
            texts = {layout: renamed(sql, dict(layout)) for layout in timed}
            distinct = sorted(set(texts.values()))
            seconds = dict.fromkeys(distinct, math.inf)
            for _ in range(runs):
                self.dice.shuffle(distinct)
                for each in distinct:
                    seconds[each] = min(seconds[each], self.seconds(each))
            for layout, each in texts.items():
                timed[layout].append(seconds[each])
        return [timed[layout] for layout in layouts]
