"""LSP ping and traceroute between real daemons, and requests that are built here, byte by byte."""

import re
import select
import socket
import struct

from scapy.layers.inet import IP, UDP, IPOption_Router_Alert
from scapy.layers.inet6 import IPv6, IPv6ExtHdrHopByHop, RouterAlert

from netconf import Session, edit, texts
from rig import PATIENCE, Capture, wait_for
from rig.xisis import SHORTEST_PATH

# tshark follows a draft in which TLV 7 was only for IPv4, and warns if it is not.
FAULTS = "(_ws.malformed || (_ws.expert.severity >= warning && !mpls_echo.address_type.incorrect))"


def probe(router, *arguments):
    return router.ctl(*arguments, "--timeout", round(1000 * PATIENCE), check=False)


def hops(result):
    """The mark and the responder of each hop of a trace."""
    return re.findall(r"^(\S) +\d+ (\S+)", result.stdout, re.MULTILINE)


def start(net):
    net.start()
    net.converge()
    for router in net.routers:
        wanted = {router.srgb[0] + index for other in net.routers if router.sr and other.sr
                  for index in other.sids.values()}
        wait_for(lambda: wanted <= router.labels().keys(), f"{router.name}'s labels")


def test_ping_and_trace_reach_the_egress_over_each_equal_cost_path(net):
    r1, r2, r3 = net.xisis("r1"), net.xisis("r2"), net.xisis("r3", srgb=(30000, 30999))
    r4, r5 = net.xisis("r4"), net.xisis("r5")
    net.lan(r1, r2)
    net.chain(r2, r3, r5)
    net.chain(r2, r4, r5)
    r5.prefix_sids["2001:db8::5/128"]["last-hop-behavior"] = "explicit-null"
    start(net)
    wait_for(lambda: all(len(r2.labels()[label]["path"]) == 2 for label in (16005, 16105)))

    with Capture(net["lan"].interfaces["to-r1"]) as capture:
        for target, index, at, last in (r5.ipv4, 5, "10.{}.0.{}", "implicit-null"), \
                                       (r5.ipv6, 105, "2001:db8:{}::{}", "explicit-null"):
            ping = probe(r1, "ping", target, "--count", 24, "--size", 1400)
            assert ping.returncode == 0, ping
            assert "Success rate is 100 percent (24/24), round-trip min/avg/max" in ping.stdout
            flows = {responder: flow for flow, responder in
                     re.findall(r"^! flow (\d+) via to-lan: (\S+)", ping.stdout, re.MULTILINE)}
            assert flows.keys() == {at.format(3, 5), at.format(5, 5)}
            for link, middle in (2, 3), (4, 4):
                egress = at.format(link + 1, 5)
                trace = probe(r1, "trace", target, "--flow", flows[egress])
                assert trace.returncode == 0, trace
                assert hops(trace) == [("L", at.format(1, 2)), ("L", at.format(link, middle)),
                                       ("!", egress)]
                first, *fork, final = re.findall(r"\[labels (\S+), MTU 1500]", trace.stdout)
                assert (first, sorted(fork), final) == \
                    (f"{16000 + index}", [f"{16000 + index}", f"{30000 + index}"], last)

    fields = "mpls.label", "mpls_echo.tlv.fec.igp_ipv4", "mpls_echo.tlv.fec.igp_ipv6", \
        "mpls_echo.tlv.fec.igp_protocol", "ip.ttl", "ip.opt.ra", "ipv6.opt.router_alert", \
        "frame.len"
    # RFC 9570 4 bars Router Alert.
    assert set(capture.decode("mpls_echo.msg_type == 1 && mpls.ttl == 255", *fields)) == {
        ("16005", r5.ipv4, "", "2", "1", "", "", "1418"),
        ("16105", "", r5.ipv6, "2", "", "", "", "1418")}
    assert not capture.decode(f"udp.port == 3503 && {FAULTS}", "_ws.expert.message")


def test_a_trace_crosses_unnumbered_links(net):
    r1, r2, r3 = net.xisis("r1"), net.xisis("r2"), net.xisis("r3")
    net.chain(r1, r2, r3, ipv4=False)
    start(net)
    assert hops(probe(r1, "trace", r3.ipv4)) == [("L", r2.ipv4), ("!", r3.ipv4)]


