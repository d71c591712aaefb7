"""What xisis puts on the wire, as tshark and Python's hmac read it."""

import datetime
import hashlib
import hmac
import re
import time

from rig import Capture, wait_for
from rig.xisis import SHORTEST_PATH

# Whose key signs each type of PDU (RFC 5304 2).
SCOPES = {15: "link", 16: "link", 17: "link", 18: "area", 24: "area", 26: "area",
          20: "domain", 25: "domain", 27: "domain"}
LSPS = 18, 20
HASHES = {"ietf-key-chain:cleartext": None, "ietf-key-chain:md5": "md5",
          "ietf-key-chain:hmac-sha-1": "sha1", "xisis:hmac-sha-224": "sha224",
          "ietf-key-chain:hmac-sha-256": "sha256", "ietf-key-chain:hmac-sha-384": "sha384",
          "ietf-key-chain:hmac-sha-512": "sha512"}
# The reverse metric and flooding TLVs, and the sub-TLVs for node tags and mapping preference.
NEWER_THAN_TSHARK = re.compile(
    r"Dissector for IS-IS CLV \((16|21)\) code not implemented,[^,]*,?|"
    r"Unknown SubTlv: Type: (21|24), Length: \d+,?")


def sent(capture, interface):
    """The PDUs that an interface has sent, less other routers' LSPs."""
    pdus = [frame[17:14 + int.from_bytes(frame[12:14], "big")] for frame in capture.read()
            if frame[6:12].hex(":") == interface.mac and frame[14:17] == b"\xfe\xfe\x03"]
    own = bytes.fromhex(interface.node.system_id.replace(".", ""))
    return [pdu for pdu in pdus if pdu[4] not in LSPS or pdu[12:18] == own]


def find(data, wanted, at=None):
    """The slice that holds the value of a PDU's TLV, or None."""
    at = data[1] if at is None else at
    while at < len(data):
        value = slice(at + 2, at + 2 + data[at + 1])
        if data[at] == wanted:
            return value
        at = value.stop
    return None


