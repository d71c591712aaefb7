"""LANs, levels, metric styles, topologies and passwords, against FRR."""

import contextlib
import re
from ipaddress import ip_network

import pytest

from rig import Capture, wait_for

FRR_LEVELS = {"level-1": "level-1", "level-2": "level-2-only", "level-all": "level-1-2"}


def place(router, level, area="49.0001"):
    """Give a router of either make its levels and its area."""
    if hasattr(router, "isis"):
        router.isis.update({"level-type": level, "area-address": [area]})
    else:
        router.router[2:4] = f"is-type {FRR_LEVELS[level]}", f"net {area}.{router.system_id}.00"


def reaches(router, other, metric, way):
    """Assert that another's loopbacks have this metric, and this way out of the kernel."""
    known = router.metrics()
    for address in other.loopbacks:
        assert known.get(str(ip_network(address))) == metric, f"{router.name} has {known}"
        assert router.ways_to(address) == {way}, f"{router.name} to {address}"
    return True


def pseudonodes(database):
    return {name[:17] for name in database if name[15:17] != "00"}


def agree(routers, speakers):
    """Assert one database at each level, whose only pseudonode is that of the given router."""
    for level, speaker in speakers.items():
        first, *others = (router.lsdb(level) for router in routers)
        assert all(other == first for other in others), f"level {level}: {first} {others}"
        assert [name[:14] for name in pseudonodes(first)] == [speaker.system_id], first
        assert len(first) == len(routers) + 1, first
    return True


def set_passwords(ours, frr, algorithm, frr_word):
    def key(text):
        return {"key": text, "crypto-algorithm": f"ietf-key-chain:{algorithm}"}

    for router in ours:
        router.isis["authentication"] = {"level-1": key("area"), "level-2": key("domain")}
        for name in router.interfaces:
            router.circuit(name)["hello-authentication"] = key("link")
    # Before the NET, or FRR's first LSPs are unsigned.
    frr.router[:0] = [f"{scope}-password {frr_word} {scope} authenticate snp validate"
                      for scope in ("area", "domain")]
    for name in frr.interfaces:
        frr.circuits[name].append(f"isis password {frr_word} link")


@pytest.mark.parametrize("style, algorithm", [("narrow", "cleartext"), ("wide", "md5")])
def test_each_side_is_dis_in_turn_at_both_levels_with_passwords(net, style, algorithm):
    # FRR routes no IPv6 under narrow metrics.
    options = {"sr": False, "ipv6": style == "wide"}
    r1, frr, r3 = net.xisis("r1", **options), net.frr("frr", **options), net.xisis("r3", **options)
    net.lan(r1, frr, metric=7)
    net.link(frr, r3, metric=20)
    for router in r1, frr, r3:
        place(router, "level-all")
    for router in r1, r3:
        router.isis["metric-type"] = {"value": {"narrow": "old-only", "wide": "wide-only"}[style]}
        router.isis["poi-tlv"] = style == "wide"
    frr.router += [f"metric-style {style}"] + ["purge-originator"] * (style == "wide")
    frr.circuits["to-lan"].append("isis csnp-interval 1")
    set_passwords([r1, r3], frr, algorithm, {"cleartext": "clear", "md5": "md5"}[algorithm])
    lan = r1.circuit("to-lan")
    lan["csnp-interval"] = 1
    lan["priority"] = {"level-1": {"value": 100}, "level-2": {"value": 1}}
    net.start()
    wait_for(lambda: agree([r1, frr, r3], {1: r1, 2: frr}))
    old = {level: pseudonodes(r3.lsdb(level)).pop() + "-00" for level in (1, 2)}

    # Each side purges its pseudonode, and FRR passes both purges on only if they are well signed.
    lan["priority"] = {"level-1": {"value": 1}, "level-2": {"value": 100}}
    r1.commit()
    wait_for(lambda: agree([r1, frr, r3], {1: frr, 2: r1}))
    for level, name in old.items():
        purge = r3.lsps(level)[name]
        assert purge["remaining-lifetime"] == 0 and "authentication" in purge
        assert ("xisis:purge-originator" in purge) == (style == "wide")
    wait_for(lambda: reaches(r1, frr, 17, "to-lan") and reaches(r1, r3, 37, "to-lan") and
             reaches(frr, r1, 17, "to-lan") and reaches(frr, r3, 30, "to-r3") and
             reaches(r3, r1, 37, "to-frr"))
    r1.talks_to(r3)
    narrow = "is-neighbor" in r1.lsps()[f"{frr.system_id}.00-00"]
    assert narrow == (style == "narrow")
    for router in r1, r3:
        level_1, level_2 = router.isis_state("system-counters/level")
        for counters in level_1, level_2:
            assert counters["authentication-fails"] == counters["authentication-type-fails"] == 0
            assert counters["lsp-errors"] == 0


def test_ipv6_has_its_own_topology_and_a_mismatch_is_shown(net):
    r1, frr = net.xisis("r1", sr=False), net.frr("frr", sr=False)
    net.link(r1, frr, metric=10)
    net.link(r1, frr, metric=20)
    frr.router.append("topology ipv6-unicast")
    frr.circuits["to-r1"].append("no isis topology ipv6-unicast")
    net.start()
    wait_for(lambda: re.search(r"to-frr-2 .* up .*topology mismatch",
                               r1.ctl("show", "neighbors").stdout), "the mismatch")
    wait_for(lambda: r1.ways_to(frr.ipv4) == {"to-frr"})
    assert not r1.ways_to(frr.ipv6)

    r1.isis["topologies"] = {"topology": [{"name": "ipv6-unicast"}]}
    r1.circuit("to-frr")["topologies"] = {"topology": [{"name": "ipv4-unicast"}]}
    r1.commit()
    for near, far in (r1, frr), (frr, r1):
        wait_for(lambda: near.ways_to(far.ipv4) == {f"to-{far.name}"} and
                 near.ways_to(far.ipv6) == {f"to-{far.name}-2"}, f"{near.name}'s routes")
        wait_for(lambda: near.metrics().items() >=
                 {(f"{far.ipv4}/32", 20), (f"{far.ipv6}/128", 30)})
    wait_for(lambda: r1.lsdb() == frr.lsdb())
    assert "mismatch" not in r1.ctl("show", "neighbors").stdout
    r1.talks_to(frr)


