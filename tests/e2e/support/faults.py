"""Runs the product under the library of tests/faults."""

import os
import subprocess
from contextlib import suppress

from thrift.transport.TTransport import TTransportException

from support.client import Client, SqlError
from support.paths import CLEAVE, ROOT


def is_acknowledged(cleave, action, environment):
    """`action` is a command's arguments as a list, or else a statement or a tuple of them."""
    is_command = isinstance(action, list)
    command = [CLEAVE, *(action if is_command else ["serve"])]
    with subprocess.Popen(
        command,
        cwd=cleave.folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        if is_command:
            process.communicate()
            assert process.returncode in (0, 1, -9)
            return process.returncode == 0
        try:
            with suppress(SqlError, TTransportException, OSError):
                if ready := process.stdout.readline():
                    client = Client(int(ready.rsplit(":", 1)[1].strip("/\n")))
                    for sql in [action] if isinstance(action, str) else action:
                        client.run(sql)
                    return True
            return False
        finally:
            process.kill()
            assert process.wait() in (1, -9)


def faulty(kind, folder, step, mark):
    return os.environ | {
        "LD_PRELOAD": str(ROOT / "build" / "tests" / "libfaults.so"), "FAULT": kind,
        "FAULT_FOLDER": str(folder), "FAULT_STEP": str(step), "FAULT_MARK": str(mark),
    }  # fmt: skip
