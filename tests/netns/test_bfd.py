"""BFD between real daemons. Timers are generous here; tests/bench/bfd.py holds 10 ms x 3."""

import contextlib
import json
import os
import socket
import struct

import pytest

from netconf import IETF, Session, texts
from rig import PATIENCE, Capture, wait_for
from rig.node import LIBC

INTERVAL = 50_000
MULTIPLIER = min(round(30 * PATIENCE), 255)
PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT = 17, 0x4206, 0x4207


def enable_bfd(*routers):
    """With a holding time that outlasts the test, so that only BFD can notice a cut."""
    for router in routers:
        router.config["ietf-routing:routing"]["xisis:bfd-profiles"] = {"profile": [
            {"name": "test", "min-interval": INTERVAL, "local-multiplier": MULTIPLIER}]}
        for name in router.interfaces:
            router.circuit(name).update({"bfd": {"enabled": True, "xisis:profile": "test"},
                                         "hello-multiplier": {"value": 600}})


def sessions_up(router):
    """The interface and IP version of each session that is up at the configured rate."""
    return sorted((name, 6 if ":" in peer else 4)
                  for (name, peer), session in router.bfd_sessions().items()
                  if session["local-state"] == "up" and session["detection-time"] ==
                  INTERVAL * MULTIPLIER)


def discards(router):
    return {each["reason"]: int(each["packets"])
            for each in router.bfd_state("xisis:discards/discard")}


