"""The XDP program beside ip, bpftool and other people's programs, and under a flood."""

import json
import signal
import socket
import subprocess
import time

import pytest

from rig import BUILD, wait_for

LOAD = f"xdp obj {BUILD}/xisis.bpf.o sec xdp"
NATIVE, GENERIC = 1, 2


@pytest.fixture
def pair(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    return r1, r2


def attached(router):
    """The mode and the ID of the program that the kernel has on the link, or None."""
    xdp = router.ip("link show to-r2")[0].get("xdp")
    return xdp and (xdp["mode"], xdp["prog"]["id"])


def ours(router, mode=NATIVE):
    return mode, router.dataplane_state("xdp")["program-id"]


def link_state(router):
    [state] = router.dataplane_state("xdp/interface")
    return state


def test_the_program_loads_alone_and_a_daemon_takes_it_over_even_from_a_killed_one(net, pair):
    r1, r2 = pair
    r1.interfaces["to-r2"].set(LOAD)
    far = r2.interfaces["to-r1"]
    assert r1.tcp(r2, far.ipv4) and r1.ping(far.ipv6)
    net.start()
    net.converge()
    first = attached(r1)
    assert first == ours(r1)
    r1.stop(signal.SIGKILL)
    assert attached(r1) == first
    r1.restart()
    assert attached(r1) == ours(r1) != first
    assert r1.log().count("to-r2: XDP taken over") == 2
    r1.stop()
    assert not attached(r1)


def test_a_killed_daemons_program_leaves_a_link_that_the_next_does_not_configure(net, pair):
    r1, _ = pair
    net.start()
    wait_for(lambda: attached(r1))
    r1.stop(signal.SIGKILL)
    r1.isis["interfaces"]["interface"].remove(r1.circuit("to-r2"))
    assert attached(r1)
    r1.restart()
    wait_for(lambda: not attached(r1))


def test_anothers_program_stays_and_ours_follows_when_it_goes(net, pair):
    r1, _ = pair
    foreign = r1.directory / "foreign.o"
    subprocess.run(["clang", "-target", "bpf", "-O2", "-c", "-o", foreign, "-x", "c", "-"],
                   input='__attribute__((section("xdp"))) int firewall(void) { return 2; }',
                   text=True, check=True)
    r1.interfaces["to-r2"].set(f"xdp obj {foreign} sec xdp")
    theirs = attached(r1)
    net.start()
    net.converge()
    assert f"another XDP program (id {theirs[1]})" in link_state(r1)["problem"]
    r1.restart()
    assert attached(r1) == theirs
    r1.interfaces["to-r2"].set("xdp off")
    wait_for(lambda: attached(r1) == ours(r1))
    assert "problem" not in link_state(r1)


def test_xdp_off_is_reported_and_stands_until_the_mode_changes(net, pair):
    r1, r2 = pair
    net.start()
    net.converge()
    r1.interfaces["to-r2"].set("xdp off")
    wait_for(lambda: "removed" in link_state(r1).get("problem", ""))
    r1.interfaces["to-r2"].set("mtu 1600")
    r1.commit()
    r1.talks_to(r2)
    assert not attached(r1) and link_state(r1)["mode"] == "off"
    for mode, shown, number in (("generic", "generic", GENERIC), ("native", "native", NATIVE),
                                ("off", "off", None), ("auto", "native", NATIVE)):
        r1.circuit("to-r2")["xisis:xdp-mode"] = mode
        r1.commit()
        assert attached(r1) == (number and ours(r1, number))
        assert link_state(r1)["mode"] == shown and "problem" not in link_state(r1)


def test_auto_falls_back_to_generic_where_native_is_refused(net):
    r1 = net.xisis("r1")
    r1.run("ip link add to-r2 up type bridge")
    r1.circuit("to-r2")["passive"] = True
    net.start()
    assert attached(r1) == ours(r1, GENERIC)
    r1.circuit("to-r2")["xisis:xdp-mode"] = "native"
    r1.commit()
    assert not attached(r1) and "try the mode auto or generic" in link_state(r1)["problem"]


def test_bpftool_names_the_fields_of_the_maps(net, pair):
    r1, _ = pair
    net.start()
    net.converge()
    wait_for(lambda: 16002 in r1.labels())
    labels = {entry["key"]["label"]: entry["value"]
              for entry in json.loads(r1.run(r1.map_dump("xisis_labels")).stdout)}
    assert labels.keys() == r1.labels().keys()
    assert labels[16001]["kind"] == "XISIS_LABEL_LOCAL"
    assert (labels[16002]["kind"], labels[16002]["index"]) == ("XISIS_LABEL_SWITCHED", 2)
    [settings] = json.loads(r1.run(r1.map_dump("xisis_settings")).stdout)
    assert settings["value"]["layout_version"] == r1.dataplane_state("xdp")["layout-version"]


def test_floods_of_lsps_and_of_strangers_hellos_do_not_drop_the_adjacency(net, pair):
    r1, r2 = pair
    r1.dataplane["policer"] = {"hello-rate": 50, "flooding-rate": 50}
    r2.circuit("to-r1")["hello-multiplier"] = {"value": 3}
    net.start()
    net.converge()
    changes = r1.adjacency_changes()["to-r2"]
    far = r2.interfaces["to-r1"]
    frames = [bytes.fromhex(f"09002b000005 {source} 002e fefe03 831b0100 {kind:02x}") + bytes(38)
              for source, kind in ((far.mac.replace(":", ""), 20), ("020000009999", 17))]
    with r2.entered(), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as sender:
        sender.bind((far.name, 0))
        # The flood must outlast the holding time.
        end = time.monotonic() + 4
        while time.monotonic() < end:
            for frame in frames * 10:
                sender.send(frame)
            time.sleep(0.002)
    counters = r1.counters()
    assert min(counters["drop-hello-policed"], counters["drop-flooding-policed"]) > 500
    assert r1.neighbors()
    assert r1.adjacency_changes()["to-r2"] == changes
