"""Point-to-point level 2 with Segment Routing, against FRR."""

import signal

from rig import Capture, wait_for


def outgoing_labels(router):
    return {label["prefix"]: [path["label"] for path in label["path"]]
            for label in router.labels().values() if label["type"] == "prefix"}


def test_both_ends_hold_the_same_lsdb_and_labels(net):
    r1 = net.xisis("r1")
    frr = net.frr("frr", srgb=(20000, 20999))
    r3 = net.xisis("r3", srgb=(30000, 30999))
    r4 = net.xisis("r4")
    net.chain(r1, frr, r3, r4)
    with Capture(frr.interfaces["to-r1"]) as capture:
        net.start()
        net.converge()
        # A label is the SID's index in the next hop's SRGB, or a pop before the last hop.
        wait_for(lambda: outgoing_labels(r1) == {
            "10.0.0.2/32": [[3]], "10.0.0.3/32": [[20003]], "10.0.0.4/32": [[20004]],
            "2001:db8::2/128": [[3]], "2001:db8::3/128": [[20103]], "2001:db8::4/128": [[20104]],
        }, "r1's labels")
        wait_for(lambda: frr.labels() == {
            "10.0.0.1/32": "implicit-null", "10.0.0.3/32": "implicit-null", "10.0.0.4/32": 30004,
            "2001:db8::1/128": "implicit-null", "2001:db8::3/128": "implicit-null",
            "2001:db8::4/128": 30104,
        }, "FRR's labels")
    wait_for(lambda: r1.lsdb() == frr.lsdb() and len(r1.lsdb()) == 4, "equal databases")
    assert r3.labels()[30001]["path"][0]["label"] == [20001]
    assert r1.lsps()[f"{frr.system_id}.00-00"]["dynamic-hostname"] == "frr"
    assert "r4.00-00" in frr.vty("show isis database")

    sent = capture.decode(f"isis && eth.src == {r1.interfaces['to-frr'].mac}",
                          "isis.type", "_ws.malformed")
    assert {pdu_type for pdu_type, _ in sent} == {"17", "20", "25", "27"}
    assert not [malformed for _, malformed in sent if malformed]


def test_traffic_moves_to_frr_when_a_link_is_cut_and_back_when_it_returns(net):
    r1, r2, r3 = (net.xisis(name) for name in ("r1", "r2", "r3"))
    frr, h1, h2 = net.frr("frr", sr=False), net.host("h1"), net.host("h2")
    net.chain(h1, r1, r2, r3, h2)
    net.chain(r1, frr, r3, metric=50)
    net.start()
    net.converge()
    wait_for(lambda: r1.ways_to(r3.ipv4) == {"to-r2"})
    h1.talks_to(h2)

    r2.interfaces["to-r3"].set("down")
    wait_for(lambda: r1.ways_to(r3.ipv4) == r3.ways_to(r1.ipv4) == {"to-frr"})
    h1.talks_to(h2)

    r2.interfaces["to-r3"].set("up")
    wait_for(lambda: r1.ways_to(r3.ipv4) == r3.ways_to(r1.ipv4) == {"to-r2"})
    popped = r2.counters()["pop"]
    h1.talks_to(h2)
    assert r2.counters()["pop"] > popped


def test_a_restarted_router_overtakes_its_old_lsp_and_purges_spare_fragments(net):
    r1, frr = net.xisis("r1"), net.frr("frr", sr=False)
    net.link(r1, frr)
    r1.batch(f"address add 172.16.{n // 200}.{n % 200}/32 dev lo" for n in range(400))
    net.start()
    wait_for(lambda: "172.16.1.199" in frr.routes(), "FRR to learn all fragments")
    first, second = f"{r1.system_id}.00-00", f"{r1.system_id}.00-01"
    before = frr.lsdb()
    assert second in before

    r1.stop(signal.SIGKILL)
    r1.run("ip address flush dev lo to 172.16.0.0/16")
    r1.restart()
    wait_for(lambda: second not in frr.lsdb() and frr.lsdb()[first][0] > before[first][0],
             "the new LSP and the purge")
    net.converge()
    wait_for(lambda: not any(route.startswith("172.") for route in frr.routes()))
    r1.talks_to(frr)
