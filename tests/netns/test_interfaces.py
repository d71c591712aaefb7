"""Links and addresses, set through ietf-interfaces and ietf-ip."""

import json
import signal
import socket
from pathlib import Path

import pytest

from rig import Interface, wait_for
from rig.interfaces import (addresses, advertise, blank, default_router, ip, kernel, link,
                            lone_router, set_addresses, state)
from rig.routing import add_statics, rib_routes

RTMGRP_IPV4_IFADDR, RTMGRP_IPV6_IFADDR = 0x10, 0x100
FORWARDS_IPV6_BY_LINK = Path("/proc/sys/net/ipv6/conf/lo/force_forwarding").exists()


def labelled_chain(net):
    """Between the hosts r1 pushes, r2 pops, and r3 receives plain IP."""
    h1, h2 = net.host("h1"), net.host("h2")
    routers = [net.xisis(f"r{number}") for number in (1, 2, 3)]
    net.chain(h1, *routers, h2)
    net.start()
    net.converge()
    h1.talks_to(h2)
    return h1, h2, routers


def test_a_host_configures_itself_and_crosses_routers_that_xisis_alone_set_up(net):
    routers = r1, r2, r3 = [blank(net.xisis(f"r{number}")) for number in (1, 2, 3)]
    h1, h2 = net.host("h1"), net.host("h2")
    net.chain(h1, *routers, h2, ipv4=False, ipv6=False)
    for router in routers:
        set_addresses(router, "lo", 4, f"{router.ipv4}/32")
        set_addresses(router, "lo", 6, f"{router.ipv6}/128")
        for name, interface in router.interfaces.items():
            interface.set("down")
            link(router, name)["enabled"] = True
            subnet = router.number + net[name[3:]].number + (10 if "h" in name else 0)
            set_addresses(router, name, 4, f"10.{subnet}.0.{router.number}/24")
            ip(router, name, 4).update(forwarding=True, mtu=1500 if "h" in name else 1600)
            ip(router, name, 6)["forwarding"] = True
    for router, host, subnet in (r1, h1, 15), (r3, h2, 18):
        set_addresses(router, f"to-{host.name}", 6, f"2001:db8:{subnet}::1/64")
        advertise(router, f"to-{host.name}")
        router.add_sid(f"2001:db8:{subnet}::/64", subnet)
        host.ipv4 = f"10.{subnet}.0.9"
        host.ipv6 = f"2001:db8:{subnet}::ff:fe00:{host.number}01"
        host.batch([f"address add {host.ipv4}/24 dev to-{router.name}",
                    f"route add default via 10.{subnet}.0.{router.number}"])
    net.start()
    net.converge()
    wait_for(lambda: default_router(h1) and default_router(h2), "default routes")
    h1.talks_to(h2)
    assert addresses(h1, "to-r1") == {f"{h1.ipv4}/24", f"{h1.ipv6}/64"}

    # Only a core MTU above 1500 lets a full packet carry a label.
    pushed, popped = r1.counters()["push"], r2.counters()["pop"]
    assert h1.ping(h2.ipv6, options="-M do -s 1452")
    assert r1.counters()["push"] > pushed and r2.counters()["pop"] > popped
    assert "forwarding is off" not in r1.log()
    assert r1.sysctl("ipv4/ip_forward") == r1.sysctl("ipv6/conf/lo/forwarding") == 0
    assert r1.sysctl("ipv6/conf/all/forwarding") == (not FORWARDS_IPV6_BY_LINK)
    [row] = [line for line in r1.ctl("show", "links").stdout.splitlines() if "to-h1" in line]
    assert row.split()[:7] + row.split()[-1:] == [
        "to-h1", "up", "1500", "02:00:00:00:01:01", "ipv4", "ipv6", "10.15.0.1/24", "advertising"]


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGUSR2], ids=["killed", "planned"])
def test_a_graceful_restart_disturbs_no_link_and_no_host(net, how):
    r1, h1, _ = lone_router(net)
    r1.isis["graceful-restart"] = {"enabled": True}
    set_addresses(r1, "to-h1", 4, "192.0.2.1/24")
    set_addresses(r1, "to-h1", 6, "2001:db8:1::1/64")
    ip(r1, "to-h1", 4)["mtu"] = 1600
    advertise(r1, "to-h1")
    net.start()
    wait_for(lambda: default_router(h1), "a default route")
    with r1.entered():
        monitor = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW | socket.SOCK_NONBLOCK)
    with monitor:
        monitor.bind((0, RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR))
        r1.stop(how)
        assert default_router(h1)
        r1.start()
        r1.wait_until_ready()
        with pytest.raises(BlockingIOError):
            monitor.recv(1)
    assert default_router(h1) and kernel(r1, "to-h1")["mtu"] == 1600


