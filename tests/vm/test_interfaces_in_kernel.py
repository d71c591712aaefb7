"""Link settings on a kernel that has only one switch for forwarding IPv6."""

from rig import wait_for
from rig.interfaces import addresses, advertise, blank, ip, set_addresses


def test_ipv6_is_forwarded_and_other_links_stay_hosts(net):
    r1, h1, h2 = blank(net.xisis("r1")), net.host("h1"), net.host("h2")
    net.chain(h1, r1, h2, ipv4=False, ipv6=False)
    r1.run("ip link add other type veth peer another")
    for host in h1, h2:
        set_addresses(r1, f"to-{host.name}", 6, f"2001:db8:{host.number}::1/64")
        advertise(r1, f"to-{host.name}")
        host.ipv6 = f"2001:db8:{host.number}::ff:fe00:{host.number}01"
    net.start()
    wait_for(lambda: addresses(h1, "to-r1") and addresses(h2, "to-r1"), "addresses")
    h1.talks_to(h2)
    assert r1.sysctl("ipv6/conf/other/forwarding") == r1.sysctl("ipv6/conf/default/forwarding") == 0

    ip(r1, "to-h1", 6)["forwarding"] = False
    set_addresses(r1, "to-h1", 6, "2001:db8:2::2/64")
    r1.commit()
    assert addresses(r1, "to-h1") == {"2001:db8:2::2/64"}
    h1.run("ip route add 2001:db8:3::/64 via fe80::ff:fe00:101 dev to-r1")
    wait_for(lambda: h1.ping("2001:db8:2::2"), "the router to answer")
    assert not h1.ping(h2.ipv6)
