"""Traffic that shows the loss of a single packet."""

import socket
import threading

from .node import PATIENCE, wait_for


class Rally(threading.Thread):
    """Two hosts send one datagram back and forth without a pause, so any loss ends the rally."""

    def __init__(self, *hosts):
        super().__init__()
        self.sockets = []
        for host in hosts:
            with host.entered():
                self.sockets.append(socket.socket(type=socket.SOCK_DGRAM))
            self.sockets[-1].bind((host.ipv4, 0))
            self.sockets[-1].settimeout(10 * PATIENCE)
        self.strokes, self.limit, self.lost = 0, 10_000_000, False

    def run(self):
        sender, receiver = self.sockets
        with sender, receiver:
            while self.strokes < self.limit and not self.lost:
                try:
                    sender.sendto(b"ball", receiver.getsockname())
                    receiver.recv(16)
                except OSError:
                    self.lost = True
                self.strokes += 1
                sender, receiver = receiver, sender

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.limit = 0
        self.join()
        assert not self.lost, f"datagram {self.strokes} was lost"

    def play(self, strokes):
        target = self.strokes + strokes
        wait_for(lambda: self.lost or self.strokes > target, "the rally to go on")