def test_only_our_own_addresses_and_neighbors_go_even_after_a_restart(net):
    r1, _, _ = lone_router(net)
    r1.sysctl("ipv4/conf/all/promote_secondaries", 0)
    r1.sysctl("ipv4/conf/to-h1/promote_secondaries", 0)
    r1.batch(["address add 198.51.100.1/24 dev to-h1", "address add 2001:db8:f::1/64 dev to-h1",
              "neighbor add 198.51.100.9 lladdr 02:00:00:00:00:09 dev to-h1"])
    set_addresses(r1, "to-h1", 4, "192.0.2.1/24", "198.51.100.1/24", "203.0.113.1/24")
    set_addresses(r1, "to-h1", 6, "2001:db8:1::1/64", "2001:db8:f::1/64")
    for version, address in (4, "192.0.2.9"), (6, "2001:db8:1::9"):
        ip(r1, "to-h1", version)["neighbor"] = [
            {"ip": address, "link-layer-address": "02:00:00:00:00:Aa"}]
    net.start()

    def neighbors():
        return {each["dst"]: each["lladdr"][-2:] for each in r1.ip("neighbor show nud permanent")}

    assert neighbors() == {"192.0.2.9": "aa", "2001:db8:1::9": "aa", "198.51.100.9": "09"}
    # The kernel would remove this one together with ours.
    r1.run("ip address add 192.0.2.2/24 dev to-h1")
    theirs = {"192.0.2.2/24", "198.51.100.1/24", "2001:db8:f::1/64"}
    set_addresses(r1, "to-h1", 4, "203.0.113.1/25")
    set_addresses(r1, "to-h1", 6, "2001:db8:1::1/56")
    r1.commit()
    assert addresses(r1, "to-h1") == theirs | {"203.0.113.1/25", "2001:db8:1::1/56"}

    del r1.config["ietf-interfaces:interfaces"]
    r1.restart()
    assert addresses(r1, "to-h1") == theirs and neighbors() == {"198.51.100.9": "09"}
    assert r1.sysctl("ipv4/conf/to-h1/promote_secondaries") == 0


def test_only_what_is_set_is_touched_and_it_is_put_back(net):
    r1, _, _ = lone_router(net)
    r1.interfaces["to-h1"].set("down mtu 1450")
    r1.sysctl("ipv4/conf/to-h1/forwarding", 1)
    sysctls = {"ipv4/forwarding": 1, "ipv6/forwarding": 0, "ipv6/mtu": 1450, "ipv6/autoconf": 1,
               "ipv6/dad_transmits": 1, "ipv6/disable_ipv6": 0}

    def settings():
        return {"up": "UP" in kernel(r1, "to-h1")["flags"], "mtu": kernel(r1, "to-h1")["mtu"],
                **{name: r1.sysctl(name.replace("/", "/conf/to-h1/")) for name in sysctls}}

    found = {"up": False, "mtu": 1450, **sysctls}
    net.start()
    assert settings() == found
    link(r1, "to-h1").update({"type": "iana-if-type:atm", "ietf-ip:ipv4": {}, "ietf-ip:ipv6": {}})
    r1.commit()
    assert settings() == found

    link(r1, "to-h1")["enabled"] = True
    ip(r1, "to-h1", 4).update(mtu=2000, forwarding=False)
    ip(r1, "to-h1", 6).update({"mtu": 1300, "forwarding": True, "dup-addr-detect-transmits": 4,
                               "autoconf": {"create-global-addresses": False}})
    r1.commit()
    # The kernel resets the IPv6 MTU when the carrier comes.
    wait_for(lambda: list(settings().values()) == [True, 2000, 0, 1, 1300, 0, 4, 0], "the settings")
    link(r1, "to-h1").update({"ietf-ip:ipv4": {}, "ietf-ip:ipv6": {"mtu": 3000, "enabled": False}})
    r1.commit()
    assert list(settings().values()) == [True, 3000, 1, 0, 3000, 1, 1, 1]
    del r1.config["ietf-interfaces:interfaces"]
    r1.commit()
    assert settings() == found