def is_signed(pdu, algorithm, secret, key_id=0):
    """By ISO 10589, RFC 5304 2 or RFC 5310 3.3. With no algorithm, whether it is unsigned."""
    value = find(pdu, 10)
    if not algorithm or not value:
        return not algorithm and not value
    name, secret = HASHES[algorithm], secret.encode()
    if not name:
        return pdu[value] == b"\x01" + secret
    size = hashlib.new(name).digest_size
    header, filler = b"\x36", bytes(size)
    if name != "md5":
        header, filler = b"\x03" + key_id.to_bytes(2, "big"), b"\x87\x8f\xe1\xf3" * (size // 4)
        secret = hashlib.new(name, secret).digest() if len(secret) > size else secret
    blanked = bytearray(pdu)
    blanked[value] = header + filler
    if pdu[4] in LSPS:
        blanked[10:12] = blanked[24:26] = bytes(2)
    return pdu[value] == header + hmac.digest(secret, blanked, name)


def complaints(capture, interface):
    """What tshark remarks on, beyond the codes that are newer than it is."""
    rows = capture.decode(f"isis && eth.src == {interface.mac}", "_ws.expert.message")
    assert rows
    return {rest for row, in rows if (rest := NEWER_THAN_TSHARK.sub("", row))}


def secret_of(scope, algorithm):
    """Longer than some digests and shorter than others, since RFC 5310 treats those apart."""
    return f"{scope} {algorithm}".ljust(40, ".")


def set_keys(router, algorithm):
    def key(scope):
        return {"key": secret_of(scope, algorithm), "crypto-algorithm": algorithm,
                "xisis:key-id": 0x1234} if algorithm else {}

    router.isis["authentication"] = {"level-1": key("area"), "level-2": key("domain")}
    for name in router.interfaces:
        router.circuit(name)["hello-authentication"] = key("link")


def test_every_pdu_follows_keys_that_are_added_changed_and_removed(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    near, far = net.link(r1, r2)
    for router in r1, r2:
        router.isis["level-type"] = "level-all"
    r1.circuit(near.name)["xisis:psnp-interval"] = 1
    net.start()
    net.converge()
    with Capture(far) as everything:
        for algorithm in *HASHES, None:
            def verifies(pdu):
                return is_signed(pdu, algorithm, secret_of(SCOPES[pdu[4]], algorithm), 0x1234)

            for router in r1, r2:
                set_keys(router, algorithm)
                router.commit()
            with Capture(far) as capture:
                r2.ctl("clear", "database")
                wait_for(lambda: {pdu[4] for pdu in sent(capture, near) if verifies(pdu)} ==
                         {17, 18, 20, 24, 25, 26, 27}, f"each PDU under {algorithm}")
            assert all(verifies(pdu) for pdu in sent(capture, near) if pdu[4] not in LSPS)
            wait_for(lambda: r1.lsdb() == r2.lsdb())
    assert not complaints(everything, near)


def test_a_key_chain_rolls_over_without_dropping_the_adjacency(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    near, far = net.link(r1, r2)
    algorithms = {1: "ietf-key-chain:hmac-sha-1", 2: "ietf-key-chain:hmac-sha-512"}
    old, new = ({"key-id": str(number), "crypto-algorithm": algorithm,
                 "key-string": {"keystring": f"secret {number}"}}
                for number, algorithm in algorithms.items())
    keys = [old]
    for router, end in (r1, near), (r2, far):
        router.config["ietf-key-chain:key-chains"] = {"key-chain": [{"name": "core", "key": keys}]}
        router.isis["authentication"] = {"key-chain": "core"}
        router.circuit(end.name)["hello-authentication"] = {"key-chain": "core"}
    net.start()
    net.converge()

    def send_new_key_from(router, moment):
        start = datetime.datetime.fromtimestamp(moment, datetime.timezone.utc).isoformat()
        new["lifetime"] = {"send-lifetime": {"start-date-time": start},
                           "accept-lifetime": {"always": [None]}}
        router.commit()

    def signed_with(number, interface):
        return {pdu[4] for pdu in sent(capture, interface)
                if is_signed(pdu, algorithms[number], f"secret {number}", number)}

    keys.append(new)
    with Capture(far) as capture:
        # The routers change over a second apart, as if their clocks differed.
        send_new_key_from(r2, int(time.time()) + 3600)
        moment = int(time.time()) + 2
        send_new_key_from(r1, moment)
        send_new_key_from(r2, moment + 1)
        wait_for(lambda: signed_with(2, near) & signed_with(2, far) >= {17, 20}, "the new key")
    assert time.time() >= moment + 1
    keys.remove(old)
    for router in r1, r2:
        router.commit()
    r1.run("ip address add 192.0.2.1/32 dev lo")
    wait_for(lambda: "192.0.2.1" in r2.routes())
    for router, end in (r1, near), (r2, far):
        counters = router.circuits()[end.name]["event-counters"]
        assert (counters["adjacency-changes"], counters["authentication-fails"]) == (1, 0)


def turn_everything_on(r1):
    set_keys(r1, "ietf-key-chain:hmac-sha-256")
    r1.isis.update({
        "poi-tlv": True,
        "metric-type": {"value": "both"},
        "mpls": {"te-rid": {"ipv4-router-id": "192.0.2.1", "ipv6-router-id": "2001:db8:ff::1"}},
        "node-tags": {"node-tag": [{"tag": 77}]},
        "xisis:flooding": {"burst-size": 33, "transmission-interval": 44, "lsps-per-psnp": 5,
                           "receive-window": 66},
    })
    r1.isis["ietf-isis-sr-mpls:segment-routing"]["bindings"] = {"advertise": {"policies": ["old"]}}
    r1.sr_mpls["bindings"]["mapping-server"] = {"policy": [{"name": "old", "entries": {
        "mapping-entry": [{"prefix": "198.51.100.1/32", "algorithm": SHORTEST_PATH,
                           "start-sid": 1001, "range": 50}]}}]}
    r1.circuit("lo").update({"tag": [1234], "tag64": ["5678"], "node-flag": True})
    for name, whole_lan in ("to-r2", False), ("to-lan", True):
        r1.circuit(name).update({
            "xisis:te-metric": 321, "xisis:psnp-interval": 55,
            "ietf-isis-reverse-metric:reverse-metric": {
                "metric": 900, "flags": {"whole-lan": whole_lan, "allow-unreachable": True}}})


def read_fields(capture, interface, names):
    """Every value that tshark has seen in each field."""
    fields = [f"isis.{name}" for name in names]
    rows = capture.decode(f"isis && eth.src == {interface.mac}", *fields)
    return {name: {value for cell in column for value in cell.split(",") if value}
            for name, column in zip(names, zip(*rows))}


def test_tshark_reads_what_was_configured_with_every_feature_on(net):
    r1, r2 = net.xisis("r1", srgb=(20000, 21999)), net.xisis("r2")
    near, far = net.link(r1, r2, metric=11)
    near_lan, far_lan = net.lan(r1, r2, metric=22)
    turn_everything_on(r1)
    set_keys(r2, "ietf-key-chain:hmac-sha-256")
    for router in r1, r2:
        router.isis["level-type"] = "level-all"
        router.isis["topologies"] = {"topology": [
            {"name": name} for name in ("ipv6-unicast", "ipv4-multicast", "ipv6-multicast")]}
    r1.circuit("to-lan")["priority"] = {"value": 100}
    # The LAN comes second, or it might leave the link no LSP to carry.
    bridge_port = net["lan"].interfaces["to-r1"]
    bridge_port.set("down")
    with Capture(far) as link, Capture(far_lan) as lan:
        net.start()
        wait_for(lambda: {pdu[4] for pdu in sent(link, near)} >= {17, 18, 20, 24, 25, 26, 27})
        bridge_port.set("up")
        wait_for(lambda: {pdu[4] for pdu in sent(lan, near_lan)} >= {15, 16, 18, 20, 24, 25})
        wait_for(lambda: len(r2.lsdb()) == 3 and r1.lsdb() == r2.lsdb())
        r1.circuit("to-lan")["priority"] = {"value": 1}
        r1.commit()
        wait_for(lambda: [pdu for pdu in sent(link, near) + sent(lan, near_lan)
                          if pdu[4] == 20 and not any(pdu[10:12])],
                 "the purge of the pseudonode")

    for pdu in sent(link, near) + sent(lan, near_lan):
        assert is_signed(pdu, "ietf-key-chain:hmac-sha-256",
                         secret_of(SCOPES[pdu[4]], "ietf-key-chain:hmac-sha-256"), 0x1234)
    assert not complaints(link, near) | complaints(lan, near_lan)
    expected = {
        "lsp.hostname": {"r1"},
        "lsp.checksum.status": {"1"},
        "lsp.clv_te_router_id": {"192.0.2.1"},
        "lsp.clv_ipv6_te_router_id": {"2001:db8:ff::1"},
        "lsp.mtid": {"2", "3", "4"},
        "lsp.32_bit_administrative_tag": {f"{1234:#010x}"},
        "lsp.64_bit_administrative_tag": {f"{5678:#018x}"},
        "lsp.prefix_attribute.flags.n": {"1"},
        "lsp.eis_neighbors.default_metric": {"11", "22"},
        "lsp.ext_is_reachability.metric": {"11", "22", "900"},
        "lsp.ext_is_reachability.traffic_engineering_default_metric": {"321", "900"},
        "lsp.ext_is_reachability.ipv4_neighbor_address": {far.ipv4},
        "lsp.ext_is_reachability.ipv6_interface_address": {near.ipv6},
        "lsp.sr_cap.label": {"20000", "15000"},
        "lsp.sr_cap.range": {"2000", "1000"},
        "lsp.sid.sli_index": {"0x00000001", "0x00000065"},
        "lsp.adj_sid.system_id": {r2.system_id},
        "lsp.sl_binding.prefix_ipv4": {"198.51.100.1"},
        "lsp.sl_binding.range": {"50"},
        "lsp.sl_sub_tlv.label32": {"1001"},
        "lsp.purge_originator_id.system_id": {r1.system_id},
    }
    # An LSP that has gone round by the LAN need not be sent on the link too.
    on_lan = read_fields(lan, near_lan, list(expected))
    seen = {name: values | on_lan[name]
            for name, values in read_fields(link, near, list(expected)).items()}
    assert {name: seen[name] for name in expected if not seen[name] >= expected[name]} == {}

    # What tshark cannot read is held to RFC 8500 2, RFC 9681 4 and RFC 7917 3.1.
    first = {pdu[4]: pdu for pdu in reversed(sent(link, near) + sent(lan, near_lan))}
    for kind, flags in (17, "02"), (16, "03"):
        assert first[kind][find(first[kind], 16)] == bytes.fromhex(f"{flags} 000384 05 1203 000384")
        assert first[kind][find(first[kind], 21)] == bytes.fromhex(
            "0104 00000021  0204 0000002c  0302 0005  0502 0037  0602 0042")
    capability = first[20][find(first[20], 242)]
    assert capability[find(capability, 21, at=5)] == (77).to_bytes(4, "big")
