"""Labelled packets over real links: errors, sizes, and the choice of a path."""

import re
import socket
import struct

import pytest

from rig import Capture, wait_for


def start(net, h1, h2):
    net.start()
    net.converge()
    for router in net.routers:
        wait_for(lambda: len(router.neighbors()) == sum(
            name.startswith("to-r") for name in router.interfaces))
    for address in h2.ipv4, h2.ipv6:
        wait_for(lambda: rises(net["r1"], "push", lambda: h1.ping(address)) and h1.ping(address))


def rises(router, counter, action):
    before = router.counters()[counter]
    action()
    return router.counters()[counter] - before


def trace(host, address):
    """For each hop, the address that answered and the labels that it reported."""
    output = host.run(f"traceroute -n -e -q 1 -N 1 -w 5 -m 8 {address}").stdout
    return [(row.split()[1], [int(label) for label in re.findall(r"L=(\d+)", row)])
            for row in output.splitlines()[1:]]


def test_traceroute_shows_each_hop_and_its_label_unless_the_ttl_is_piped(net):
    h1, h2 = net.line()
    start(net, h1, h2)
    inlets = [net[name].interfaces[f"to-{before}"]
              for before, name in (("h1", "r1"), ("r1", "r2"), ("r2", "r3"), ("r3", "r4"))]
    for family, label in ("ipv4", 16200 + h2.number), ("ipv6", 16300 + h2.number):
        hops = [getattr(each, family) for each in (*inlets, h2)]
        assert trace(h1, hops[-1]) == list(zip(hops, [[], [label], [label], [], []]))

    for router in net.routers:
        router.dataplane["ttl-mode"] = "pipe"
        router.commit()
    assert trace(h1, h2.ipv4) == [(inlets[0].ipv4, []), (inlets[3].ipv4, []), (h2.ipv4, [])]


def test_senders_learn_the_path_mtu_and_what_may_be_is_fragmented(net):
    h1, h2 = net.line()
    for end in net["r2"].interfaces["to-r3"], net["r3"].interfaces["to-r2"]:
        end.set("mtu 1490")
    for router in net.routers:
        router.isis["lsp-mtu"] = 1400
    start(net, h1, h2)
    assert rises(net["r1"], "fragmented", lambda: h1.ping(h2.ipv4, options="-M dont -s 1472")) == 1
    assert net["r2"].counters()["fragmented"] == 1
    assert h1.ping(h2.ipv4, options="-M dont -s 1472")
    h1.talks_to(h2)
    for address in h2.ipv4, h2.ipv6:
        [route] = h1.ip(f"route get {address}")
        assert route["metrics"] == [{"mtu": 1486}]


def test_jumbo_frames_are_pushed_swapped_and_popped_whole(net):
    h1, h2 = net.line(edge={"mtu": 9000}, core={"mtu": 9100})
    start(net, h1, h2)
    before = [router.counters() for router in net.routers]
    for address in h2.ipv4, h2.ipv6:
        assert h1.ping(address, options="-M do -s 8900")
    for router, earlier, action in zip(net.routers, before, ("push", "swap", "pop")):
        now = router.counters()
        assert now[action] >= earlier[action] + 2
        assert now["relayed"] == now["fragmented"] == 0
    h1.talks_to(h2)


@pytest.mark.parametrize("mode", ["native", "generic"])
def test_labels_cross_a_veth_whose_peer_takes_no_redirected_frames(net, mode):
    h1, h2 = net.line()
    net["r3"].run("ethtool -K to-r2 gro off")
    # The kernel notes that a veth has GRO only if it is switched on while the link is up.
    for setting in "off", "on":
        net["r2"].run(f"ethtool -K to-r1 gro {setting}")
    net["r3"].circuit("to-r2")["xisis:xdp-mode"] = "generic"
    net["r2"].circuit("to-r1")["xisis:xdp-mode"] = mode
    net["r2"].dataplane["kernel-mpls"] = False
    start(net, h1, h2)
    h1.talks_to(h2)
    counters = net["r2"].counters()
    assert (counters["relayed"] > 100) == (mode == "native")
    assert net["r3"].counters()["pop"] > 100
    assert counters["drop-redirect-failed"] == counters["drop-send-failed"] == 0


def test_a_more_specific_route_of_another_protocol_is_obeyed(net):
    h1, h2 = net.line(3)
    r1 = net["r1"]
    start(net, h1, h2)
    for address in h2.ipv4, h2.ipv6:
        r1.run(f"ip route add blackhole {address} proto bgp")
        wait_for(lambda: not h1.ping(address))
        wait_for(r1.verify)
        r1.run(f"ip route del blackhole {address} proto bgp")
        wait_for(lambda: rises(r1, "push", lambda: h1.ping(address)))


def test_explicit_null_reaches_our_loopback(net):
    h1, h2 = net.line(3)
    r3 = net["r3"]
    for address, length in (r3.ipv4, 32), (r3.ipv6, 128):
        r3.prefix_sids[f"{address}/{length}"]["last-hop-behavior"] = "explicit-null"
    start(net, h1, h2)
    for address in r3.loopbacks:
        assert rises(r3, "pop", lambda: h1.tcp(r3, address)) > 100
        assert h1.ping(address) and h1.tcp(r3, address)


def test_our_own_sid_above_an_adj_sid_is_forwarded_wholly_in_xdp(net):
    h1, h2 = net.line(3)
    r1, r2, r3 = net.routers
    start(net, h1, h2)
    [adj_sid] = [number for number, label in r2.labels().items() if label["type"] == "adjacency"
                 and label["prefix"] == r3.interfaces["to-r2"].ipv4 + "/32"]
    with Capture(h1.interfaces["to-r1"]) as capture:
        assert h1.ping(h2.ipv4)
        [request] = [frame[14:] for frame in capture.read() if frame[12:14] == b"\x08\x00"
                     and frame[30:34] == socket.inet_aton(h2.ipv4)]
    macs = bytes.fromhex((r2.interfaces["to-r1"].mac + r1.interfaces["to-r2"].mac).replace(":", ""))
    labels = struct.pack("!HII", 0x8847, 16002 << 12 | 30, adj_sid << 12 | 0x100 | 30)
    with Capture(h2.interfaces["to-r3"]) as capture:
        r1.send_frames(r1.interfaces["to-r2"], [macs + labels + request])
        assert wait_for(lambda: capture.decode("icmp.type == 8", "ip.ttl")) == [("28",)]
    table = r2.labels()
    assert (int(table[16002]["packets"]), int(table[adj_sid]["packets"])) == (1, 1)
    assert r2.counters()["to-kernel"] == r2.counters()["relayed"] == 0


def test_successive_hops_do_not_polarise(net):
    """r1 splits flows between r2 and r3, and r2 must split its share again."""
    r1, r2, r3, r4, r5 = (net.xisis(f"r{number}") for number in range(1, 6))
    h1, h2 = net.host("h1"), net.host("h2")
    for ends in (h1, r1), (h2, r5), (r1, r2), (r1, r3), (r2, r4), (r2, r4), (r3, r4), (r4, r5):
        net.link(*ends)
    start(net, h1, h2)
    wait_for(lambda: len(r1.ways_to(r5.ipv4)) == len(r2.ways_to(r5.ipv4)) == 2)
    with h1.entered(), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for port in range(2000, 2800):
            sender.sendto(b"flow", (h2.ipv4, port))

    def shares():
        received = r4.labelled("in")
        return sum(received.values()) > 700 and received

    received = wait_for(shares)
    assert min(received["to-r2"], received["to-r2-2"]) > 100 and received["to-r3"] > 250
