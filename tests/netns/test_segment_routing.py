"""Segment Routing from configuration to packets, state and notifications, with real daemons."""

import socket
import struct

from scapy.layers.inet import IP, UDP
from scapy.utils import fletcher16_checkbytes

from netconf import Session
from rig import PATIENCE, Capture, wait_for
from rig.xisis import SHORTEST_PATH

IP_PKTINFO = 8
SR = "ietf-isis-sr-mpls:segment-routing"
SR_MPLS = "/ietf-routing:routing/ietf-segment-routing:segment-routing/" \
    "ietf-segment-routing-mpls:sr-mpls"


def ranges(*bounds):
    return [{"lower-bound": lower, "upper-bound": upper} for lower, upper in bounds]


def sids(router, target):
    return [sid for sid in router.state(f"{SR_MPLS}/sid-db").get("sid", [])
            if sid["target"] == target]


def way_out(router, label):
    """The interface and outgoing labels of each of a label's paths."""
    return {(path["interface"], *path.get("label", []))
            for path in router.labels().get(label, {}).get("path", [])}


def packets(router, label):
    return int(router.labels()[label]["packets"])


def test_a_mapping_servers_sids_carry_traffic_to_a_router_without_sr(net):
    r1, r2, r3, old = net.xisis("r1"), net.xisis("r2"), net.xisis("r3"), net.xisis("old", sr=False)
    h1 = net.host("h1")
    net.chain(h1, r1, r2, r3, old)
    r2.sr_mpls["bindings"]["mapping-server"] = {"policy": [{"name": "old", "entries": {
        "mapping-entry": [
            {"prefix": "10.0.0.3/32", "algorithm": SHORTEST_PATH, "start-sid": 703, "range": 2},
            {"prefix": "2001:db8::4/128", "algorithm": SHORTEST_PATH, "start-sid": 804}]}}]}
    r2.isis[SR]["bindings"] = {"advertise": {"policies": ["old"]}}
    net.start()
    net.converge()
    wait_for(lambda: all({16704, 16804} <= router.labels().keys() for router in (r1, r2, r3)) and
             way_out(r1, 16704) == {("to-r2", 16704)})

    h1.talks_to(old)
    assert min(packets(router, label) for router in (r2, r3) for label in (16704, 16804)) > 100
    assert old.labelled("in") == {"to-r3": 0}
    assert {(sid["sid"], sid["binding-type"], sid["source"], sid["used"])
            for target in ("10.0.0.3/32", "10.0.0.4/32") for sid in sids(r1, target)} == {
        (3, "prefix-sid", r3.ipv4, True), (703, "binding-tlv", r2.ipv4, False),
        (704, "binding-tlv", r2.ipv4, True)}

    del r2.isis[SR]["bindings"]
    r2.commit()
    wait_for(lambda: all(16704 not in router.labels() for router in (r1, r2, r3)))
    h1.talks_to(old)


