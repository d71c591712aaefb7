"""An IS-IS instance in a VRF, beside one in the main table.

Daemons are slow to start under emulation, so one network goes through every state.
"""

import signal

from rig import Capture, wait_for
from rig.interfaces import advertise, default_router
from rig.mpls import label_routes, labels_seen
from rig.routing import BLACKHOLE, add_instance, add_rib, add_statics, enable_segment_routing

BFD = {"enabled": True, "min-interval": 1_000_000, "local-multiplier": 10}
STATICS = {"192.0.2.0/24": BLACKHOLE,
           "2001:db8:a::/48": {"special-next-hop": "prohibit"},
           "198.51.100.1/32": {"special-next-hop": "receive"}}


def test_a_vrf_keeps_its_routes_its_labels_and_its_packets_apart(net):
    r1, west, east = (net.xisis(name) for name in ("r1", "west", "east"))
    host = net.bare("host")
    (_, far), _ = net.link(r1, west), net.link(r1, east)
    net.link(r1, host, ipv4=False, ipv6=False)
    own = {"10.0.1.1/32": 51, "2001:db8:ff::1/128": 151}
    for prefix, index in own.items():
        r1.add_sid(prefix, index)
        r1.prefix_sids[prefix]["last-hop-behavior"] = "explicit-null"
    r1.circuit("to-west")["bfd"] = west.circuit("to-r1")["bfd"] = BFD
    r1.circuit("red")["passive"] = r1.circuit("to-host")["passive"] = True
    advertise(r1, "to-host")
    add_rib(r1, "red4", vrf="red")
    add_rib(r1, "red6", ipv6=True, vrf="red")
    add_statics(r1, STATICS, rib=["red4", "red6"])
    red = add_instance(r1, "red", "to-west", "to-east", "to-host", "red")
    red |= {"xisis:rib": ["red4", "red6"], "xisis:redistribute": {"static": {}},
            "graceful-restart": {"enabled": True}}
    for router in west, east:
        router.circuit("to-r1")["xisis:xdp-mode"] = "off"
    net.start()
    r1.batch(["link add red up type vrf table 10",
              *(f"address add {prefix} dev red" for prefix in own),
              *(f"link set {name} master red" for name in r1.interfaces)])

    def in_vrf():
        return r1.routes("vrf red proto isis").keys()

    wait_for(lambda: in_vrf() >= {*west.loopbacks, *east.loopbacks, "192.0.2.0/24"})
    wait_for(lambda: west.routes().keys() >= {"192.0.2.0/24", "2001:db8:a::/48"})
    assert not r1.routes() and r1.ipv4 not in west.routes()
    west.talks_to(east)
    west.ping("198.51.100.1", source=west.ipv4, options="-W 0.1")
    wait_for(lambda: r1.counted("IcmpInEchos"), "a packet to be received")
    assert "xdp" not in r1.ip("link show to-west")[0] and not r1.sysctl("mpls/conf/to-west/input")
    wait_for(lambda: [each["local-state"] for each in r1.bfd_sessions().values()] == ["up"] * 2)
    wait_for(lambda: default_router(host), "an advertisement")

    enable_segment_routing(red)
    r1.commit()
    wait_for(lambda: {30051, 30151, 30002, 30003, 30103} <= label_routes(r1).keys())
    assert label_routes(r1)[30051] == {("red", None)}

    def labels_used():
        with Capture(far) as capture:
            for prefix in own:
                address = prefix.partition("/")[0]
                assert west.ping(address, source=west.loopbacks[":" in address])
            assert west.ping(east.ipv4, source=west.ipv4) and west.ping(east.ipv6, source=west.ipv6)
        return labels_seen(capture) >= {30051, 30151, 30003, 30103}

    wait_for(labels_used)
    for sid in east.prefix_sids.values():
        sid["last-hop-behavior"] = "no-php"
    east.commit()
    wait_for(lambda: "mpls 16003" in " ".join(
        r1.run(f"ip route get {east.ipv4} vrf red").stdout.split()))
    west.talks_to(east)
    assert r1.ping(east.ipv4, source="red")

    before = in_vrf()
    r1.restart(signal.SIGKILL)
    assert in_vrf() == before
    wait_for(r1.verify, timeout=60)
    wait_for(labels_used)

    r1.dataplane["kernel-protocol"] = 215
    r1.commit()
    assert r1.routes("vrf red proto 215").keys() == before and r1.verify()
    assert "mpls" in r1.run(f"ip route get {east.ipv6} vrf red").stdout
    assert r1.ping(east.ipv4, source="red")
    r1.stop()
    assert not r1.routes("vrf red proto 215") and not label_routes(r1)