def test_links_that_come_later_return_or_are_changed_by_hand_are_set_up(net):
    r1, h1, _ = lone_router(net)
    link(r1, "late")["enabled"] = True
    ip(r1, "late", 4)["mtu"] = 1400
    set_addresses(r1, "late", 4, "192.0.2.1/24")
    set_addresses(r1, "late", 6, "2001:db8:1::1/64")
    net.start()
    assert state(r1, "late")["oper-status"] == "not-present"

    def is_set_up():
        return "UP" in kernel(r1, "late")["flags"] and kernel(r1, "late")["mtu"] == 1400 and \
            addresses(r1, "late") == {"192.0.2.1/24", "2001:db8:1::1/64"}

    for commands in (["link add late type veth peer other"],
                     ["link delete late", "link add late type veth peer other"],
                     ["link set late down mtu 1200"], ["address flush dev late"]):
        r1.batch(commands)
        wait_for(is_set_up)
    with r1.frozen():
        r1.batch(["link set late down", "link set late name early"])
    wait_for(lambda: not addresses(r1, "early"), "the addresses to leave with the name")

    advertise(r1, "late")
    r1.commit()
    net.veth(Interface(r1, "late", "02:00:00:00:09:01"), Interface(h1, "new", "02:00:00:00:09:02"))
    wait_for(lambda: addresses(h1, "new") == {"2001:db8:1::ff:fe00:902/64"}, "advertisements")


def test_what_cannot_be_applied_is_refused_or_else_shown(net):
    r1, _, _ = lone_router(net)
    r1.batch(["link add small link to-h1 type macvlan", "address add 2001:db8::9/64 dev to-h1"])
    ip(r1, "later", 4)["mtu"] = 9000
    net.start()

    def refusal(name, version, leaves):
        file = r1.directory / "edit.json"
        file.write_text(json.dumps({"ietf-interfaces:interfaces": {"interface": [
            {"name": "lo", "ietf-ip:ipv4": {"address": [{"ip": "192.0.2.1", "prefix-length": 32}]}},
            {"name": name, f"ietf-ip:ipv{version}": leaves}]}}))
        result = r1.ctl("edit", file, check=False)
        assert result.returncode == 1 and not addresses(r1, "lo")
        return result.stderr

    error = refusal("to-h1", 6, {"mtu": 70000})
    assert "to-h1" in error and "mtu" in error and "at most 65535" in error
    error = refusal("to-h1", 6, {"address": [{"ip": "2001:db8::9", "prefix-length": 48}]})
    assert "prefix-length" in error and "already has 2001:db8::9/64" in error

    r1.run("ip link set small name later")
    wait_for(lambda: "cannot set mtu" in state(r1, "later").get("xisis:problem", ""), "a problem")
    assert state(r1, "later")["ietf-ip:ipv4"]["mtu"] == 1500
    assert "cannot set mtu" in r1.ctl("show", "links").stdout
    r1.commit()
    r1.interfaces["to-h1"].set("mtu 9000")
    wait_for(lambda: "xisis:problem" not in state(r1, "later"), "the problem to go")
    assert kernel(r1, "later")["mtu"] == 9000


def test_a_link_that_cannot_run_a_family_takes_none_of_its_parameters(net):
    """RFC 8344 4. IPv6 needs an MTU of 1280 (RFC 8200 5)."""
    r1, _, _ = lone_router(net)
    r1.interfaces["to-h1"].set("mtu 1279")
    net.start()

    def edit(**leaves):
        file = r1.directory / "edit.json"
        file.write_text(json.dumps({"ietf-interfaces:interfaces": {"interface": [
            {"name": "to-h1", "ietf-ip:ipv4": {}, "ietf-ip:ipv6": leaves}]}}))
        return r1.ctl("edit", file, check=False)

    address = [{"ip": "2001:db8::9", "prefix-length": 64}]
    refused = edit(address=address)
    assert refused.returncode == 1 and "to-h1 cannot run IPv6" in refused.stderr
    assert edit(enabled=False).returncode == 0
    assert edit(enabled=True, address=address).returncode == 1
    assert edit(enabled=True, address=address, mtu=1280).returncode == 0
    wait_for(lambda: addresses(r1, "to-h1") == {"2001:db8::9/64"}, "the address")


