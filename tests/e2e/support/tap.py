"""A loopback TCP relay in front of one of the tests' own servers, to record and to inject faults."""

import math
import socket
import threading
import time
from contextlib import suppress


def is_step(data, words):
    """Whether that is sent for a move itself, and not for its trial of renaming."""
    return words.encode() in data and b"_trial`" not in data and b"_trial_renamed`" not in data


class Tap:
    def __init__(self, port, bytes_per_second=math.inf):
        self._pace = 1 / bytes_per_second
        self._link = threading.Lock()
        self._free_at = 0
        self.crossed = 0  # Bytes, either way.
        self.sent = []  # What each connection has sent towards the server.
        self.on_data = lambda data: None  # Runs before the data goes on. False cuts the connection.
        self.on_reply = lambda data: None  # The same, for what comes from the server.
        self.rewrite = lambda data: data  # Of what goes towards the server.
        self._target = ("127.0.0.1", port)
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port = self._server.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._server.accept()
                try:
                    far = socket.create_connection(self._target)
                except ConnectionError:
                    near.close()
                    continue
                self.sent.append(bytearray())
                for ends in ((near, far, self.sent[-1]), (far, near, None)):
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _cross(self, size):
        """All connections share one link."""
        with self._link:
            self.crossed += size
            self._free_at = max(self._free_at, time.monotonic() - 0.002) + size * self._pace
            time.sleep(max(0, self._free_at - time.monotonic()))

    def _pump(self, source, sink, record):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                if record is not None:
                    record += data
                    if self.on_data(data) is False:
                        break
                    data = self.rewrite(data)
                elif self.on_reply(data) is False:
                    break
                self._cross(len(data))
                sink.sendall(data)
        for end in (source, sink):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