def test_indexes_count_through_each_range_of_each_routers_own_srgb(net):
    r1, r2, r3, r4 = [net.xisis(f"r{number}") for number in range(1, 5)]
    h1 = net.host("h1")
    net.chain(h1, r1, r2, r3, r4)
    # The ranges count in the order given, which is not that of their labels.
    r2.sr_mpls["srgb"]["srgb"] = ranges((50000, 50099), (40000, 40999))
    r3.isis["ietf-isis-sr-mpls:protocol-srgb"] = {"srgb": ranges((60000, 60999))}
    r4.sr_mpls["srgb"]["srgb"] = ranges((70000, 70009), (80000, 80999))
    r4.prefix_sids["10.0.0.4/32"].update({"value-type": "absolute", "start-sid": 80030,
                                          "last-hop-behavior": "no-php"})
    r2.sr_mpls["srlb"] = {"srlb": ranges((900, 909))}
    net.start()
    net.converge()

    for path in [(r1, 16040), (r2, 50040), (r3, 60040), (r4, 80030)], \
                [(r1, 16104), (r2, 40004), (r3, 60104), (r4, 3)]:
        for (router, label), (following, outgoing) in zip(path, path[1:]):
            wait_for(lambda: way_out(router, label) == {(f"to-{following.name}", outgoing)},
                     f"{router.name} to switch {label}")
    h1.talks_to(r4)
    assert min(packets(r2, 50040), packets(r2, 40004), packets(r3, 60040), packets(r3, 60104),
               packets(r4, 80030)) > 100

    # Four IPv4 loopbacks; four of IPv6 and the host's two subnets; two Adj-SIDs a neighbour.
    assert [tuple(block[name] for name in ("lower-bound", "upper-bound", "size", "used", "free",
                                           "scope"))
            for block in r2.state(f"{SR_MPLS}/label-blocks")] == [
        (50000, 50099, 100, 4, 96, "global"), (40000, 40999, 1000, 6, 994, "global"),
        (900, 909, 10, 4, 6, "local")]
    assert r3.state(f"{SR_MPLS}/label-blocks")[0]["lower-bound"] == 60000
    assert sids(r2, "10.0.0.4/32") == [{
        "target": "10.0.0.4/32", "sid": 40, "source": r4.ipv4, "source-protocol": "main",
        "binding-type": "prefix-sid", "algorithm": 0, "used": True, "scope": "global",
        "xisis:origin": "prefix", "xisis:system-id": r4.system_id, "xisis:label": 50040}]


def test_a_configured_adj_sid_takes_its_own_link_and_a_group_spreads_over_its_links(net):
    r1, r2, source = net.xisis("r1"), net.xisis("r2"), net.bare("source")
    near, far = net.link(source, r1)
    links = [net.link(r1, r2, metric=metric) for metric in (10, 20, 30)]
    for ours, _ in links[1:]:
        r1.circuit(ours.name)[SR] = {"adjacency-sid": {
            "advertise-adj-group-sid": [{"group-id": 7}]}}
    r1.circuit("to-r2-3")[SR]["adjacency-sid"]["adj-sids"] = [
        {"value-type": "absolute", "value": 15500}]
    r1.circuit("to-r2")[SR] = {"adjacency-sid": {"adj-sids": [{"value": 600, "weight": 2}]}}
    r1.circuit("to-r2-2")[SR]["adjacency-sid"]["adj-sids"] = [{"value": 600, "weight": 1}]
    net.start()
    with r2.entered():
        sink = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)

    def links_taken(*labels):
        """Send 40 flows to r2's loopback, and give the links that they came in by."""
        stack = b"".join(struct.pack("!I", label << 12 | (n == len(labels)) << 8 | 64)
                         for n, label in enumerate(labels, 1))
        source.send_frames(near, [
            bytes.fromhex((far.mac + near.mac).replace(":", "") + "8847") + stack +
            bytes(IP(src=near.ipv4, dst=r2.ipv4) / UDP(sport=port, dport=9000))
            for port in range(2000, 2040)])
        return {names[struct.unpack_from("i", sink.recvmsg(1, 64)[1][0][2])[0]] for _ in range(40)}

    def group_label():
        return next((number for number, label in r1.labels().items()
                     if label["type"] == "adjacency" and "." in label["prefix"] and
                     len(label["path"]) == 2), None)

    with sink:
        sink.setsockopt(socket.IPPROTO_IP, IP_PKTINFO, 1)
        sink.settimeout(10 * PATIENCE)
        sink.bind((r2.ipv4, 9000))
        names = {link["ifindex"]: link["ifname"] for link in r2.ip("link")}
        group = wait_for(group_label)
        wait_for(lambda: way_out(r1, 16002) == {("to-r2", 3)} and 16002 in r2.labels())
        assert links_taken(16002) == {"to-r1"}
        assert links_taken(15500) == {"to-r1-3"}
        assert links_taken(16001, 15500, 16002) == {"to-r1-3"}
        assert links_taken(group) == {"to-r1-2", "to-r1-3"}
        assert links_taken(15600) == {"to-r1", "to-r1-2"}
        assert len(r1.labels()[15600]["path"]) == 3

        links[2][0].set("down")
        wait_for(lambda: 15500 not in r1.labels())
        assert links_taken(group) == {"to-r1-2"}
        links[2][0].set("up")
        wait_for(lambda: 15500 in r1.labels())
        assert links_taken(15500) == {"to-r1-3"}