def test_state_is_the_kernels(net):
    r1, h1 = net.xisis("r1"), net.host("h1")
    near, far = net.link(r1, h1)
    r1.batch(["address add 192.0.2.1/24 dev to-h1 valid_lft 600 preferred_lft 600",
              "address add 2001:db8:d::1/64 dev to-h1 preferred_lft 0",
              "link add upper link to-h1 type macvlan"])
    net.start()
    wait_for(lambda: h1.ping(near.ipv4, options="-s 1000") and h1.ping(near.ipv6), "answers")

    def counters():
        return r1.ip("-s link show to-h1")[0]["stats64"]

    before, shown, after = counters(), state(r1, "to-h1"), counters()
    for leaf, way in ("in-octets", "rx"), ("out-octets", "tx"):
        assert 1000 < before[way]["bytes"] <= int(shown["statistics"][leaf]) <= after[way]["bytes"]
    assert shown.items() >= {
        "oper-status": "up", "admin-status": "up", "if-index": kernel(r1, "to-h1")["ifindex"],
        "phys-address": near.mac, "speed": "10000000000"}.items()
    assert shown["higher-layer-if"] == ["upper"] and "lower-layer-if" not in shown
    ipv4, ipv6 = shown["ietf-ip:ipv4"], shown["ietf-ip:ipv6"]
    assert {each["ip"]: each["origin"] for each in ipv4["address"]} == {
        near.ipv4: "static", "192.0.2.1": "dhcp"}
    assert {each["ip"]: (each["origin"], each["status"]) for each in ipv6["address"]} == {
        near.ipv6: ("static", "preferred"), "2001:db8:d::1": ("static", "deprecated"),
        "fe80::ff:fe00:101": ("link-layer", "preferred")}
    assert ipv4["neighbor"] == [
        {"ip": far.ipv4, "link-layer-address": far.mac, "origin": "dynamic"}]
    assert far.ipv6 in {each["ip"] for each in ipv6["neighbor"]}

    assert "last-change" not in state(r1, "lo")
    far.set("down")
    wait_for(lambda: state(r1, "to-h1")["oper-status"] != "up" and
             "last-change" in state(r1, "to-h1"), "the link to go down")


def test_state_means_what_the_models_describe(net):
    r1, h1 = net.xisis("r1"), net.host("h1")
    near, far = net.link(r1, h1)
    r1.run("ip neighbor add 2001:db8::9 lladdr 02:00:00:00:00:09 dev to-h1")
    net.start()

    # Nothing probes a permanent neighbour, so it is not known to be reachable.
    assert {"ip": "2001:db8::9", "link-layer-address": "02:00:00:00:00:09", "origin": "static"} \
        in state(r1, "to-h1")["ietf-ip:ipv6"]["neighbor"]

    wait_for(lambda: r1.ping(far.ipv4), "an answer")
    far.set("mtu 1280")
    assert not r1.ping(far.ipv4, options="-s 1400 -W 0.1")
    far.set("down")
    wait_for(lambda: state(r1, "to-h1")["oper-status"] != "up", "the link to go down")

    def counts_what_was_not_sent():
        shown, sent = state(r1, "to-h1"), r1.ip("-s link show to-h1")[0]["stats64"]["tx"]
        return sent["dropped"] and \
            int(shown["statistics"]["out-unicast-pkts"]) == sent["packets"] + sent["dropped"]

    wait_for(counts_what_was_not_sent)
    assert {each["ip"]: each["status"] for each in state(r1, "to-h1")["ietf-ip:ipv6"]["address"]
            }[near.ipv6] == "inaccessible"

    r1.run("ip link add late type veth peer other")
    wait_for(lambda: "last-change" in state(r1, "late"), "the time at which it came")


def test_a_link_with_a_long_description_in_netlink_hides_no_other(net):
    """Its 400 names take 53 KB, more than the kernel gives a piece of a dump unless asked to."""
    r1, r2 = net.xisis("r1", sr=False), net.xisis("r2", sr=False)
    r1.batch([f"link property add dev lo altname {number:x>127}" for number in range(400)])
    net.link(r1, r2)
    net.start()
    wait_for(lambda: r2.ipv4 in r1.routes() and r1.ipv4 in r2.routes(), "routes")
    assert state(r1, "to-r2")["oper-status"] == "up"


