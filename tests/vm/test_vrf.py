"""An IS-IS instance in a VRF, beside one in the main table."""

from rig import wait_for
from rig.routing import add_instance, add_rib, add_statics


def test_a_vrf_keeps_its_routes_and_its_packets_apart(net):
    r1, r2 = net.xisis("r1", ipv6=False), net.xisis("r2", ipv6=False)
    r3 = net.xisis("r3", sr=False, ipv6=False)
    net.link(r1, r2, ipv6=False)
    near, far = net.link(r1, r3, ipv6=False)
    add_rib(r1, "red", vrf="red")
    add_instance(r1, "red", "to-r3").update({
        "xisis:rib": ["red"], "xisis:redistribute": {"static": {}},
        "address-families": {"address-family-list": [{"address-family": "ipv4", "enabled": True}]}})
    add_statics(r1, {"192.0.2.0/24": {"special-next-hop": "blackhole"}}, rib=["red"])
    net.start()
    r1.batch(["link add red up type vrf table 10", "link set to-r3 master red"])

    def in_vrf():
        return {route["dst"] for route in r1.ip("route show vrf red proto isis")}

    wait_for(lambda: "192.0.2.0/24" in r3.routes() and r2.ipv4 in r1.routes())
    wait_for(lambda: in_vrf() == {r3.ipv4, "192.0.2.0/24"})
    assert r3.ipv4 not in r1.routes() and "192.0.2.0/24" not in r2.routes()
    assert r1.ping(r3.ipv4, source="red")
    assert "xdp" not in r1.ip("link show to-r3")[0] and r1.ip("link show to-r2")[0]["xdp"]
    wait_for(r1.verify)
    r1.stop()
    assert not in_vrf()