def test_a_border_carries_level_1_up_and_gives_a_default_only_while_attached(net):
    inner, border = net.frr("inner", sr=False), net.xisis("border", sr=False)
    outer = net.frr("outer", sr=False)
    net.link(inner, border, metric=3)
    _, uplink = net.link(border, outer, metric=5)
    place(inner, "level-1")
    place(border, "level-all")
    place(outer, "level-2", "49.0002")
    net.start()
    wait_for(lambda: reaches(outer, inner, 5 + 3 + 10, "to-border"))
    wait_for(lambda: inner.ways_to("0.0.0.0/0") == inner.ways_to("::/0") == {"to-border"})
    assert outer.ipv4 not in inner.routes()
    inner.talks_to(outer)

    border.isis["xisis:inter-level"] = {"into-level-1": {"import-all": True}}
    border.commit()
    wait_for(lambda: reaches(inner, outer, 3 + 5 + 10, "to-border"))
    wait_for(lambda: border.lsdb(1) == inner.lsdb(1) and border.lsdb(2) == outer.lsdb(2))

    uplink.set("down")
    wait_for(lambda: not {"default", outer.ipv4, outer.ipv6} & inner.routes().keys())
    assert reaches(inner, border, 3 + 10, "to-border")


def test_ipv4_crosses_an_unnumbered_link(net):
    r1, frr = net.xisis("r1", sr=False), net.frr("frr", sr=False)
    _, far = net.link(r1, frr, ipv4=False)
    frr.run(f"ip address add {frr.ipv4}/32 dev {far.name}")
    net.start()
    wait_for(lambda: reaches(r1, frr, 20, "to-frr") and reaches(frr, r1, 20, "to-r1"))
    r1.talks_to(frr)


def test_frr_moves_ipv4_off_a_link_where_we_lose_our_address_and_ipv6_stays(net):
    r1, frr = net.xisis("r1", sr=False), net.frr("frr", sr=False)
    near, far = net.link(r1, frr)
    _, other = net.link(r1, frr, metric=20)
    net.start()
    wait_for(lambda: frr.ways_to(r1.ipv4) == frr.ways_to(r1.ipv6) == {far.name})
    r1.run(f"ip address delete {near.ipv4}/24 dev {near.name}")
    wait_for(lambda: frr.ways_to(r1.ipv4) == {other.name})
    r1.talks_to(frr)
    assert frr.ways_to(r1.ipv6) == {far.name} and r1.ways_to(frr.ipv4) == {near.name}
    r1.run(f"ip address add {near.ipv4}/24 dev {near.name}")
    wait_for(lambda: frr.ways_to(r1.ipv4) == {far.name})
    assert r1.adjacency_changes()[near.name] == 1


def test_interface_indexes_256_257_and_513_get_their_own_pseudonodes(net):
    r1, frr = net.xisis("r1", sr=False), net.frr("frr", sr=False)
    for number, index in enumerate([256, 257, 513], 1):
        name = f"lan{index}"
        r1.run(f"ip link add {name} index {index} type veth peer {name} netns {frr.namespace}")
        for router in r1, frr:
            router.batch([f"address add 10.{number}.0.{router.number}/24 dev {name}",
                          f"link set {name} up"])
        r1.circuit(name).update({"interface-type": "broadcast", "priority": {"value": 100}})
        frr.circuits[name] = ["isis hello-interval 1"]
    net.start()
    wait_for(lambda: frr.ways_to(r1.ipv4) == r1.ways_to(frr.ipv4) == {"lan256", "lan257", "lan513"})
    wait_for(lambda: r1.lsdb() == frr.lsdb() and
             [name[:14] for name in pseudonodes(frr.lsdb())] == [r1.system_id] * 3)


def test_adjacencies_form_at_each_mtu_and_our_hellos_fill_it(net):
    """At MTUs of 1501 to 1535, FRR puts a length above 1500 in the Ethernet header."""
    r1, frr = net.xisis("r1", sr=False), net.frr("frr", sr=False)
    links = {mtu: net.link(r1, frr, mtu=mtu) for mtu in (1464, 1500, 1501, 1535, 1536, 9000)}
    r1.isis["lsp-mtu"] = 1440
    frr.router.insert(0, "lsp-mtu 1440")
    with contextlib.ExitStack() as stack:
        captures = {mtu: stack.enter_context(Capture(far)) for mtu, (_, far) in links.items()}
        net.start()
        wait_for(lambda: len(r1.ways_to(frr.ipv4)) == len(frr.ways_to(r1.ipv4)) == len(links))
    for mtu, capture in captures.items():
        hellos = {(len(frame), int.from_bytes(frame[12:14], "big")) for frame in capture.read()
                  if frame[6:12].hex(":") == links[mtu][0].mac and
                  frame[14:17] == b"\xfe\xfe\x03" and frame[21] == 17}
        assert hellos == {(14 + mtu, mtu if mtu <= 1500 else 0x8870)}
