"""FRR's zebra and bgpd on the same router as xisis, with `kernel-protocol` set for them."""

import shutil
import signal

from rig import wait_for
from rig.frr import Frr
from rig.routing import BLACKHOLE, add_statics, deletions, rib_routes

PROTOCOL = 215


def ours(router):
    """The links of each route."""
    return {prefix: {hop.get("dev") for hop in route.get("nexthops", [route])}
            for prefix, route in router.routes(f"proto {PROTOCOL}").items()}


def start_bgp(router, peer, *lines):
    """iBGP between loopbacks. It returns an Frr that shares the router's namespace."""
    frr = Frr.__new__(Frr)
    vars(frr).update(vars(router), daemons=[], directory=router.directory / "frr")
    frr.directory.mkdir()
    shutil.chown(frr.directory, "frr", "frr")
    frr._spawn("zebra", [])
    frr._spawn("bgpd", ["router bgp 65000", "no bgp network import-check",
                        f"neighbor {peer.ipv4} remote-as internal",
                        f"neighbor {peer.ipv4} update-source {router.ipv4}",
                        f"neighbor {peer.ipv4} timers connect 1", *lines])
    return frr


def test_bgpd_resolves_its_next_hops_through_our_routes_and_follows_them(net):
    r1, r2 = net.xisis("r1", sr=False), net.xisis("r2", sr=False)
    (one, _), (two, _) = net.link(r1, r2), net.link(r1, r2, metric=20)
    r1.dataplane["kernel-protocol"] = r2.dataplane["kernel-protocol"] = PROTOCOL
    r1.isis["xisis:redistribute"] = {"kernel": [{"protocol": "any"}]}
    r2.run("ip route add local 192.0.2.0/24 dev lo")
    net.start()
    wait_for(lambda: r2.ipv4 in ours(r1) and r1.ipv4 in ours(r2))
    speakers = start_bgp(r1, r2), start_bgp(r2, r1, "network 192.0.2.0/24")

    def bgp_goes_by(link):
        return r1.routes("proto bgp").get("192.0.2.0/24", {}).get("dev") == link.name

    wait_for(lambda: bgp_goes_by(one), "a route from BGP")
    assert r1.ping("192.0.2.1", source=r1.ipv4)
    wait_for(lambda: r1.isis_state("xisis:status")["redistributed-prefixes"] == 1)
    assert rib_routes(r1)["192.0.2.0/24"]["xisis:source-name"] == "bgp"
    r1.circuit(one.name)["metric"]["value"] = 30
    r1.commit()
    wait_for(lambda: bgp_goes_by(two), "BGP to follow IS-IS")
    for frr in speakers:
        frr.stop()
    r1.verify()
    assert "repaired" not in r1.log()


def test_the_protocol_changes_with_no_route_lost_or_left_behind(net):
    r1, r2, h1 = net.xisis("r1"), net.xisis("r2"), net.host("h1")
    (one, far), (two, _) = net.link(r1, r2), net.link(r1, r2, ipv4=False)
    net.link(r1, h1)
    r2.prefix_sids[f"{r2.ipv4}/32"]["last-hop-behavior"] = "no-php"
    r1.isis["graceful-restart"] = {"enabled": True}
    add_statics(r1, {"192.0.2.0/24": BLACKHOLE,
                     "192.0.3.0/24": {"outgoing-interface": "to-h1"},
                     "2001:db8:a::/48": {"outgoing-interface": "to-h1"},
                     "2001:db8:b::/48": {"outgoing-interface": "to-h1",
                                         "next-hop-address": "2001:db8:f::1"}})
    net.start()
    both = {one.name, two.name}
    wait_for(lambda: r1.ways_to(r2.ipv4) == r1.ways_to(r2.ipv6) == both)
    prefixes = r1.routes().keys()

    def pushes():
        before = r1.counters()["push"]
        return h1.ping(r2.ipv4) and r1.counters()["push"] > before

    with deletions(r1) as deleted:
        for protocol in PROTOCOL, PROTOCOL + 1, 187, PROTOCOL:
            r1.dataplane["kernel-protocol"] = protocol
            r1.commit()
            for each in 187, PROTOCOL, PROTOCOL + 1:
                found = r1.routes(f"proto {each}").keys()
                assert found == prefixes if each == protocol else not found
            assert bool(r1.ip("nexthop")) == (protocol == 187)
            r1.verify()
            wait_for(pushes)
        r1.restart(signal.SIGKILL)
        wait_for(r1.verify)
        wait_for(pushes)
    assert not deleted and ours(r1)[r2.ipv4] == ours(r1)[r2.ipv6] == both
    assert "repaired" not in r1.log()

    r1.batch([f"route replace {r2.ipv4} via {far.ipv4} proto {PROTOCOL} metric 115",
              f"route delete {r2.ipv6} via fe80::ff:fe00:201 dev {one.name}"])
    wait_for(lambda: ours(r1)[r2.ipv4] == ours(r1)[r2.ipv6] == both)
    far.set("down")
    wait_for(lambda: ours(r1).get(r2.ipv4) == ours(r1).get(r2.ipv6) == {two.name})
    wait_for(r1.verify)
    r1.stop()
    assert not ours(r1)
