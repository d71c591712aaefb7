"""The daemon, with its memory and CPU time capped, at the limits of docs/limits.md and past them.

XISIS_FULL_SIZE=1 fills the database to the default limits, and waits for the overload to end.
Otherwise the database's limits are set 50 times lower.
"""

import math
import os
import re
import resource
import socket
import struct
from pathlib import Path

from rig import BUILD, SOURCE, Capture, wait_for
from rig.routing import memory

FULL_SIZE = bool(os.environ.get("XISIS_FULL_SIZE"))
SCALE = 1 if FULL_SIZE else 50
AREA_AND_IPV4 = bytes.fromhex("01 04 03490001 81 01 cc")
SRGB = bytes.fromhex("f2 10 0a000009 00 02 09 c0 0f0000 01 03 003e80")
LSP_HEADER = 27
FIRST = 0x1000  # system ID


def documented(setting):
    [number] = re.findall(rf"\| ([\d,]+)(?: MiB)? \| `limits/{setting}`",
                          (SOURCE / "docs/limits.md").read_text())
    return int(number.replace(",", "")) << 20 * (setting == "lsp-bytes")


def cap(router, megabytes, seconds):
    """Past either, the daemon dies. The sanitizer reserves terabytes."""
    if BUILD.name != "san":
        resource.prlimit(router.daemon.pid, resource.RLIMIT_DATA, (megabytes << 20,) * 2)
        resource.prlimit(router.daemon.pid, resource.RLIMIT_CPU, (seconds,) * 2)


def tlv(kind, value):
    return bytes([kind, len(value)]) + value


def frame(system, pdu):
    return (bytes.fromhex("0180c2000015 0201") + system.to_bytes(4, "big") +
            struct.pack("!H", len(pdu) + 3) + b"\xfe\xfe\x03" + pdu)


def hello(system, address, heard=None):
    """Of level 2, for a LAN if it has heard a MAC address. It holds for 18 hours."""
    tlvs = AREA_AND_IPV4 + tlv(132, socket.inet_aton(address))
    rest = bytes(8) + tlv(6, bytes.fromhex(heard.replace(":", ""))) if heard else b"\1"
    return frame(system, bytes([0x83, 27 if heard else 20, 1, 0, 16 if heard else 17, 1, 0, 0, 2]) +
                 system.to_bytes(6, "big") +
                 struct.pack("!HH", 0xffff, 19 + len(rest + tlvs)) + rest + tlvs)


def lsp(sender, system, tlvs, sequence=1, lifetime=60000):
    body = system.to_bytes(6, "big") + struct.pack("!HIHB", 0, sequence, 0, 3) + tlvs
    # ISO 8473's sums. As 256^k is 1 + 255k modulo 255^2, one division gives the weighted one.
    plain = sum(body)
    weighted = (int.from_bytes(body, "big") - plain) % 255**2 // 255 + plain
    x = ((len(body) - 13) * plain - weighted) % 255 or 255
    y = (-plain - x) % 255 or 255
    header = struct.pack("!8BHH", 0x83, LSP_HEADER, 1, 0, 20, 1, 0, 0, 12 + len(body), lifetime)
    return frame(sender, header + body[:12] + bytes([x, y]) + body[14:])


def links(*nodes):
    """Each is a system ID and a pseudonode number."""
    return tlv(22, b"".join(system.to_bytes(6, "big") + bytes([pseudonode, 0, 0, 10, 0])
                            for system, pseudonode in nodes))


def host(number):
    """From 11.0.0.0 on."""
    return ((11 << 24) + number).to_bytes(4, "big")


def prefixes(numbers, index):
    """The first has a Prefix-SID."""
    first, *others = numbers
    return tlv(135, b"\0\0\0\1\x60" + host(first) + struct.pack("!5BI", 8, 3, 6, 0, 0, index) +
               b"".join(b"\0\0\0\1\x20" + host(number) for number in others))


