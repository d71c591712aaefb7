"""Backups where the kernel alone switches labels."""

import pytest

from rig import kernel_has_mpls, wait_for
from rig.mpls import forward_by, label_routes, pushed_label
from rig.protection import adj_sid, backups, dear_square, hold_back_spf

pytestmark = pytest.mark.skipif(not kernel_has_mpls(), reason="no kernel MPLS; use tests/vm/run")


def test_the_kernels_labels_and_routes_take_the_repair_stack_before_any_spf(net):
    routers = r1, r2, r3, _ = dear_square(net)
    forward_by(routers, xdp=False, kernel=True)
    net.start()
    net.converge()
    for router, prefix in (r1, "2001:db8:3::/64"), (r2, "2001:db8:1::/64"):
        wait_for(lambda: prefix in backups(router), "the backups")
    by_v4, by_v6 = adj_sid(r3, "to-r4", 4), adj_sid(r3, "to-r4", 6)
    assert label_routes(r1)[20206] == {("to-r2", None)}

    hold_back_spf(routers)
    r1.interfaces["to-r2"].set("down")
    wait_for(lambda: label_routes(r1).get(20206) == {("to-r3", f"{by_v4}/80206")}, "the label")
    wait_for(lambda: pushed_label(r1, r2.ipv6) == f"{by_v6}/80102", "the route")
    net["h1"].talks_to(net["h2"])
    wait_for(r1.verify)
