"""The advisor's layouts, stored and timed."""

import argparse
import json
import random
import statistics
import time
from pathlib import Path

import pandas
from matplotlib.figure import Figure

from bench import papers_workload
from bench.lab import Lab
from bench.setups import tpch_folder
from differential.suites import parquet_files, tpcds_suite
from support import tpch

ALGORITHMS = "search css-dp css-hc-query css-hc-sensitivity all-public all-private".split()
SLOW_DISK_RATE = 50e6
# Each gives the budget in percent, the sensitive share and more options, as near the paper's as it says.
EXPERIMENTS = {
    "buckets P": {p: (28, 0.5, "--buckets", str(p)) for p in (1, 4, 16, 64)},
    "private size W, %": {w: (w, 0.4) for w in (10, 30, 60, 90)},
    "sensitive share S, %": {s: (46, s / 100) for s in (30, 50, 70, 100)},
}

CELLS = [
    (title, point, algorithm)
    for title, points in EXPERIMENTS.items()
    for point in points
    for algorithm in ALGORITHMS
]
LAYOUTS_ON_HIVES = 20


def tpch_lab(work, scale, name, private_rate=None, on_hives=False):
    folder = tpch_folder(work, scale)
    lab = Lab(folder / name, parquet_files(folder / "data"), private_rate, on_hives)
    print(f"\n{name}, scale {scale}: {lab.weights}", flush=True)
    return lab


def plot(tables, file):
    figure = Figure(figsize=(13, 4.2), layout="constrained")
    for axes, (title, table) in zip(
        figure.subplots(1, 3, sharey=True), tables.items(), strict=True
    ):
        for algorithm, marker in zip(ALGORITHMS, "os^v..", strict=True):
            style = "--" if algorithm.startswith("all") else "-"
            axes.plot(table.index.map(str), table[algorithm], style + marker, label=algorithm)
        axes.set(xlabel=title, ylim=(0, 1.05 * max(each.max().max() for each in tables.values())))
    figure.axes[0].set_ylabel("mean time of a query, ms")
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=6,
        frameon=False,
    )
    figure.savefig(file)
    print(f"The plots are in {file}")


def paper(options):
    """Its three experiments, and how well all of their layouts were predicted."""
    workload = papers_workload.variants()
    times = [times for _, times in workload]
    tables = {
        title: pandas.DataFrame(index=list(points), columns=ALGORITHMS, dtype=float)
        for title, points in EXPERIMENTS.items()
    }
    with tpch_lab(options.work, options.scale or "0.02", "paper", SLOW_DISK_RATE) as lab:
        advices = [
            lab.advise(workload, *EXPERIMENTS[title][point], "--algorithm", each, "--no-report")
            for title, point, each in CELLS
        ]
        assert not any(advice["unused"] for advice in advices)
        measured = lab.measure(workload, advices)
    layouts = {}
    for (title, point, each), advice, seconds in zip(CELLS, advices, measured, strict=True):
        mean = tables[title].loc[point, each] = 1000 * statistics.fmean(seconds, times)
        layouts[mean] = advice["seconds"]
    for title, table in tables.items():
        print(f"\nThe mean time of a query in ms, by {title}\n{table.round(1)}")
    pairs = pandas.DataFrame(layouts.items())
    pairs.to_csv(options.work / "paper.csv", header=["measured ms", "predicted s"], index=False)
    samples = [pairs.sample(min(20, len(pairs)), random_state=seed) for seed in range(200)]
    whole, *sampled = (some.corr("spearman")[0][1] for some in (pairs, *samples))
    print(
        f"Rank correlation of predicted and measured times: {whole:.2f} over {len(pairs)} layouts."
        f" Over random sets of 20, the median is {statistics.median(sampled):.2f},"
        f" and {statistics.fmean(each >= 0.8 for each in sampled):.0%} of them reach 0.8"
    )
    plot(tables, options.work / "paper.svg")


def hives(options):
    """How well the times of some of those layouts are predicted on two real Hives."""
    workload = papers_workload.variants()[: 2 * len(papers_workload.SHAPES)]
    with tpch_lab(options.work, options.scale or "0.1", "hives", on_hives=True) as lab:
        advices = {}
        for title, point, each in random.Random(1).sample(CELLS, len(CELLS)):
            given = *EXPERIMENTS[title][point], "--algorithm", each, "--no-report"
            advice = lab.advise(workload, *given)
            advices[json.dumps(advice["tables"])] = advice
            if len(advices) == LAYOUTS_ON_HIVES:
                break
        measured = lab.measure(workload, list(advices.values()))
    times = [times for _, times in workload]
    pairs = pandas.DataFrame(
        (statistics.fmean(seconds, times), advice["seconds"] / sum(times))
        for advice, seconds in zip(advices.values(), measured, strict=True)
    )
    print(pairs.sort_values(0).to_string(header=["measured s", "predicted s"], index=False))
    print(f"Their rank correlation is {pairs.corr('spearman')[0][1]:.2f}")


def budgets(options):
    """Ours against CSS-DP on TPC-H's 22 queries, with half of the columns sensitive."""
    workload = [(sql, 1) for sql in tpch.queries().values()]
    for name, rate in (("equal-sites", None), ("slow-private", SLOW_DISK_RATE)):
        ratios = []
        with tpch_lab(options.work, options.scale or "0.1", name, rate) as lab:
            for budget in (10, 25, 50):
                advised = [
                    lab.advise(workload, budget, 0.5, "--algorithm", each, "--no-report")
                    for each in ALGORITHMS[:2]
                ]
                ours, theirs = lab.measure(workload, advised, runs=3)
                ratios.append(sum(theirs) / sum(ours))
                each = statistics.geometric_mean(b / a for a, b in zip(ours, theirs, strict=True))
                predicted = advised[1]["seconds"] / advised[0]["seconds"]
                print(
                    f"budget {budget}%: ours is {ratios[-1]:.2f} times as fast as CSS-DP"
                    f" (predicted {predicted:.2f}; geometric mean of the queries {each:.2f})",
                    flush=True,
                )
        print(f"geometric mean of the budgets: {statistics.geometric_mean(ratios):.2f}")


def tpcds(options):
    """How long the advice takes, with its report."""
    if not options.corpus:
        return print("tpcds is skipped: --corpus does not name the folder of its queries")
    scale = options.scale or "0.1"
    data = options.work / f"tpcds-{scale}" / "data"
    data.mkdir(parents=True, exist_ok=True)
    suite = tpcds_suite(data, float(scale), options.corpus)
    with Lab(data.parent / "lab", suite.files) as lab:
        started = time.perf_counter()
        advice = lab.advise([(query.sql, 1) for query in suite.queries], 25, 0.3)
        print(
            f"\nTPC-DS at scale {scale}: {sum(map(len, advice['reasons'].values()))} columns and"
            f" {len(advice['queries'])} queries ({len(advice['unused'])} unused)"
            f" in {time.perf_counter() - started:.0f} s"
        )


def main():
    parts = {part.__name__: part for part in (paper, hives, budgets, tpcds)}
    parser = argparse.ArgumentParser("tests/bench/run design", description=__doc__)
    parser.add_argument(
        "--work", type=Path, required=True, help="keeps the data, and gets the plots"
    )
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--scale", help="by default 0.02 for paper, and otherwise 0.1")
    parser.add_argument("--corpus", type=Path, help="TPC-DS's queries, as Hive runs them")
    options = parser.parse_args()
    options.work = options.work.resolve()
    for name in options.only:
        parts[name](options)


main()
