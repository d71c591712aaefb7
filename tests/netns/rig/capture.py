"""Frames seen on an interface, read by tshark.

Capture on a host, a bridge or FRR: where XDP forwards a frame, no socket sees it.
"""

import contextlib
import socket
import struct
import subprocess

ETH_P_ALL = 3
SO_RCVBUFFORCE = 33


class Capture:
    """Keeps the first `limit` frames in either direction, from now until the `with` block ends."""

    def __init__(self, interface, limit=2000):
        self.file = interface.node.directory / f"{interface.name}.pcap"
        self.limit = limit
        self.frames = []
        with interface.node.entered():
            self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 8 << 20)
        self.socket.bind((interface.name, ETH_P_ALL))
        self.socket.setblocking(False)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.read()
        self.socket.close()

    def read(self):
        """All the frames so far, as bytes."""
        with contextlib.suppress(BlockingIOError):
            while self.socket.fileno() >= 0 and len(self.frames) < self.limit:
                self.frames.append(self.socket.recv(70_000))
        return self.frames

    def decode(self, display_filter, *fields):
        """For each frame that matches, a tuple of the fields as tshark prints them."""
        with open(self.file, "wb") as pcap:
            pcap.write(struct.pack("=IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 70_000, 1))
            for number, frame in enumerate(self.read()):
                pcap.write(struct.pack("=IIII", number, 0, len(frame), len(frame)) + frame)
        columns = [word for field in fields or ["frame.number"] for word in ("-e", field)]
        output = subprocess.run(["tshark", "-n", "-r", self.file, "-Y", display_filter,
                                 "-T", "fields", *columns],
                                check=True, text=True, capture_output=True).stdout
        return [tuple(line.split("\t")) for line in output.splitlines()]
