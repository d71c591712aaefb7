"""Measures how much of a steady stream is lost when a link fails, for xisis and for FRR with LFA.

    source ── router ── wire ── far ── sink
                └───── detour ───┘

The sink is a scripted neighbour that advertises the prefixes. The wire is a bridge, which can take
the router's carrier away or just stop forwarding. Only the router differs between the two columns.
"""

import argparse
import contextlib
import dataclasses
import os
import re
import signal
import socket
import statistics
import struct
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "netns"))

from bfd import COMMON_TLVS, FIRST, hello, lsp, system, tlv  # noqa: E402
from rig import Capture, Frr, Network, wait_for  # noqa: E402
from rig.protection import protect  # noqa: E402

RATE = 4000  # packets a second
LEAD_IN, LEAD_OUT = 0.3, 2.0  # seconds of stream before and after the event
REST = 2.0  # seconds before each round, so that no timer of the last one is still running
EDGE = 200  # this many packets at the end of the stream must all arrive
STRIDE = 7919  # a prime, so that neighbouring packets go to prefixes far apart
PORT = 9
BFD_MS = 10
PREFIXES_IN_TLV, TLVS_IN_LSP = 28, 5


def address(number):
    return bytes([172, 16, number >> 8, number & 255])


def sink_lsps(count, far):
    entries = [struct.pack("!IB4s", 10, 32, address(number)) for number in range(count)]
    tlvs = [tlv(135, b"".join(entries[at:at + PREFIXES_IN_TLV]))
            for at in range(0, count, PREFIXES_IN_TLV)]
    contents = [COMMON_TLVS + tlv(22, system(far.number) + struct.pack("!IB", 10, 0))]
    contents += [b"".join(tlvs[at:at + TLVS_IN_LSP]) for at in range(0, len(tlvs), TLVS_IN_LSP)]
    return [lsp(FIRST, fragment, 1, content) for fragment, content in enumerate(contents)]


class Testbed:
    def __init__(self, net, kind, prefixes, bfd):
        self.prefixes, self.bfd = prefixes, bfd
        self.router = getattr(net, kind)("router", sr=False, ipv6=False)
        self.far, detour = (net.xisis(name, sr=False, ipv6=False) for name in ("far", "detour"))
        self.source = net.host("source")
        net.link(self.source, self.router, ipv6=False)
        self.ends = net.lan(self.router, self.far, name="wire", ipv6=False)
        self.port = net["wire"].interfaces["to-router"]
        net.chain(self.router, detour, self.far, ipv6=False)
        _, self.sink = net.link(self.far, net.bare("sink"), ipv6=False)
        for end in self.ends:
            self._configure(end.node, end.name)
        net.start()
        wait_for(lambda: self.sink.node.send_frames(self.sink, [hello(self.sink.ipv4)]) or
                 len(self.far.neighbors()) == 3, "the adjacencies")
        self.sink.node.send_frames(self.sink, sink_lsps(prefixes, self.far))
        wait_for(lambda: detour.dataplane_state("kernel")["routes"] > prefixes, "the routes")

    def _configure(self, router, name):
        if isinstance(router, Frr):
            router.circuits[name] += ["isis network point-to-point", "isis fast-reroute lfa"]
            # The delays that the rig gives xisis.
            router.router.append("spf-delay-ietf init-delay 1 short-delay 10 long-delay 50 "
                                 "holddown 10000 time-to-learn 500")
            if self.bfd:
                router.bfd = ["profile fast", f"transmit-interval {BFD_MS}",
                              f"receive-interval {BFD_MS}", "detect-multiplier 3"]
                router.circuits[name] += ["isis bfd", "isis bfd profile fast"]
            return
        protect(router, "lfa")
        router.isis["graceful-restart"] = {"enabled": True}
        router.circuit(name)["interface-type"] = "point-to-point"
        router.circuit(name)["bfd"] = {"enabled": self.bfd, "min-interval": BFD_MS * 1000}

    def _protected(self):
        if isinstance(self.router, Frr):
            summary = self.router.vty("show isis fast-reroute summary")
            return sum(map(int, re.findall(r"Classic LFA .* (\d+) *$", summary, re.MULTILINE)))
        return sum(family["protected-routes"]
                   for method in self.router.isis_state("protection-statistics")
                   for family in method["address-family-stats"])

    def ready(self):
        """Every prefix goes over the wire and has a backup, and BFD has reached its rate."""
        routes = self.router.run("ip route show root 172.16.0.0/16").stdout
        assert routes.count("dev to-wire") == self.prefixes, "routes over the wire"
        assert self._protected() >= self.prefixes, "backups"
        return not self.bfd or any(
            session["local-state"] == "up" and session["detection-time"] == 3000 * BFD_MS
            for session in self.far.bfd_sessions().values())


@contextlib.contextmanager
def link_down(testbed):
    testbed.port.set("down")
    yield
    testbed.port.set("up")