def padding(size):
    """TLVs of a type that is not assigned."""
    count = math.ceil(size / 200)
    return b"".join(tlv(99, bytes((size + n) // count - 2)) for n in range(count))


def torus(limits):
    """The TLVs of routers that together reach every limit. The first one's neighbour is r1."""
    count = limits["lsps"]
    side = math.isqrt(count)
    for n in range(count):
        nodes = [(FIRST + (n + step) % count, 0) for step in (1, -1, side, -side)]
        tlvs = (AREA_AND_IPV4 + SRGB + links(*nodes if n else [(1, 0), *nodes[1:]]) +
                prefixes(range(4 * n, 4 * n + 4), 1000 + n))
        if n < limits["mappings"]:
            tlvs += tlv(149, b"\0\0\0\1\x20" + host(4 * n + 1) +
                        struct.pack("!4BI", 3, 6, 0, 0, 1000 + count + n))
        yield tlvs + padding((limits["lsp-bytes"] + n) // count - LSP_HEADER - len(tlvs))


def flood(router, end, frames):
    """No faster than the daemon reads, so that none is lost."""
    def has_read():
        assert router.daemon.poll() is None, "the daemon has died"
        sockets = Path(f"/proc/{router.daemon.pid}/net/packet").read_text().splitlines()[1:]
        return all(line.split()[6] == "0" for line in sockets if line.split()[3] == "0004")

    frames = list(frames)
    for start in range(0, len(frames), 5000):
        end.node.send_frames(end, frames[start:start + 5000])
        wait_for(has_read, timeout=120)


def kernel_routes(router):
    return router.dataplane_state("kernel")["routes"]


def level(router):
    [state] = router.isis_state("xisis:status")["level"]
    return state


def report(router, what):
    times = Path(f"/proc/{router.daemon.pid}/stat").read_text().split()[13:15]
    print(f"{what}: {memory(router) // 1024} MiB, "
          f"{sum(map(int, times)) / os.sysconf('SC_CLK_TCK')} s of CPU so far")


def test_a_database_at_every_limit_routes_and_refuses_more(net):
    limits = {name: documented(name) // SCALE
              for name in ("lsps", "lsp-bytes", "prefixes", "links", "mappings")}
    count = limits["lsps"]
    r1, peer = net.xisis("r1", srgb=(16000, 999_999)), net.bare("peer")
    near, far = net.link(r1, peer)
    del r1.isis["spf-control"]
    r1.isis["ietf-isis-sr-mpls:segment-routing"]["bindings"] = {"receive": True}
    if not FULL_SIZE:
        r1.isis["xisis:limits"] = limits
    net.start()
    cap(r1, 100 + 2000 // SCALE, 20 + 200 // SCALE)
    peer.send_frames(far, [hello(FIRST, far.ipv4)])
    wait_for(r1.neighbors)

    flood(r1, far, (lsp(FIRST, FIRST + n, tlvs) for n, tlvs in enumerate(torus(limits))))
    wait_for(lambda: kernel_routes(r1) == limits["prefixes"], "every route", timeout=120)
    report(r1, "learned")
    assert (level(r1)["lsp-count"], level(r1)["overloaded"]) == (count + 1, False)
    assert r1.dataplane_state("xdp/labels") >= count + limits["mappings"]
    r1.verify()
    report(r1, "verified")

    full = memory(r1)
    flood(r1, far, (lsp(FIRST, FIRST + count + n, tlvs) for n, tlvs in enumerate(torus(limits))))
    assert r1.discards(reason="database-full") == count
    assert (level(r1)["lsp-count"], level(r1)["overloaded"]) == (count + 1, True)
    assert f"would pass the limit of {count} lsps" in r1.log()
    assert BUILD.name == "san" or memory(r1) < 1.05 * full
    report(r1, "refused as much again")

    flood(r1, far, (lsp(FIRST, FIRST + n, b"", lifetime=0) for n in range(1, count)))
    wait_for(lambda: kernel_routes(r1) == 4, "the routes to go", timeout=120)
    report(r1, "purged")
    if FULL_SIZE:
        wait_for(lambda: not level(r1)["overloaded"], "the overload to end", timeout=90)


def test_as_many_adjacencies_as_the_limit_allows_carry_routes_and_one_more_is_refused(net):
    count, per_lan = documented("adjacencies"), 200
    r1, peer = net.xisis("r1"), net.bare("peer")
    lans = [net.link(r1, peer) for _ in range(count // per_lan + 1)]
    for near, _ in lans:
        r1.circuit(near.name)["interface-type"] = "broadcast"
    net.start()
    cap(r1, 200, 60)

    def greet(numbers):
        near, far = lans[numbers[0] // per_lan]
        subnet = near.ipv4.rpartition(".")[0]
        flood(r1, far, (hello(FIRST + n, f"{subnet}.{10 + n % per_lan}", near.mac)
                        for n in numbers))

    groups = [range(first, min(first + per_lan, count)) for first in range(0, count, per_lan)]
    for numbers in groups:
        greet(numbers)
    wait_for(lambda: len(r1.neighbors()) == count, "every adjacency", timeout=60)
    sightings = [Capture(far) for _, far in lans]
    for (_, far), numbers, capture in zip(lans, groups, sightings):
        # r1 is the DIS, and its hellos end their header with the pseudonode number.
        with capture:
            [pseudonode, *_] = wait_for(lambda: [each[43] for each in capture.read()
                                                 if each[17:22:4] == b"\x83\x10" and each[43]])
        flood(r1, far, (lsp(FIRST + n, FIRST + n, AREA_AND_IPV4 + SRGB + links((1, pseudonode)) +
                            prefixes([n], 1000 + n)) for n in numbers))
    wait_for(lambda: kernel_routes(r1) == count, "a route by each neighbour", timeout=60)
    report(r1, "routed")
    greet([count])
    assert r1.discards(reason="adjacency-limit") == 1
    assert len(r1.neighbors()) == count
