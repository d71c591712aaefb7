"""Router advertisements, as hosts and tshark hear them."""

import contextlib
import socket
import struct

import pytest

from rig import Capture, wait_for
from rig.interfaces import (ADVERTISEMENTS, addresses, advertise, default_router, kernel, link,
                            lone_router, set_addresses, state)

SO_TIMESTAMP = 29


@contextlib.contextmanager
def rate_limit_checked(interface):
    """RFC 4861 6.2.6 parts the last two advertisements by 3 s. The first may have left late."""
    times = []
    with Capture(interface) as capture:
        capture.socket.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
        yield
        with contextlib.suppress(BlockingIOError):
            while True:
                frame, ((*_, stamp),), *_ = capture.socket.recvmsg(2000, 64)
                if frame[12:14] + frame[20:21] + frame[54:55] == bytes([0x86, 0xdd, 58, 134]):
                    seconds, microseconds = struct.unpack("ll", stamp)
                    times.append(seconds + microseconds / 1e6)
    assert times[-1] - times[-2] > 2


def test_tshark_reads_every_parameter_and_a_stop_says_goodbye(net):
    r1, h1, far = lone_router(net)
    set_addresses(r1, "to-h1", 6, "2001:db8:1::1/64", "2001:db8:2::1/64", "2001:db8:3::1/64")
    advertise(r1, "to-h1").update({
        "max-rtr-adv-interval": 900, "min-rtr-adv-interval": 400, "managed-flag": True,
        "other-config-flag": True, "link-mtu": 1400, "reachable-time": 20000,
        "retrans-timer": 1500, "cur-hop-limit": 33, "default-lifetime": 1234,
        "prefix-list": {"prefix": [
            {"prefix-spec": "2001:db8:2::/64", "no-advertise": [None]},
            {"prefix-spec": "2001:db8:3::/64", "valid-lifetime": 7000, "preferred-lifetime": 600,
             "on-link-flag": False},
            {"prefix-spec": "2001:db8:40::/48", "autonomous-flag": False}]}})
    with Capture(far) as capture, rate_limit_checked(far):
        net.start()
        wait_for(lambda: "2001:db8:1::ff:fe00:201/64" in addresses(h1, "to-r1"), "an address")
        assert default_router(h1) == ["fe80::ff:fe00:101"]
        r1.stop()
        wait_for(lambda: not default_router(h1), "the default route to go")
    fields = {
        "ipv6.dst": "ff02::1", "ipv6.hlim": "255", "icmpv6.checksum.status": "1",
        "icmpv6.nd.ra.cur_hop_limit": "33", "icmpv6.nd.ra.flag.m": "1", "icmpv6.nd.ra.flag.o": "1",
        "icmpv6.nd.ra.reachable_time": "20000", "icmpv6.nd.ra.retrans_timer": "1500",
        "icmpv6.opt.src_linkaddr": "02:00:00:00:01:01", "icmpv6.opt.mtu": "1400",
        "icmpv6.opt.prefix": "2001:db8:3::,2001:db8:40::,2001:db8:1::",
        "icmpv6.opt.prefix.length": "64,48,64", "icmpv6.opt.prefix.flag.l": "0,1,1",
        "icmpv6.opt.prefix.flag.a": "1,0,1",
        "icmpv6.opt.prefix.valid_lifetime": "7000,2592000,2592000",
        "icmpv6.opt.prefix.preferred_lifetime": "600,604800,604800"}
    rows = capture.decode("icmpv6.type == 134", "icmpv6.nd.ra.router_lifetime", *fields)
    assert rows[-2:] == [(lifetime, *fields.values()) for lifetime in ("1234", "0")]
    assert len(addresses(r1, "to-h1")) == 3


def test_a_router_itself_uses_the_values_that_it_advertises(net):
    """RFC 4861 6.2.1. The kernel rounds the times up to its ticks."""
    r1, h1, _ = lone_router(net)

    def in_use():
        return [r1.sysctl(f"ipv6/{path}") for path in (
            "conf/to-h1/hop_limit", "neigh/to-h1/base_reachable_time_ms",
            "neigh/to-h1/retrans_time_ms")]

    r1.sysctl("ipv6/conf/to-h1/hop_limit", 99)
    found = in_use()
    advertisements = advertise(r1, "to-h1")
    net.start()
    wait_for(lambda: h1.sysctl("ipv6/conf/to-r1/hop_limit") == 99, "the router's own hop limit")
    assert in_use() == found
    values = {"cur-hop-limit": 33, "reachable-time": 20000, "retrans-timer": 1501}
    for undo in dict.fromkeys(values, 0), {"send-advertisements": False}:
        advertisements.update(values)
        r1.commit()
        assert in_use() == [33, 20000, pytest.approx(1505, abs=5)]
        advertisements.update(undo)
        r1.commit()
        assert in_use() == found


def solicitation(hop_limit):
    """From the unspecified address to all routers."""
    return bytes.fromhex(f"333300000002 020000000201 86dd 60000000 0008 3a {hop_limit:02x}"
                         f"{0:032x} ff02{2:028x} 85 00 7bb8 00000000")


def test_hosts_hear_answers_then_changes_then_a_goodbye_before_the_link_is_disabled(net):
    r1, h1, far = lone_router(net)
    h1.sysctl("ipv6/conf/to-r1/router_solicitations", 0)
    advertisements = advertise(r1, "to-h1")
    net.start()

    def status():
        return state(r1, "to-h1")["ietf-ip:ipv6"][ADVERTISEMENTS]["xisis:status"]

    wait_for(lambda: default_router(h1), "a default route")
    h1.run("ip -6 route flush default")
    h1.send_frames(far, [solicitation(64)] + [solicitation(255)] * 20)
    # The next unsolicited one is 16 seconds away.
    wait_for(lambda: default_router(h1), "an answer", timeout=12)
    assert status()["sent"] == 2 and status()["solicitations"] >= 20
    assert {"reason": "bad-hop-limit", "packets": 1} in status()["discard"]

    advertisements["link-mtu"] = 1400
    with rate_limit_checked(far):
        r1.commit()
        wait_for(lambda: h1.sysctl("ipv6/conf/to-r1/mtu") == 1400, "the change", timeout=12)

        link(r1, "to-h1")["enabled"] = False
        r1.commit()
        wait_for(lambda: not default_router(h1), "the default route to go")
    wait_for(lambda: "UP" not in kernel(r1, "to-h1")["flags"], "the link to go down")
    assert not status()["advertising"]
