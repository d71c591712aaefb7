"""Holds BFD at 10 ms x 3 while a router runs full SPFs and dumps its state, and counts the flaps.

    peer ──BFD── router ── a scripted neighbour, behind which lies a grid of routers

The neighbour floods the grid, and then keeps changing the metric that every path to it crosses.
A witness on each CPU reports the longest that the machine kept a real-time thread waiting: no
program can keep a session up through a pause of over 20 ms.
"""

import argparse
import contextlib
import itertools
import multiprocessing
import os
import socket
import struct
import sys
import threading
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "netns"))

from netconf import Session  # noqa: E402
from rig import Network, wait_for  # noqa: E402

FIRST = 0x1000  # the system ID of the neighbour, which is a corner of the grid
PREFIXES_EACH = 3
SPF_GAP = 0.1
WITNESS_GAP = 0.002
WITNESS_PRIORITY = 11  # just above that of BFD


def tlv(kind, value):
    return bytes([kind, len(value)]) + value


def system(number):
    return number.to_bytes(6, "big")


def frame(kind, header_length, body):
    pdu = bytes([0x83, header_length, 1, 0, kind, 1, 0, 0]) + body
    return (bytes.fromhex("09002b000005 020000000099") + struct.pack("!H", len(pdu) + 3) +
            b"\xfe\xfe\x03" + pdu)


COMMON_TLVS = tlv(1, b"\x03\x49\x00\x01") + tlv(129, b"\xcc")


def hello(address):
    tlvs = COMMON_TLVS + tlv(132, socket.inet_aton(address))
    return frame(17, 20, struct.pack("!B6sHHB", 2, system(FIRST), 65535, 20 + len(tlvs), 1) + tlvs)


def fletcher(data, offset):
    first = second = 0
    for byte in data:
        first = (first + byte) % 255
        second = (second + first) % 255
    x = ((len(data) - offset - 1) * first - second) % 255
    return bytes([x or 255, (-first - x) % 255 or 255])


def lsp(number, fragment, sequence, tlvs):
    summed = bytearray(system(number) + struct.pack("!HIHB", fragment, sequence, 0, 3) + tlvs)
    summed[12:14] = fletcher(summed, 12)
    return frame(20, 27, struct.pack("!HH", 27 + len(tlvs), 65535) + summed)


def grid_lsp(place, side, sequence, router):
    row, column = divmod(place, side)
    metric = 10 + sequence % 2
    neighbors = [FIRST + r * side + c for r, c in ((row - 1, column), (row + 1, column),
                                                   (row, column - 1), (row, column + 1))
                 if 0 <= r < side and 0 <= c < side] + ([] if place else [router.number])
    tlvs = (COMMON_TLVS +
            tlv(22, b"".join(system(each) + struct.pack("!IB", metric, 0) for each in neighbors)) +
            tlv(135, b"".join(struct.pack("!IBBBH", 10, 32, 172, 16 + n, place)
                              for n in range(PREFIXES_EACH))))
    return lsp(FIRST + place, 0, sequence, tlvs)


def spf_runs(router):
    return sum(level["spf-runs"] for level in router.isis_state("system-counters/level"))


def fast_sessions(router):
    return [session for session in router.bfd_sessions().values()
            if session["local-state"] == "up" and session["detection-time"] == 30_000]


def build(net):
    router, peer, script = net.xisis("router"), net.xisis("peer"), net.bare("script")
    for end in net.link(router, peer):
        end.node.circuit(end.name)["bfd"] = {"enabled": True, "min-interval": 10_000}
    _, port = net.link(router, script)
    net.start()
    wait_for(lambda: len(fast_sessions(router)) == len(fast_sessions(peer)) == 2, "BFD")
    return router, peer, port


def flood(router, peer, port, side):
    script = port.node
    wait_for(lambda: script.send_frames(port, [hello(port.ipv4)]) or len(router.neighbors()) == 2)
    script.send_frames(port, [grid_lsp(place, side, 1, router) for place in range(side * side)])
    wait_for(lambda: peer.dataplane_state("kernel")["routes"] > side * side * PREFIXES_EACH,
             "the routes")


def dump_until(router, deadline, sizes):
    session = Session(router)
    while time.monotonic() < deadline:
        session.request("<get/>")
        sizes.append(sum(1 for _ in session.receive().iter()))
    session.close()


def watch_cpu(cpu, stop, longest):
    os.sched_setaffinity(0, {cpu})
    with contextlib.suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(WITNESS_PRIORITY))
    while not stop.value:
        before = time.monotonic()
        time.sleep(WITNESS_GAP)
        longest.value = max(longest.value, time.monotonic() - before - WITNESS_GAP)


@contextlib.contextmanager
def witnesses():
    """Gives a function for the longest pause so far. They share no lock, which could stall one."""
    stop = multiprocessing.RawValue("b")
    pauses = {cpu: multiprocessing.RawValue("d") for cpu in os.sched_getaffinity(0)}
    watchers = [multiprocessing.Process(target=watch_cpu, args=(cpu, stop, longest))
                for cpu, longest in pauses.items()]
    for watcher in watchers:
        watcher.start()
    try:
        yield lambda: max(longest.value for longest in pauses.values())
    finally:
        stop.value = True
        for watcher in watchers:
            watcher.join()


def load(router, port, side, seconds):
    """Returns the size of each dump."""
    dumps = []
    dumper = threading.Thread(target=dump_until, args=(router, time.monotonic() + seconds, dumps))
    dumper.start()
    for sequence in itertools.takewhile(lambda _: dumper.is_alive(), itertools.count(2)):
        port.node.send_frames(port, [grid_lsp(0, side, sequence, router)])
        time.sleep(SPF_GAP)
    return dumps


def measure(net, side, seconds):
    router, peer, port = build(net)
    with witnesses() as longest_pause:
        flood(router, peer, port, side)
        runs_before = spf_runs(router)
        dumps = load(router, port, side, seconds)
        sessions = [session for end in (router, peer) for session in end.bfd_sessions().values()]
        pause = longest_pause()

    runs = spf_runs(router) - runs_before
    flaps = sum(session["down-count"] for session in sessions)
    priority = "real-time" if router.bfd_state("xisis:real-time") else "ordinary"
    print(f"BFD at 10 ms x 3, IPv4 and IPv6, {priority} priority, for {seconds} s")
    for name, value in [("LSPs", side * side), ("prefixes", side * side * PREFIXES_EACH),
                        ("full SPF runs", runs), ("state dumps", len(dumps)),
                        ("nodes in a dump", max(dumps, default=0)),
                        ("packets received", sum(int(session["receive-packet-count"])
                                                 for session in sessions)),
                        ("longest CPU pause", f"{pause * 1000:.0f} ms"),
                        ("flaps", flaps)]:
        print(f"  {name:<18}{value:>9}")
    return bool(runs and dumps and not flaps and len(fast_sessions(router)) == 2)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--side", type=int, default=100, help="routers along the grid's edge")
    parser.add_argument("--seconds", type=int, default=30)
    options = parser.parse_args()
    net = Network("xisis-bench")
    try:
        held = measure(net, options.side, options.seconds)
        net.stop()
    finally:
        net.destroy()
    return 0 if held else 1


if __name__ == "__main__":
    sys.exit(main())
