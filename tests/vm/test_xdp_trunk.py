"""XDP on a link that also carries a VLAN, whose tags a veth keeps out of the program's sight."""

import pytest

from rig import wait_for


@pytest.mark.parametrize("mode, passive", [("generic", False), ("native", True)])
def test_labels_cross_a_vlan_whose_trunk_runs_xdp_too(net, mode, passive):
    r1, r2, r3, r4 = (net.xisis(f"r{number}", ipv6=False) for number in range(1, 5))
    h1 = net.host("h1")
    net.link(h1, r1, ipv6=False)
    net.link(r1, r2, vlan=7, ipv6=False)
    net.chain(r2, r3, r4, ipv6=False)
    trunk = "to-r1-raw"
    r2.circuit(trunk).update({"xisis:xdp-mode": mode, "passive": passive})
    r1.circuit("to-h1")["xisis:xdp-mode"] = "generic"
    for router in net.routers:
        router.dataplane["kernel-mpls"] = False
    net.start()
    net.converge()
    assert r2.ip(f"link show {trunk}")[0]["xdp"]
    wait_for(lambda: h1.ping(r4.ipv4) and r3.counters()["pop"])
    assert r2.counters()["swap"] and not r2.counters()["drop-inactive-link"]
    r2.stop()
    assert not any("xdp" in link for link in r2.ip("link show"))