def test_xdp_obeys_the_forwarding_switches_and_the_ipv6_mtu(net):
    h1, h2, (r1, r2, _) = labelled_chain(net)
    for version, address, other in (4, h2.ipv4, h2.ipv6), (6, h2.ipv6, h2.ipv4):
        ip(r2, "to-r1", version)["forwarding"] = False
        r2.commit()
        dropped = r2.counters()["drop-not-forwarding"]
        h1.ping(address, options="-W 0.1")
        wait_for(lambda: r2.counters()["drop-not-forwarding"] > dropped, "a labelled drop")
        assert h1.ping(other)
        del ip(r2, "to-r1", version)["forwarding"]
        r2.commit()

        ip(r1, "to-h1", version)["forwarding"] = False
        r1.commit()
        wait_for(lambda: not h1.ping(address, options="-W 0.3"), "plain IP to stop")
        assert h1.ping(getattr(r1, f"ipv{version}")) and h1.ping(other)
        del ip(r1, "to-h1", version)["forwarding"]
        r1.commit()
        wait_for(lambda: h1.ping(address), "forwarding to return")

    for router, name, mtu in (r2, "to-r3", 1400), (r1, "to-r2", 1300):
        ip(router, name, 6)["mtu"] = mtu
        router.commit()
        assert not h1.ping(h2.ipv6, options=f"-M do -s {mtu - 47}")
        assert f" mtu {mtu} " in h1.run(f"ip route get {h2.ipv6}").stdout
        assert h1.ping(h2.ipv6, options=f"-M do -s {mtu - 48}")
        assert h1.ping(h2.ipv4, options="-M do -s 1450")


def test_ipv4_can_be_turned_off_on_a_link_and_on_again(net):
    h1, h2, (r1, r2, r3) = labelled_chain(net)
    set_addresses(r1, "to-h1", 4, "192.0.2.1/24")
    add_statics(r1, {"198.51.100.0/24": {"outgoing-interface": "to-h1"}})
    r1.commit()
    subnet, theirs = "10.1.0.0/24", f"10.1.0.{r1.number}"
    wait_for(lambda: "192.0.2.0/24" in r3.routes() and "198.51.100.0/24" in r1.routes())

    def sysctls():
        return [r1.sysctl(f"ipv4/conf/to-h1/{name}")
                for name in ("forwarding", "arp_ignore", "rp_filter")]

    def leaves_r1():
        """Whether a packet from h1 gets beyond r1, answered or not."""
        def passed():
            return r1.counters()["push"] + r1.counted("IpForwDatagrams")

        before = passed()
        h1.ping(h2.ipv4, options="-W 0.1")
        h1.ping(r2.ipv4, options="-W 0.1")
        return passed() > before

    found = sysctls()
    h1.run(f"ip neighbor replace {theirs} lladdr {r1.interfaces['to-h1'].mac} dev to-r1")
    for restart in False, True:
        assert leaves_r1()
        ip(r1, "to-h1", 4)["enabled"] = False
        r1.commit()
        assert addresses(r1, "to-h1") == {f"{theirs}/24", f"2001:db8:1::{r1.number}/64"}
        assert "198.51.100.0/24" not in r1.routes() and subnet not in rib_routes(r1)
        assert state(r1, "to-h1")["ietf-ip:ipv4"].items() >= {
            "enabled": False, "forwarding": False}.items()
        wait_for(lambda: not r3.routes().keys() & {subnet, "192.0.2.0/24"})
        assert not leaves_r1() and h1.ping(h2.ipv6)
        if restart:
            r1.restart()
        ip(r1, "to-h1", 4)["enabled"] = True
        r1.commit()
        assert sysctls() == found and "192.0.2.1/24" in addresses(r1, "to-h1")
        wait_for(lambda: h1.ping(h2.ipv4), "IPv4 to return")

    # With no address of another tool's on it, the link takes nothing for the router either.
    r1.run(f"ip address delete {theirs}/24 dev to-h1")
    ip(r1, "to-h1", 4)["enabled"] = False
    ip(r2, "to-r3", 4)["enabled"] = False
    r1.commit()
    r2.commit()
    requests = r1.counted("IcmpInEchos")
    h1.ping(r1.ipv4, options="-W 0.1")
    assert r1.counted("IcmpInEchos") == requests
    wait_for(lambda: r3.ipv4 not in r2.routes() and r2.ipv4 not in r3.routes())
    wait_for(lambda: h1.ping(h2.ipv6), "IPv6 to stay")
