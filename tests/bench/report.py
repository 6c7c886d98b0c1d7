"""The tables and the plot of bench.queries."""

import statistics

from matplotlib.figure import Figure

COLUMNS = "query, plain s, time ratio, CPU ratio, private rows, private MB, public rows, public MB, false positives, peak MB".split(
    ", "
)


def print_row(cells):
    print(
        "  ".join(f"{cell:>{len(name)}}" for cell, name in zip(cells, COLUMNS, strict=True)),
        flush=True,
    )


class Series:
    def __init__(self, title):
        self.title = title
        self.ratios, self.cpu_ratios, self.stopped = {}, [], []
        self.seconds = self.public_bytes = self.peak_bytes = 0
        print(f"\n{title}")
        print_row(COLUMNS)

    def add(self, number, plain, split):
        self.ratios[number] = split.seconds / plain.seconds
        self.cpu_ratios.append(split.cpu_seconds / plain.cpu_seconds)
        self.stopped += [number] * (split.rows is None)
        private, public = (split.sent.get(site, [0, 0, 0]) for site in ("private", "public"))
        self.seconds += split.seconds
        self.public_bytes += public[1]
        self.peak_bytes = max(self.peak_bytes, split.peak_bytes)
        ratio = f"{'>' * (split.rows is None)}{self.ratios[number]:.2f}"
        sent = [
            private[0],
            f"{private[1] / 1e6:.1f}",
            public[0],
            f"{public[1] / 1e6:.1f}",
            public[2],
        ]
        print_row(
            [
                number,
                f"{plain.seconds:.3f}",
                ratio,
                f"{self.cpu_ratios[-1]:.2f}",
                *sent,
                split.peak_bytes // 10**6,
            ]
        )

    def finish(self):
        worst = max(self.ratios, key=self.ratios.get)
        print(
            f"{self.title}: median {statistics.median(self.ratios.values()):.2f}, worst {self.ratios[worst]:.2f} (Q{worst}), "
            f"median CPU {statistics.median(self.cpu_ratios):.2f}, {self.seconds:.1f} s in all, "
            f"{self.public_bytes / 1e6:.0f} MB from the public site, peak {self.peak_bytes / 1e6:.0f} MB"
            + (
                f"; stopped at the cap, and with no bytes counted: {self.stopped}"
                if self.stopped
                else ""
            ),
            flush=True,
        )


def plot(all_series, file):
    figure = Figure(figsize=(12, 4.5), layout="constrained")
    axes = figure.subplots()
    width = 0.8 / len(all_series)
    for place, series in enumerate(all_series):
        positions = [number - 0.4 + (place + 0.5) * width for number in series.ratios]
        axes.bar(
            positions, [ratio - 1 for ratio in series.ratios.values()], width, 1, label=series.title
        )
    axes.set(
        yscale="log",
        xticks=list(all_series[0].ratios),
        xlabel="TPC-H query",
        ylabel="time through Cleave / plain time",
    )
    axes.yaxis.set_major_formatter("{x:g}")
    axes.axhline(1, color="black", linewidth=0.8)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(file)
    print(f"The plot is {file}")
