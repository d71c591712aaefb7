"""Graceful restart of the real daemon, under traffic."""

import os
import signal
from pathlib import Path

import pytest

from rig import Rally, wait_for


def network(net, graceful=True):
    """Between the hosts r1 pushes, r2 swaps and r3 pops."""
    h1, h2 = net.host("h1"), net.host("h2")
    routers = [net.xisis(f"r{number}") for number in range(1, 5)]
    net.chain(h1, *routers, h2)
    for router in routers:
        router.isis["graceful-restart"] = {"enabled": graceful}
    return h1, h2, routers


def adjacency_sids(router):
    return {label["prefix"]: number for number, label in router.labels().items()
            if label["type"] == "adjacency"}


def program_on(router, name):
    [link] = router.ip(f"link show {name}")
    return link.get("xdp", {}).get("prog", {}).get("id")


def has_started(router):
    return not any(level["overloaded"] for level in router.isis_state("xisis:status/level"))


def maps_of(router):
    """The IDs of the maps that hold the FIB."""
    return [router.map_dump(name) for name in ("xisis_labels", "xisis_ipv4", "xisis_groups")]


def forwarded(router):
    counters = router.counters()
    return sum(counters[name] for name in ("push", "swap", "pop"))


def restarted(router):
    wait_for(lambda: not router.isis_state("xisis:status")["restarting"], "the restart to end")
    wait_for(router.verify)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGUSR2], ids=["killed", "planned"])
def test_each_router_restarts_and_no_packet_is_lost(net, how):
    h1, h2, routers = network(net)
    net.start()
    net.converge()
    wait_for(lambda: all(map(has_started, routers)))
    h1.talks_to(h2)
    with Rally(h1, h2) as rally:
        for router, after in zip(routers, routers[1:]):
            way = f"to-{after.name}"
            wait_for(lambda: len(adjacency_sids(router)) == 2 * len(router.neighbors()))
            sids, program = adjacency_sids(router), program_on(router, way)
            routes = set(router.routes())
            changes, objects = after.adjacency_changes(), len(router.ip("nexthop"))
            maps, packets, strokes = maps_of(router), forwarded(router), rally.strokes
            router.stop(how)
            rally.play(100)
            assert program_on(router, way) == program
            router.start()
            router.wait_until_ready()
            restarted(router)
            rally.play(100)
            assert program_on(router, way) == router.dataplane_state("xdp")["program-id"] != program
            assert maps_of(router) == maps
            each_way = (rally.strokes - strokes) // 2 - 1
            assert forwarded(router) >= packets + each_way
            assert adjacency_sids(router) == sids
            assert set(router.routes()) == routes
            assert len(router.ip("nexthop")) == objects
            assert after.adjacency_changes() == changes


def test_what_changed_during_a_restart_is_swept_and_added(net):
    h1, h2, (r1, r2, r3, r4) = network(net)
    r4.run("ip address add 192.0.2.1/32 dev lo")
    net.start()
    wait_for(lambda: r1.ways_to("192.0.2.1"))
    r1.stop(signal.SIGKILL)
    r4.batch(["address del 192.0.2.1/32 dev lo", "address add 192.0.2.2/32 dev lo"])
    wait_for(lambda: r2.ways_to("192.0.2.2") and not r2.ways_to("192.0.2.1"))
    assert r1.ways_to("192.0.2.1")
    r1.start()
    r1.wait_until_ready()
    restarted(r1)
    assert r1.ways_to("192.0.2.2") and not r1.ways_to("192.0.2.1")
    assert "adopted the last run's maps" in r1.log()


def test_a_planned_restart_outlasts_bfd(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    r1.isis["graceful-restart"] = {"enabled": True}
    for router, name in (r1, "to-r2"), (r2, "to-r1"):
        router.circuit(name)["bfd"] = {"enabled": True, "desired-min-tx-interval": 700_000,
                                       "required-min-rx-interval": 700_000}
    net.start()
    net.converge()
    wait_for(lambda: r2.bfd_state("summary")["number-of-sessions-up"] == 2, "BFD")
    changes = r2.adjacency_changes()
    r1.stop(signal.SIGUSR2)
    assert "restarting" in r2.ctl("show", "neighbors").stdout
    wait_for(lambda: not r2.bfd_state("summary")["number-of-sessions-up"], "BFD to fail")
    r1.start()
    r1.wait_until_ready()
    restarted(r1)
    wait_for(lambda: "restarting" not in r2.ctl("show", "neighbors").stdout)
    assert r2.adjacency_changes() == changes and r1.ping(r2.ipv4)


@pytest.mark.parametrize("how", [signal.SIGUSR2, signal.SIGTERM], ids=["restart", "stop"])
def test_a_stalled_write_of_the_state_delays_only_the_exit(net, how):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    r1.isis["graceful-restart"] = {"enabled": True}
    # Whoever opens a FIFO to write waits for a reader.
    draft = r1.directory / "state" / "restart.new"
    draft.parent.mkdir()
    os.mkfifo(draft)
    net.start()
    net.converge()
    sids = wait_for(lambda: len(adjacency_sids(r1)) == 2 and adjacency_sids(r1))
    r1.daemon.send_signal(how)
    wait_for(lambda: "futex" in Path(f"/proc/{r1.daemon.pid}/wchan").read_text(),
             "the protocol thread to wait for the write")
    draft.read_bytes()
    r1.stop(how)
    assert draft.with_name("restart").exists() == (how == signal.SIGUSR2)
    if how == signal.SIGUSR2:
        r1.restart()
        restarted(r1)
        assert "restarting gracefully" in r1.log() and adjacency_sids(r1) == sids


def test_damaged_state_gives_a_warning_and_a_cold_start(net):
    h1, h2, (r1, r2, _, _) = network(net)
    net.start()
    net.converge()
    r2.stop(signal.SIGKILL)
    file = r2.directory / "state" / "restart"
    assert file.stat().st_mode & 0o077 == 0
    file.write_bytes(file.read_bytes()[:-5])
    r2.start()
    r2.wait_until_ready()
    assert "warning: not using the restart state" in r2.log() and "it is damaged" in r2.log()
    net.converge()
    h1.talks_to(h2)


@pytest.mark.parametrize("graceful, how", [(True, signal.SIGTERM), (False, signal.SIGUSR2)])
def test_a_plain_stop_withdraws_and_leaves_nothing(net, graceful, how):
    _, _, (r1, r2, _, _) = network(net, graceful)
    net.start()
    net.converge()
    r2.stop(how)
    assert not r2.routes() and not r2.ip("nexthop") and not program_on(r2, "to-r1")
    assert not (r2.directory / "state" / "restart").exists()
    assert "the neighbour no longer hears us" in wait_for(
        lambda: not r1.neighbors() and r1.log(), "r1 to hear the goodbye")


def test_a_stop_in_the_middle_of_a_restart_removes_the_last_runs_routes(net):
    _, _, (r1, r2, _, _) = network(net)
    net.start()
    net.converge()
    r1.stop(signal.SIGKILL)
    with r2.frozen():
        r1.start()
        r1.wait_until_ready()
        assert r1.routes() and r1.isis_state("xisis:status")["restarting"]
        r1.stop()
    assert not r1.routes() and not r1.ip("nexthop") and not program_on(r1, "to-r2")
