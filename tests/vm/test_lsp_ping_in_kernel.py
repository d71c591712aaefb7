"""LSP ping where the kernel alone switches the labels."""

import re

import pytest

from rig import kernel_has_mpls, wait_for
from rig.mpls import forward_by

pytestmark = pytest.mark.skipif(not kernel_has_mpls(), reason="no kernel MPLS; use tests/vm/run")


def test_each_hop_answers_a_trace_once_with_no_xdp(net):
    r1, r2, r3 = net.xisis("r1"), net.xisis("r2"), net.xisis("r3")
    net.link(r1, r2, vlan=7)
    net.link(r2, r3)
    r3.prefix_sids["2001:db8::3/128"]["last-hop-behavior"] = "no-php"
    forward_by(net.routers, xdp=False, kernel=True)
    net.start()
    net.converge()
    wait_for(lambda: all({16003, 16103} <= router.labels().keys() for router in net.routers))

    for target, hops in (r3.ipv4, [("L", "10.1.0.2"), ("!", "10.2.0.3")]), \
                        (r3.ipv6, [("L", "2001:db8:1::2"), ("!", "2001:db8:2::3")]):
        trace = r1.ctl("trace", target, "--timeout", 10_000).stdout
        assert re.findall(r"^(\S) +\d+ (\S+)", trace, re.MULTILINE) == hops
        r1.ctl("ping", target, "--count", 1, "--timeout", 10_000)
    answered = [router.dataplane_state("echo-requests")["answered"] for router in (r2, r3)]
    assert answered == ["2", "4"]