def pair(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    enable_bfd(r1, r2)
    return r1, r2


def start(net, r1, r2):
    net.start()
    net.converge()
    wait_for(lambda: len(sessions_up(r1)) == len(sessions_up(r2)) == 2, "both sessions")


@pytest.mark.parametrize("versions, numbered", [([4], True), ([6], True), ([4, 6], True),
                                                ([4], False)],
                         ids=["ipv4", "ipv6", "dual-stack", "unnumbered"])
def test_a_silent_cut_takes_down_that_adjacency_and_no_other(net, versions, numbered):
    families = {"ipv4": 4 in versions, "ipv6": 6 in versions}
    r1, r2 = net.xisis("r1", **families), net.xisis("r2", **families)
    links = [net.link(r1, r2, ipv4=numbered and 4 in versions, ipv6=6 in versions)
             for _ in range(2)]
    for router in r1, r2:
        router.sysctl("ipv4/conf/all/rp_filter", 1)
        router.isis["address-families"] = {"address-family-list": [
            {"address-family": f"ipv{version}", "enabled": True} for version in versions]}
    enable_bfd(r1, r2)
    net.start()
    both = {"to-r2", "to-r2-2"}
    every = sorted((name, version) for name in both for version in versions)
    wait_for(lambda: r1.ways_to(r2.loopbacks[0]) == both and sessions_up(r1) == every)

    with links[0][0].dropping(), links[0][1].dropping():
        wait_for(lambda: all(r1.ways_to(address) == {"to-r2-2"} for address in r2.loopbacks))
        wait_for(lambda: r2.neighbors() == {("to-r1-2", r1.system_id)})
        assert "adjacency with r2 is down: its BFD session failed" in r1.log()
        wait_for(r1.verify)
    wait_for(lambda: r1.ways_to(r2.loopbacks[0]) == both and sessions_up(r1) == every)
    assert r1.adjacency_changes() == {"to-r2": 3, "to-r2-2": 1}
    assert not r1.counters().get("push") and not r2.counters().get("push")


def test_a_lan_loses_only_the_router_that_is_cut_off_whatever_the_subnets(net):
    r1, r2, r3 = (net.xisis(name) for name in ("r1", "r2", "r3"))
    ends = net.lan(r1, r2, r3, ipv4=False)
    # Only IPv6 can watch r3 (RFC 5881 6).
    for end, address in zip(ends, ("172.16.1.1", "172.16.1.2", "172.16.3.1")):
        end.node.run(f"ip address add {address}/24 dev {end.name}")
        end.node.isis["level-type"] = "level-all"
    enable_bfd(r1, r2, r3)
    net.start()
    wait_for(lambda: len(sessions_up(r1)) == 3 and r1.adjacency_changes() == {"to-lan": 4})
    assert len(r1.bfd_sessions()) == 3, "the levels share their sessions"

    with net["lan"].interfaces["to-r3"].dropping():
        wait_for(lambda: r1.neighbors() == {("to-lan", r2.system_id)})
        assert r1.adjacency_changes() == {"to-lan": 6}
        sessions = r1.bfd_sessions()
        assert sessions["to-lan", "172.16.1.2"]["down-count"] == 0


@pytest.mark.parametrize("version", [4, 6])
def test_frr_agrees_on_timers_and_each_end_notices_a_cut(net, version):
    families = {"ipv4": version == 4, "ipv6": version == 6}
    r1, frr = net.xisis("r1", **families), net.frr("frr", sr=False, **families)
    near, far = net.link(r1, frr, **families)
    enable_bfd(r1)
    frr.bfd = ["profile test", "transmit-interval 60", "receive-interval 70",
               f"detect-multiplier {MULTIPLIER}"]
    frr.circuits[far.name] += ["isis hello-multiplier 100", "isis bfd", "isis bfd profile test"]
    net.start()

    def agreed():
        ours = list(r1.bfd_sessions().values())
        theirs = json.loads(frr.vty("show bfd peers json", daemon="bfdd"))
        assert len(ours) == len(theirs) == 1 and theirs[0]["status"] == "up"
        assert theirs[0]["remote-id"] == ours[0]["local-discriminator"]
        assert theirs[0]["remote-transmit-interval"] == INTERVAL // 1000
        assert ours[0]["local-state"] == "up" and r1.neighbors()
        assert " Up " in frr.vty("show isis neighbor")
        return [ours[0][f"negotiated-{way}-interval"] for way in ("tx", "rx")] == [70_000, 60_000]

    for deaf, reason in (near, "control-expiry"), (far, "neighbor-down"):
        wait_for(agreed)
        logged = len(r1.log())
        with deaf.dropping():
            wait_for(lambda: "with frr is down: its BFD session failed" in r1.log()[logged:])
        assert f"is down: {reason}" in r1.log()[logged:]
    wait_for(agreed)

    before = r1.adjacency_changes()
    frr.vty("configure", "bfd", "profile test", "shutdown", daemon="bfdd")
    wait_for(lambda: "shut down by the peer" in r1.ctl("show", "bfd").stdout)
    assert r1.adjacency_changes() == before


def test_timers_change_and_bfd_goes_without_disturbing_the_adjacency(net):
    r1, r2 = pair(net)
    start(net, r1, r2)
    rows = [line.split() for line in r1.ctl("show", "bfd").stdout.splitlines()]
    assert rows[1][:3] + rows[1][4:] == ["to-r2", "10.1.0.2", "up", "50ms", "50ms",
                                         f"{50 * MULTIPLIER}ms", "0"]
    listener = Session(r2)
    listener.subscribe(f'<filter type="subtree"><singlehop-notification xmlns="{IETF}'
                       'ietf-bfd-ip-sh"/></filter>')

    with Capture(r2.interfaces["to-r1"]) as capture:
        r1.circuit("to-r2")["bfd"]["desired-min-tx-interval"] = 80_000
        r1.commit()
        for router, way in (r1, "tx"), (r2, "rx"):
            wait_for(lambda: {session[f"negotiated-{way}-interval"]
                              for session in router.bfd_sessions().values()} == {80_000})
        r1.circuit("to-r2")["bfd"]["enabled"] = False
        r1.commit()
        wait_for(lambda: r2.bfd_state("summary")["number-of-sessions-up"] == 0)
    notification = listener.receive()
    assert texts(notification, "new-state") == ["down"]
    assert texts(notification, "state-change-reason") == ["neighbor-down"]
    listener.close()

    ours = f"eth.src == {r1.interfaces['to-r2'].mac}"
    seen = capture.decode(f"bfd && {ours}", "ip.ttl", "ipv6.hlim", "udp.srcport", "bfd.sta",
                          "bfd.flags.p", "bfd.flags.c", "bfd.desired_min_tx_interval",
                          "_ws.expert.message")
    assert {row[:2] for row in seen} == {("255", ""), ("", "255")}
    ports = {int(row[2]) for row in seen}
    assert len(ports) == 2 and min(ports) >= 49152
    assert {row[3:] for row in seen} >= {("0x03", "1", "0", "80000", ""),
                                         ("0x00", "1", "0", "1000000", "")}
    assert not capture.decode("icmp || icmpv6.type == 1")

    r1.circuit("to-r2")["bfd"] = {"enabled": True, "xisis:profile": "test"}
    r1.commit()
    wait_for(lambda: len(sessions_up(r1)) == 2)
    assert r1.adjacency_changes() == {"to-r2": 1} and r2.adjacency_changes() == {"to-r1": 1}


def test_a_forwarded_or_malformed_packet_is_counted_and_changes_nothing(net):
    r1, r2 = pair(net)
    start(net, r1, r2)
    for (name, address), session in r2.bfd_sessions().items():
        down = struct.pack("!BBBBIIIII", 0x20, 0x40, 3, 24, session["local-discriminator"],
                           session["remote-discriminator"], 10**6, 10**6, 0)
        family, *ttl = ((socket.AF_INET6, socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS)
                        if ":" in address else (socket.AF_INET, socket.IPPROTO_IP, socket.IP_TTL))
        with r2.entered(), socket.socket(family, socket.SOCK_DGRAM) as sender:
            sender.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, name.encode())
            for hops, packet in (254, down), (255, down[:20]):
                sender.setsockopt(*ttl, hops)
                sender.sendto(packet, (address, 3784))
    wait_for(lambda: discards(r1)["bad-ttl"] == discards(r1)["bad-length"] == 2)
    assert "bad-ttl" in r1.ctl("show", "bfd").stdout
    assert r1.adjacency_changes() == {"to-r2": 1}