def next_notification(session, name):
    while (found := session.receive().find(f"{{*}}segment-routing-{name}")) is None:
        pass
    return {leaf.tag.partition("}")[2]: leaf.text for leaf in found.iter() if not len(leaf)}


def lsp_with_overlapping_srgb(seen):
    """The next version of an LSP from the wire, whose second SRGB range starts inside the first."""
    frame = bytearray(seen.replace((30000).to_bytes(3, "big"), (16500).to_bytes(3, "big")))
    lsp = memoryview(frame)[17 + 12:]
    lsp[8:14] = struct.pack("!IH", int.from_bytes(lsp[8:12], "big") + 100, 0)
    lsp[12:14] = fletcher16_checkbytes(bytes(lsp), 12)
    return bytes(frame)


def test_each_sr_notification_arrives_and_state_says_why_a_sid_is_unused(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    near, far = net.link(r1, r2)
    r1.sr_mpls["srgb"]["srgb"] = ranges((16000, 16199))
    r2.sr_mpls["srgb"]["srgb"] = ranges((16000, 16999), (30000, 30999))
    r1.add_sid("192.0.2.1/32", 50)
    net.start()
    net.converge()
    session = Session(r1)
    session.subscribe()

    def why_unused(target):
        [sid] = sids(r1, target)
        assert sid["used"] == ("xisis:unused-reason" not in sid)
        return sid.get("xisis:unused-reason")

    assert why_unused("192.0.2.1/32") == "no IS-IS interface that is up has the prefix"
    assert "no IS-IS interface that is up" in r1.ctl("show", "sids").stdout
    r1.run("ip address add 192.0.2.1/32 dev lo")
    wait_for(lambda: 16050 in r2.labels())
    assert why_unused("192.0.2.1/32") is None

    r2.run("ip address add 192.0.2.2/32 dev lo")
    r2.add_sid("192.0.2.2/32", 50)
    r2.commit()
    assert next_notification(session, "global-sid-collision") == {
        "received-target": "192.0.2.2/32", "new-sid-rtr-id": r2.system_id, "index": "50",
        "original-target": "192.0.2.1/32", "original-sid-rtr-id": r1.system_id,
        "routing-protocol": "main"}
    assert "collides" in why_unused("192.0.2.2/32")

    r1.sr_mpls["srgb"]["srgb"] = ranges((16001, 16199))
    r1.commit()
    while (collision := session.receive().find("{*}segment-routing-srgb-collision")) is None:
        pass
    assert [[leaf.text for leaf in entry] for entry in collision] == [
        ["16001", "16199", "main", r1.system_id], ["16000", "16999", "main", r2.system_id]]

    with Capture(near) as capture:
        r2.prefix_sids["192.0.2.2/32"]["start-sid"] = 200
        r2.commit()
        assert next_notification(session, "index-out-of-range") == {
            "received-target": "192.0.2.2/32", "received-index": "200", "routing-protocol": "main"}
    assert "outside our SRGB" in why_unused("192.0.2.2/32")
    assert r1.ping("192.0.2.2")

    # xisis refuses to advertise such a block, so r2's own LSP is altered while r2 cannot object.
    seen = [frame for frame in capture.read() if frame[17:22:4] == b"\x83\x14" and
            frame[29:37] == bytes([0, 0, 0, 0, 0, 2, 0, 0])][-1]
    with r2.frozen():
        r2.send_frames(far, [lsp_with_overlapping_srgb(seen)])
        assert next_notification(session, "srgb-collision") == {
            "lower-bound": "16000", "upper-bound": "16999", "routing-protocol": "main",
            "originating-rtr-id": r2.system_id}
    session.close()
