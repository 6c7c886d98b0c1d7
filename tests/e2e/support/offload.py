"""Installations whose private cluster does the work, and what such work may not leave behind."""

import os
import re
from pathlib import Path

from support.cleave import Cleave


def offloading(folder, tables, cluster, public=None, mode="always", **settings):
    """With stagings of its own. Without `public`, that site is embedded."""
    home = cluster.site() | {"staging": f"file://{folder}/home", "log": "private.log"}
    away = public and public.site() | {"staging": f"file://{folder}/away", "log": "public.log"}
    return Cleave(folder, tables, home | {"offload": mode}, away, **settings)


def leftovers(cleave):
    staged = [*cleave.folder.glob("home/*"), *cleave.folder.glob("away/*")]
    return [path for path in staged if path.name != "cleave-functions"]


def sent_to_cluster(cleave):
    log = cleave.folder / "private.log"
    return log.read_text() if log.exists() else ""


def tickets_of(cleave):
    return re.findall(r"'file://[^']*/ticket\d+#[0-9a-f]{64}'", sent_to_cluster(cleave))


def executors_of(spark):
    """Their process ids."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            is_executor = b"CoarseGrainedExecutorBackend" in (process / "cmdline").read_bytes()
            if is_executor and os.readlink(process / "cwd").startswith(str(spark.folder)):
                found.append(int(process.name))
        except OSError:
            continue  # It has ended.
    return found
