"""An instance with Segment Routing in a table of its own, beside one in the main table."""

import signal

from rig import Capture, wait_for
from rig.routing import (BLACKHOLE, add_instance, add_rib, add_statics, deletions,
                         enable_segment_routing)


def test_labels_and_packets_keep_to_their_own_table_even_across_a_restart(net):
    h1, h2 = net.host("h1"), net.host("h2")
    west, r2, east = (net.xisis(name) for name in ("west", "r2", "east"))
    net.chain(h1, west, r2, east, h2)
    # The main table has another way to h2's subnet, with a SID to push.
    decoy = net.xisis("decoy")
    lure, trap = net.link(r2, decoy)
    decoy.batch(["address add 10.4.0.200/24 dev lo", "address add 2001:db8:4::200/64 dev lo"])
    for index, prefix in enumerate(("10.4.0.0/24", "2001:db8:4::/64"), 50):
        decoy.add_sid(prefix, index)
        decoy.prefix_sids[prefix]["last-hop-behavior"] = "no-php"
    add_rib(r2, "red4", table=1000)
    add_rib(r2, "red6", ipv6=True, table=1000)
    red = add_instance(r2, "red", "to-west", "to-east")
    red |= {"system-id": "0000.0000.0099", "xisis:rib": ["red4", "red6"]}
    enable_segment_routing(red)
    red["graceful-restart"] = r2.isis["graceful-restart"] = {"enabled": True}
    add_statics(r2, {"192.0.2.0/24": BLACKHOLE,
                     "2001:db8:a::/48": {"next-hop-address": east.ipv6}}, rib=["red4", "red6"])
    for family in "46":
        for link in "to-west", "to-east":
            r2.run(f"ip -{family} rule add iif {link} table 1000")
    net.start()

    def in_table():
        return r2.routes("table 1000 proto isis")

    wait_for(lambda: {"10.1.0.0/24", "2001:db8:1::/64", "2001:db8:a::/48"} <= in_table().keys() and
             r2.ways_to("10.4.0.0/24") == r2.ways_to("2001:db8:4::/64") == {lure.name})
    h1.talks_to(h2)
    assert west.counters()["push"] and int(r2.labels()[30000 + 200 + h2.number]["packets"])
    assert east.ipv4 not in r2.routes() and decoy.ipv4 not in in_table()

    # Plain IP from the table's links must not get the main table's label.
    west.isis["ietf-isis-sr-mpls:segment-routing"]["enabled"] = False
    west.commit()
    with Capture(trap) as capture:
        h1.talks_to(h2)
    assert not r2.counters()["push"]
    assert not any(frame[12:14] == b"\x88\x47" for frame in capture.read())

    before = in_table().keys()
    with deletions(r2) as deleted:
        r2.stop(signal.SIGKILL)
        r2.run("ip route add blackhole 203.0.113.0/24 proto isis metric 1 table 1000")
        assert h1.ping(h2.ipv4) and h1.ping(h2.ipv6)
        r2.start()
        r2.wait_until_ready()
        wait_for(r2.verify)
    assert deleted == ["203.0.113.0"] and in_table().keys() == before