@contextlib.contextmanager
def protocol_thread_held(router):
    """As a debugger would, stop the daemon's first thread and leave the others running."""
    thread = router.daemon.pid
    assert LIBC.ptrace(PTRACE_SEIZE, thread, None, None) == 0
    try:
        assert LIBC.ptrace(PTRACE_INTERRUPT, thread, None, None) == 0
        os.waitid(os.P_PID, thread, os.WSTOPPED)
        yield
    finally:
        LIBC.ptrace(PTRACE_DETACH, thread, None, None)


def outlast_detection(router, counter, meanwhile=lambda: None):
    """Wait until more packets have passed than fit in a detection time, jitter included."""
    def count():
        meanwhile()
        return min(int(session[counter]) for session in router.bfd_sessions().values())

    enough = count() + 1.5 * MULTIPLIER
    wait_for(lambda: count() > enough, counter)


def test_sessions_outlive_state_dumps_a_blocked_protocol_thread_and_a_stalled_process(net):
    r1, r2 = pair(net)
    r2.batch(f"address add 172.16.{n // 200}.{n % 200}/32 dev lo" for n in range(1000))
    start(net, r1, r2)
    reader, stalled = Session(r1), Session(r1)
    for _ in range(20):
        stalled.request("<get/>")
    outlast_detection(r2, "receive-packet-count", lambda: reader.call("<get/>"))
    reader.close()
    stalled.close()

    with protocol_thread_held(r1):
        outlast_detection(r2, "receive-packet-count")

    # With the peer made patient, the stalled end must find its packets waiting.
    r1.circuit("to-r2")["bfd"].update({"desired-min-tx-interval": 30_000_000})
    r1.commit()
    wait_for(lambda: {each["negotiated-rx-interval"]
                      for each in r2.bfd_sessions().values()} == {30_000_000})
    with r1.frozen():
        outlast_detection(r2, "send-packet-count")
    for router in r1, r2:
        assert [(each["local-state"], each["down-count"])
                for each in router.bfd_sessions().values()] == [("up", 0)] * 2
    assert r1.adjacency_changes() == {"to-r2": 1}