def test_a_broken_path_is_reported_at_the_hop_where_it_breaks(net):
    r1, r2, r3, r4 = [net.xisis(f"r{number}") for number in range(1, 5)]
    net.link(r1, r2)
    net.lan(r2, r3)
    net.link(r3, r4)
    start(net)
    with r2.frozen():
        trace = probe(r1, "trace", "10.0.0.4/32")
    assert trace.returncode == 0
    assert hops(trace) == [(".", "no"), ("L", "10.2.0.3"), ("!", "10.3.0.4")]
    short = probe(r1, "ping", r4.ipv4, "--count", 1, "--ttl", 2)
    assert short.returncode == 1 and "L flow 1 via to-r2: 10.2.0.3" in short.stdout

    for arguments, complaint in ((["10.9.9.9"], "no route to exactly 10.9.9.9/32"),
                                 (["10.3.0.0/24"], "it has no Prefix-SID"),
                                 (["r4"], "neither a prefix nor an address"),
                                 ([r4.ipv4, "--source", r1.ipv6], "of the prefix's family"),
                                 ([r4.ipv4, "--size", 1500], "exceeds MTU 1500")):
        refused = probe(r1, "ping", *arguments)
        assert refused.returncode == 1 and complaint in refused.stderr, refused
    assert probe(r1, "trace", r4.ipv4, "--ttl", 256).returncode == 2

    net["lan"].run("nft -f -", input="""table netdev fault { chain labels {
        type filter hook ingress device "to-r2" priority 0; ether type 0x8847 drop; }; }""")
    lost = r1.ctl("ping", r4.ipv4, "--count", 1, "--timeout", 100, check=False)
    assert lost.returncode == 1 and ". flow 1 via to-r2: no reply" in lost.stdout
    trace = probe(r1, "trace", r4.ipv4, "--ttl", 2)
    assert hops(trace) == [("L", "10.1.0.2"), (".", "no")]
    assert trace.returncode == 1 and "no router answers beyond hop 1" in trace.stderr

    # A probe that waits holds up no other session, nor the daemon's exit at the end of the test.
    waiting, other = Session(r1), Session(r1)
    sent = int(r2.labels()[16004]["packets"])
    waiting.request('<lsp-ping xmlns="urn:xisis:yang:xisis"><prefix>10.0.0.4/32</prefix>'
                    "<timeout>60000</timeout></lsp-ping>")
    wait_for(lambda: int(r2.labels()[16004]["packets"]) > sent)
    other.call(edit("<lsp-mtu>1400</lsp-mtu>"))
    reply = other.call('<lsp-ping xmlns="urn:xisis:yang:xisis"><prefix>10.0.0.2/32</prefix>'
                       "</lsp-ping>")
    assert texts(reply, "return-code") == ["3"]
    assert "prefix" in other.refusal('<lsp-ping xmlns="urn:xisis:yang:xisis"/>').message
    assert not select.select([waiting.socket], [], [], 0)[0]

    net["lan"].run("nft delete table netdev fault")
    r4.isis["ietf-isis-sr-mpls:segment-routing"]["enabled"] = False
    r4.commit()
    r1.sr_mpls["bindings"]["mapping-server"] = {"policy": [{"name": "all", "entries": {
        "mapping-entry": [{"prefix": "10.0.0.4/32", "algorithm": SHORTEST_PATH,
                           "start-sid": 44}]}}]}
    r1.isis["ietf-isis-sr-mpls:segment-routing"]["bindings"] = {"advertise": {"policies": ["all"]}}
    r1.commit()
    wait_for(lambda: all(16044 in router.labels() for router in (r1, r2, r3)))
    trace = probe(r1, "trace", r4.ipv4)
    assert hops(trace) == [("L", "10.1.0.2"), ("B", "10.2.0.3")]
    assert trace.returncode == 1 and "fails at hop 2: no next hop takes labels" in trace.stderr


def tlv(kind, value):
    return struct.pack("!HH", kind, len(value)) + value + bytes(-len(value) % 4)


def fec(address):
    if ":" in address:
        return tlv(1, tlv(35, socket.inet_pton(socket.AF_INET6, address) + bytes([128, 2, 0, 0])))
    return tlv(1, tlv(34, socket.inet_aton(address) + bytes([32, 2, 0, 0])))


def mapping(address, *labels):
    stack = tlv(2, b"".join(struct.pack("!I", label << 12 | 6) for label in labels))
    return tlv(20, struct.pack("!HBB", 1500, 1, 0) + 2 * socket.inet_aton(address) +
               struct.pack("!HH", 0, len(stack)) + stack)


def request(near, far, sequence, labels, tlvs, mode=2, ipv6=None):
    """A frame. `labels` are pairs of a label and its TTL, and `ipv6` is a destination."""
    stack = b"".join(struct.pack("!I", label << 12 | (n == len(labels)) << 8 | ttl)
                     for n, (label, ttl) in enumerate(labels, 1))
    ip = IPv6(src=near.ipv6, dst=ipv6, hlim=1) / \
        IPv6ExtHdrHopByHop(options=[RouterAlert(value=69)]) if ipv6 else \
        IP(src=near.ipv4, dst="127.0.0.9", ttl=1, options=[IPOption_Router_Alert()])
    header = struct.pack("!HHBBBBIIQQ", 1, 1, 1, mode, 0, 0, 77, sequence, 1 << 63, 0)
    return bytes.fromhex((far.mac + near.mac).replace(":", "")) + \
        (b"\x88\x47" if labels else b"\x86\xdd" if ipv6 else b"\x08\x00") + stack + \
        bytes(ip / UDP(sport=40000, dport=3503) / (header + tlvs))


