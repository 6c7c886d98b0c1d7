"""A search of stored files by someone who has the keys. It follows docs/formats.md alone."""

import re
import sqlite3
import struct
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import pyarrow as pa
import pyarrow.orc
import pyarrow.parquet as pq
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

PIECE = 64  # Bytes of a sealed record, by which its remains are known in a free page.


def read(file):
    """By another process, since closing a file in this one would release its SQLite locks."""
    return subprocess.check_output(["cat", file]) if "catalog" in file.name else file.read_bytes()


def root_keys(cleave):
    """Of a keyring that is not wrapped, by id."""
    text = (cleave.folder / "state" / "keyring").read_text()
    return {int(id_): bytes.fromhex(key) for id_, key in re.findall(r"key (\d+) (\w+)", text)}


def spellings(marker):
    """As text, and as the hexadecimal of a bucket's cut. A number also as a cell has it."""
    text = str(marker).encode()
    if isinstance(marker, str):
        return [text, text.hex().encode()]
    return [text, struct.pack("<q", marker), struct.pack(">q", marker)[1:].hex().encode()]


class Search:
    """It remembers every key and sealed record that it has seen."""

    def __init__(self, cleave, markers, *other_folders):
        self.cleave, self.markers = cleave, markers
        self.folders = [cleave.folder, *other_folders]
        self.keys, self.pieces = {}, set()

    def opened(self, info, sealed, associated):
        for root in self.keys.values():
            cipher = AESSIV(HKDF(SHA256(), 64, None, info.encode()).derive(root))
            try:
                return cipher.decrypt(sealed, [associated])
            except InvalidTag:
                continue
        raise LookupError(f"no key opens {info}")

    def markers_in(self, data):
        return {m for m in self.markers if any(each in data for each in spellings(m))}

    def records(self, file):
        with tempfile.TemporaryDirectory() as folder:
            for part in file.parent.glob(file.name + "*"):
                if part.name in (file.name, file.name + "-wal"):
                    subprocess.run(["cp", part, folder], check=True)
            with closing(sqlite3.connect(Path(folder) / file.name)) as catalog:
                sql = "SELECT db, name, key, sealed FROM records WHERE sealed NOT NULL"
                rows = catalog.execute(sql).fetchall()
        for *address, sealed in rows:
            record = self.opened("catalog/3", sealed, "\0".join(address).encode())
            for marker in self.markers_in(record):
                starts = range(0, len(sealed) - PIECE + 1, 8 * PIECE)
                self.pieces |= {(sealed[at : at + PIECE], marker) for at in starts}
            yield address[2].split("/")[0], record

    def columns(self, file):
        rows = pq.ParquetFile(file).read().to_pydict()
        yield "rows", repr(rows).encode()
        if not file.parent.name.startswith("cleave_segment="):
            return
        segment = int(file.parent.name.split("=")[1][:16], 16)
        generation = file.parent.parent.name.rsplit("_", 1)[1]
        for name, cells in rows.items():
            if name == "sealed":
                kind, info, ids = "manifest", "cell/1/manifest/1", rows["number"]
            elif name.startswith("cleave_e"):
                kind, info, ids = "cell", f"cell/1/{generation}/{name[8:]}", rows["cleave_row"]
            else:
                continue
            for id_, cell in zip(ids, cells, strict=True):
                yield kind, self.opened(info, cell, struct.pack("<QQ", segment, id_))

    def decoded(self, file, data):
        yield "bytes", data
        if data.startswith(b"SQLite format 3"):
            yield from self.records(file)
        elif data.startswith(b"PAR1") and data.endswith(b"PAR1"):
            yield from self.columns(file)
        elif data.startswith(b"ORC"):
            yield "rows", repr(pyarrow.orc.read_table(pa.BufferReader(data)).to_pydict()).encode()

    def run(self):
        """Each place that has a marker: its file, what it is there, and the marker."""
        self.keys |= root_keys(self.cleave)
        found = set()
        for file in sorted(each for folder in self.folders for each in folder.rglob("*")):
            if not file.is_file():
                continue
            data = read(file)
            for kind, text in self.decoded(file, data):
                found |= {(file, kind, marker) for marker in self.markers_in(text)}
            if "catalog" in file.name:
                found |= {(file, "sealed", marker) for part, marker in self.pieces if part in data}
        return found
