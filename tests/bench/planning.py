"""Times EXPLAIN through a running proxy: the round trip, parsing, planning and every site's SQL."""

import statistics
import tempfile
import time
from pathlib import Path

from support import tpch
from support.cleave import Cleave

SHAPES = {
    "IN list, encrypted column": lambda n: (
        f"SELECT 1 FROM lineitem WHERE l_quantity IN ({', '.join(map(str, range(n)))})"
    ),
    "chain of ORs": lambda n: (
        "SELECT 1 FROM orders WHERE " + " OR ".join(f"o_orderkey = {i}" for i in range(n))
    ),
    "CASE": lambda n: (
        "SELECT CASE "
        + " ".join(f"WHEN o_orderkey = {i} THEN 'a'" for i in range(n))
        + " END FROM orders"
    ),
}


def milliseconds(client, sql, runs):
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        operation = client.start("EXPLAIN " + sql)
        times.append(1000 * (time.perf_counter() - started))
        client.close(operation)
    return statistics.median(times)


with tempfile.TemporaryDirectory() as name:
    data = tpch.generate(Path(name), 0.01)
    for layout in tpch.LAYOUTS:
        cleave = Cleave(data / layout, tpch.layout(layout, "default"), log={"level": "warning"})
        for table in tpch.TABLES:
            cleave.run("import", f"default.{table}", data / f"{table}.parquet")
        with cleave.session() as client:
            times = [milliseconds(client, sql, 15) for sql in tpch.queries().values()]
            print(
                f"TPC-H, {layout}: median {statistics.median(times):.1f} ms, most {max(times):.1f} ms"
            )
            for shape, make in SHAPES.items() if layout == "paper" else ():
                small, large = (milliseconds(client, make(n), 3) for n in (5_000, 50_000))
                size = len(make(50_000)) / 1e6
                print(
                    f"{shape}: 10 times the items ({size:.1f} MB) take {large / small:.1f} times as long, {large:.0f} ms"
                )