@contextlib.contextmanager
def silent_cut(testbed):
    testbed.port.node.run(f"bridge link set dev {testbed.port.name} state 0")
    yield
    testbed.port.node.run(f"bridge link set dev {testbed.port.name} state 3")


@contextlib.contextmanager
def daemon_killed(testbed):
    router = testbed.router
    router.restart(signal.SIGKILL)
    assert "restarting gracefully" in router.log()
    wait_for(lambda: not router.isis_state("xisis:status")["restarting"], "the restart to end")
    yield


@dataclasses.dataclass
class Row:
    title: str
    event: Callable  # a context manager, which does the harm on entry and undoes it on exit
    prefixes: int
    target: str
    bfd: bool = False
    kinds: tuple = ("xisis", "frr")


ROWS = [
    Row("link down", link_down, 100, "10 ms"),
    Row("link down", link_down, 10_000, "10 ms"),
    Row("silent cut, BFD 10 ms x 3", silent_cut, 10_000, "50 ms", bfd=True),
    Row("daemon killed and restarted", daemon_killed, 10_000, "0 packets", kinds=("xisis",)),
]


class Stream(threading.Thread):
    """Numbered packets to each prefix in turn. `times` has the moment at which each was sent."""

    def __init__(self, testbed, capture):
        super().__init__()
        self.prefixes, self.capture = testbed.prefixes, capture
        self.times = []
        self.until = time.monotonic() + 60
        with testbed.source.entered():
            self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)

    def destination(self, number):
        return address(number * STRIDE % self.prefixes)

    def run(self):
        with contextlib.suppress(PermissionError):
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
        with self.socket:
            while (now := time.monotonic()) < self.until:
                number = len(self.times)
                self.times.append(now)
                self.socket.sendto(struct.pack("!I", number),
                                   (socket.inet_ntoa(self.destination(number)), PORT))
                self.capture.read()
                time.sleep(max(0, now + 1 / RATE - time.monotonic()))

    def arrived(self):
        numbers = []
        for frame in self.capture.read():
            if frame[12:14] == b"\x08\x00" and frame[23] == socket.IPPROTO_UDP:
                numbers += struct.unpack_from("!I", frame, 42)
                assert frame[30:34] == self.destination(numbers[-1]), "a packet was changed"
        assert len(set(numbers)) == len(numbers), "a packet arrived twice"
        return set(numbers)


def measure(testbed, event):
    """The milliseconds and the packets lost; None if the stream was unsteady beforehand."""
    wait_for(testbed.ready, timeout=90)
    time.sleep(REST)
    wait_for(testbed.ready, timeout=90)
    with Capture(testbed.sink, limit=100 * RATE) as capture, contextlib.ExitStack() as harm:
        stream = Stream(testbed, capture)
        stream.start()
        try:
            time.sleep(LEAD_IN)
            before = len(stream.times) - 1
            steady = testbed.router.ways_to("172.16.0.0") == {"to-wire"}
            harm.enter_context(event(testbed))
        finally:
            stream.until = time.monotonic() + LEAD_OUT
            stream.join()
        time.sleep(0.05)
        arrived, times = stream.arrived(), stream.times
    lost = [number for number in range(len(times) - 1) if number not in arrived]
    if not steady or any(number < before for number in lost):
        return None
    assert not lost or lost[-1] < len(times) - EDGE, "the stream did not recover"
    return 1000 * sum(times[number + 1] - times[number] for number in lost), len(lost)


def run_row(row, kind, rounds):
    net, samples = Network("xisis-bench"), []
    print(f"{row.title}, {row.prefixes} prefixes, {kind}:", end="", file=sys.stderr, flush=True)
    try:
        testbed = Testbed(net, kind, row.prefixes, row.bfd)
        for _ in range(3 * rounds):
            if len(samples) < rounds:
                sample = measure(testbed, row.event)
                samples += [sample] if sample else []
                print(f" {sample[0]:.1f}" if sample else " unsteady", end="", file=sys.stderr,
                      flush=True)
        assert len(samples) == rounds, "the stream was not steady before the event"
    finally:
        print(file=sys.stderr)
        net.destroy()
    spans, packets = zip(*samples)
    return (f"{statistics.median(spans):.1f} ({max(spans):.1f}) ms, "
            f"{statistics.median_high(packets)} packets")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", default="", help="run the rows whose title has this in it")
    options = parser.parse_args()
    table = [("event", "prefixes", "target", "xisis", "FRR with LFA")]
    for row in ROWS:
        if options.only in row.title:
            table.append((row.title, row.prefixes, row.target,
                          *(run_row(row, kind, options.rounds) if kind in row.kinds else "-"
                            for kind in ("xisis", "frr"))))
    print(f"Traffic lost: the median (and worst) of {options.rounds} rounds")
    for cells in table:
        print("  {:<28}{:>9}{:>10}{:>32}{:>36}".format(*cells))


if __name__ == "__main__":
    main()
