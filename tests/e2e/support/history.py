"""A record of writes and reads, and a checker that knows only the record.

Each key has one writer, whose writes give it rising versions. A write stores three rows, numbered
0 to 2, that all have its version. A read gives the rows of all keys of one table.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field

PARTS = [0, 1, 2]
DELETED = math.inf  # The version of a key that was deleted. It is never written again.


@dataclass
class Write:
    table: str
    key: int
    version: float
    start: float
    end: float
    outcome: str  # done, refused or unknown


@dataclass
class Read:
    table: str
    start: float
    end: float
    rows: list  # Of key, part and version.
    is_final: bool = False


@dataclass
class History:
    writes: list = field(default_factory=list)
    reads: list = field(default_factory=list)
    errors: list = field(default_factory=list)  # Those that no fault explains.

    def anomalies(self):
        """Pairs of a kind and what was seen."""
        found = [("error", text) for text in self.errors]
        for table in {read.table for read in self.reads}:
            writes = [write for write in self.writes if write.table == table]
            found += check_table(writes, [read for read in self.reads if read.table == table])
        return found


def versions_in(read, found):
    by_key = defaultdict(list)
    for key, part, version in read.rows:
        by_key[key].append((part, version))
    for key, rows in by_key.items():
        parts = sorted(part for part, _ in rows)
        if len(set(parts)) < len(parts):
            found.append(("doubled", (key, rows)))
        elif parts != PARTS or len({version for _, version in rows}) > 1:
            found.append(("partial", (key, rows)))
    return {key: max(version for _, version in rows) for key, rows in by_key.items()}


def check_table(writes, reads):
    """Walks through time. A key's floor is the last version that some client has been told of."""
    found = []
    possible = defaultdict(lambda: math.inf)  # When a version's first write may have taken effect.
    for write in writes:
        if write.outcome != "refused":
            slot = write.key, write.version
            possible[slot] = min(possible[slot], write.start)
    seen = [versions_in(read, found) for read in reads]
    events = [(w.end, 0, {w.key: w.version}) for w in writes if w.outcome == "done"]
    events += [(read.end, 0, versions) for read, versions in zip(reads, seen, strict=True)]
    events += [(read.start, 1, number) for number, read in enumerate(reads)]
    floors, present = defaultdict(int), set()
    for _, starts_read, what in sorted(events, key=lambda event: event[:2]):
        if not starts_read:
            for key, version in what.items():
                floors[key] = max(floors[key], version)
                (present.discard if floors[key] == DELETED else present.add)(key)
            continue
        read, versions = reads[what], seen[what]
        behind = "lost" if read.is_final else "stale"
        for key, version in versions.items():
            if possible[key, version] > read.end:
                found.append(("invented", (key, version)))
            elif version < floors[key]:
                found.append((behind, (key, version, floors[key])))
        missing = [key for key in present - versions.keys() if possible[key, DELETED] > read.end]
        found += [(behind, (key, None, floors[key])) for key in missing]
    return found