def test_another_implementations_requests_are_answered_with_and_without_xdp(net):
    r1, r2, other = net.xisis("r1"), net.xisis("r2"), net.bare("other")
    near, far = net.link(other, r1)
    net.link(r1, r2)
    start(net)

    def counters():
        return {name: int(count) for name, count in r1.dataplane_state("echo-requests").items()}

    def exchange(frames, *fields):
        before = sum(counters().values())
        with Capture(near) as capture:
            other.send_frames(near, frames)
            wait_for(lambda: sum(counters().values()) == before + len(frames))
            wait_for(lambda: other.ping(far.ipv4) and other.ping(far.ipv6))
        assert not capture.decode(f"udp.srcport == 3503 && {FAULTS}", "_ws.expert.message")
        return sorted(capture.decode("mpls_echo.msg_type == 2 && !icmp && !icmpv6", *fields))

    wait_for(lambda: other.ping(far.ipv4) and other.ping(far.ipv6))
    own_then_r2 = tlv(1, fec(r1.ipv4)[4:] + fec(r2.ipv4)[4:])
    cases = [
        ("3", [(16001, 255)], fec(r1.ipv4), {}),
        ("3", [], fec(r1.ipv4) + tlv(0x9000, b"optional"), {"mode": 3}),
        ("3", [(2, 255)], fec(r1.ipv6), {"ipv6": "::ffff:127.0.0.9", "mode": 3}),
        ("8", [(16002, 1)], fec(r2.ipv4) + mapping(far.ipv4, 16002), {}),
        ("15", [(16002, 1)], own_then_r2 + mapping(far.ipv4, 3, 16002), {}),
        ("5", [(16002, 1)], fec(r2.ipv4) + mapping("10.1.0.99", 16002), {}),
        ("11", [(17777, 1), (16, 1)], fec(r2.ipv4), {}),
        ("2", [], fec(r1.ipv4) + tlv(999, b"what"), {}),
        ("1", [], fec(r1.ipv4)[:-2], {}),
    ]
    frames = [request(near, far, number, labels, tlvs, **options)
              for number, (_, labels, tlvs, options) in enumerate(cases)]
    frames.append(request(near, far, 99, [], fec(r1.ipv4), mode=1))
    frames.append(frames[0][:-1] + b"\x01")
    replies = exchange(frames, "mpls_echo.sequence", "mpls_echo.return_code", "ip.opt.ra",
                       "ipv6.opt.router_alert", "mpls_echo.subtlv.label",
                       "mpls_echo.tlv.ilso_ipv4.label", "mpls_echo.tlv.errored.type")
    assert [reply[1] for reply in replies] == [case[0] for case in cases]
    assert [{column: text for column, text in enumerate(reply[2:]) if text}
            for reply in replies] == \
        [{}, {}, {}, {2: "3"}, {2: "3"}, {3: "16002"}, {}, {4: "999"}, {}]
    assert counters() == {"answered": 9, "unanswered": 1, "malformed": 1, "policed": 0}

    # With neither XDP nor kernel MPLS on a link, the router gives up its SIDs, and says so.
    r1.dataplane["kernel-mpls"] = False
    r1.circuit(far.name)["xisis:xdp-mode"] = "off"
    r1.commit()
    wait_for(lambda: 16001 not in r1.labels())
    # Closing a packet socket takes some 15 ms, which must not come before a failover.
    taps = r1.run("ss -0aH").stdout.count(far.name)
    near.set("down")
    wait_for(lambda: r1.circuits()[far.name]["xisis:status"]["state"] == "down")
    assert r1.run("ss -0aH").stdout.count(far.name) == taps == 1
    near.set("up")
    other.run(f"ip address replace {near.ipv6}/64 dev {near.name}")
    wait_for(lambda: other.ping(far.ipv4) and other.ping(far.ipv6) and 16001 not in r1.labels() and
             r1.circuits()[far.name]["xisis:status"]["state"] == "up")
    other.send_frames(near, [request(near, far, 50, [(17777, 9)], fec(r2.ipv4))])
    to_loopback = request(near, far, 7, [], fec(r1.ipv6), ipv6="::1")
    assert exchange([frames[1], frames[2], frames[6], to_loopback], "mpls_echo.sequence",
                    "mpls_echo.return_code") == [("1", "4"), ("2", "4"), ("6", "11"), ("7", "4")]

    r1.dataplane["policer"] = {"echo-rate": 1}
    r1.commit()
    answered = len(exchange(50 * [frames[1]]))
    assert 0 < answered < 25 and counters()["policed"] == 50 - answered
