"""Input on which a library, left to itself, would do harm or say too little."""

import json
import os
import socket

import pytest

from netconf import (CANDIDATE, IETF, NOTIFICATION, RUNNING, Session, edit, filtered, texts,
                     with_defaults)
from rig import SOURCE, xisisctl, xisisd
from rig.routing import memory


def test_a_long_namespace_is_refused_before_it_is_copied_into_each_name(net):
    router = net.xisis("r1")
    net.start()
    session = Session(router)

    session.call(f'<get><filter><a xmlns="{"n" * 256}"/></filter></get>')
    before = memory(router, "VmHWM")
    for rest in "".join(f' p:a{n}=""' for n in range(1000)) + ">", ">" + "<p:b/>" * 1000:
        error = session.refusal(f'<get><filter xmlns:p="{"n" * 100_000}"{rest}</filter></get>')
        assert memory(router, "VmHWM") - before < 50 << 10
        assert "namespace is too long" in error.message


def test_text_in_an_action_does_not_reach_libyang(net):
    router = net.xisis("r1")
    net.start()
    session = Session(router)
    route = (f'<routing xmlns="{IETF}ietf-routing"><ribs><rib><name>ipv4-unicast</name>'
             f'<active-route><destination-address xmlns="{IETF}ietf-ipv4-unicast-routing">'
             f"{router.ipv4}</destination-address></active-route></rib></ribs></routing>")
    for content in "", "a", f"a{route}":
        error = session.refusal(f'<action xmlns="{IETF}1">{content}</action>')
        assert error.tag == "malformed-message"
    assert texts(session.call(f'<action xmlns="{IETF}1">&#32;{route}</action>'), "route")


def test_a_request_that_libyang_cannot_parse_gets_the_cause_in_sound_xml(net):
    router = net.xisis("r1")
    net.start()
    session = Session(router)
    for padding in "", "a", "aa":
        text = padding + "\u20ac" * 20
        assert "Unterminated string" in session.refusal(filtered(f"/a['{text}")).message
        assert session.refusal(f"<commit><!---->{text}</commit>").message
    unknown = filtered("/ietf-system:system[derived-from(hostname, 'ietf-routing:none')]")
    assert '"none"' in session.refusal(unknown).message


def test_a_pattern_cannot_name_a_unicode_block(net):
    router = net.xisis("r1")
    net.start()
    session = Session(router)
    for pattern in (r"'\\[a]\p{IsGreek}'", r"concat('\\[a]\p{', 'IsGreek}')", "hostname",
                    "'a' + 1"):
        error = session.refusal(filtered(f"/ietf-system:system[re-match (hostname, {pattern})]"))
        assert error.tag == "operation-not-supported" and "re-match" in error.message
    allowed = r"/ietf-system:system[re-match(concat(hostname, ',)'), '\p{L}\d,\)' )]"
    assert texts(session.call(filtered(allowed)), "hostname") == ["r1"]


def test_an_invalid_pattern_is_refused_before_libyang_can_leak_it(net):
    router = net.xisis("r1")
    net.start()
    session = Session(router)
    # No node is tested, so evaluation would not come upon the pattern.
    path = "/ietf-system:system[hostname = 'other'][re-match('', '')][re-match(hostname, '%s')]"
    for pattern in "(", "a]", "*", "[z-a]":
        error = session.refusal(filtered(path % pattern))
        assert error.tag == "invalid-value" and f'"{pattern}"' in error.message
    awkward = """/ietf-system:system[re-match('<"&\\ ', '<"&\\\\ ')]"""
    assert texts(session.call(filtered(awkward)), "hostname") == ["r1"]


def test_a_prefix_counts_even_if_the_step_before_has_the_same(net):
    router = net.xisis("r1")
    net.start()
    session = Session(router)

    def namespaces(step, name):
        reply = session.call(filtered(f"/ietf-routing:routing{step}"))
        return {each.tag[1:].partition("}")[0] for each in reply.iterfind(name)}

    assert f"{IETF}ietf-isis" in namespaces("//ietf-isis:interface", ".//{*}interface")
    assert namespaces("//ietf-routing:interface", ".//{*}interface") == {f"{IETF}ietf-routing"}
    assert namespaces("/ietf-routing:*", "*/*/*") == {f"{IETF}ietf-routing"}


def test_an_xpath_that_libyang_would_misread_is_refused(net):
    router = net.xisis("r1")
    net.start()
    session = Session(router)
    for rest, culprit in ("[$hostname = 'r1']", "$"), ("/hostname/text()", "text()"):
        assert culprit in session.refusal(filtered(f"/ietf-system:system{rest}")).message
    tested = filtered("/ietf-system:system[hostname/text() = 'r1']")
    assert texts(session.call(tested), "hostname") == ["r1"]
    assert "node set" in session.refusal(
        f'<create-subscription xmlns="{NOTIFICATION}"><filter type="xpath" select="1 = 1"/>'
        "</create-subscription>").message


def test_comments_and_layout_are_no_part_of_a_parameter(net):
    router = net.xisis("r1")
    net.start()
    session = Session(router)
    assert "session 1234" in session.refusal(
        "<kill-session><session-id>12<!-- 0 -->3<?a b?>4</session-id></kill-session>").message
    laid_out = ("<get-config>&#13;\n<source><running>\n</running>&#13;\n</source>" +
                with_defaults("\n  report-all\n") + "</get-config>")
    assert "64" in texts(session.call(laid_out), "value")
    session.call(f'<clear-database xmlns="{IETF}ietf-isis"><level> level-2 </level>'
                 "<routing-protocol-instance-name>main</routing-protocol-instance-name>"
                 "</clear-database>")
    assert "stray" in session.refusal("<get-config><source><running/>stray</source></get-config>"
                                      ).message


def start_with_site_leaf(net):
    """The daemon has a leaf, site-note, that xisisctl does not know."""
    router = net.xisis("r1")
    text = (SOURCE / "yang/xisis.yang").read_text().rstrip().removesuffix("}")
    (router.directory / "xisis.yang").write_text(text + "leaf site-note { type string; } }")
    router.options = ["--yang-dir", router.directory]
    router.config["xisis:site-note"] = 'a "note"'
    net.start()
    return router


def test_xisisctl_tells_of_configuration_that_it_does_not_know(net):
    router = start_with_site_leaf(net)
    assert "site-note" in router.ctl("show", "config").stderr
    assert "ietf-system:system" in json.loads(
        router.ctl("show", "config", "--format", "json").stdout)
    assert "site-note" in router.ctl("show", "config", "--format", "xml").stdout
    session = Session(router)
    session.call(edit("<lsp-mtu>1400</lsp-mtu>", target=CANDIDATE))
    assert "site-note" not in router.ctl("diff").stdout
    session.call(f"<edit-config>{CANDIDATE}<config>"
                 '<site-note xmlns="urn:xisis:yang:xisis">b</site-note></config></edit-config>')
    assert [line[0] for line in router.ctl("diff").stdout.splitlines()
            if "site-note" in line] == ["-", "+"]


def test_the_yang_library_does_not_offer_a_local_file_as_a_url(net):
    reply = Session(start_with_site_leaf(net)).call(filtered("/ietf-yang-library:*"))
    assert "xisis" in texts(reply, "name")
    assert not [text for text in reply.itertext() if "xisis.yang" in text]


def test_the_yang_dir_may_have_a_colon_in_its_name(tmp_path):
    site, file = tmp_path / "a:b", tmp_path / "config_db.json"
    site.mkdir()
    file.write_text(json.dumps({"ISIS_GLOBAL": {"1": {"net": "49.0001.0000.0000.0007.00"}}}))
    assert not xisisd("--check", "--config", file, "--yang-dir", site).stderr


def test_a_test_of_a_key_is_made_for_each_entry(net):
    router = net.xisis("r1")
    router.run("ip link add a1 type veth peer a2")
    net.start()
    session = Session(router)

    def names(predicate):
        path = f"/ietf-interfaces:interfaces/interface[{predicate}]/name"
        return texts(session.call(filtered(path)), "name")

    every = names("true()")
    assert names("name = true()") == every
    assert names("name = 'lo' = false()") == [name for name in every if name != "lo"]
    assert names(f"name = concat('a', 1 + (position() = {every.index('a2') + 1}))") == \
        [name for name in every if name in ("a1", "a2")]


def test_an_empty_container_in_the_candidate_shows_its_defaults(net):
    router = net.xisis("r1")
    net.start()
    session = Session(router)
    entry = "<interface><name>new0</name><priority/></interface>"
    session.call(edit(f"<interfaces>{entry}</interfaces>", target=CANDIDATE))
    entries = session.config("candidate", with_defaults("report-all")).iterfind(".//{*}interface")
    assert [each.findtext("{*}priority/{*}value") for each in entries
            if each.findtext("{*}name") == "new0"] == ["64"]


def test_a_carriage_return_survives_the_way_to_the_daemon_and_to_an_xml_file(net):
    router = net.xisis("r1")
    net.start()
    router.config["ietf-interfaces:interfaces"] = {"interface": [
        {"name": "lo", "type": "iana-if-type:softwareLoopback", "description": "a\r\nb\rc"}]}
    router.commit()
    assert texts(Session(router).config(), "description") == ["a\r\nb\rc"]
    file = router.directory / "config.xml"
    file.write_text(router.ctl("show", "config", "--format", "xml").stdout)
    [lo] = json.loads(xisisctl("convert", file, "--format", "json").stdout)[
        "ietf-interfaces:interfaces"]["interface"]
    assert lo["description"] == "a\r\nb\rc"


@pytest.mark.parametrize("zone", ["NST3:30", "CET-1"])
def test_dates_do_not_depend_on_the_time_zone(tmp_path, zone):
    lifetime = {"start-date-time": "2020-01-01T00:00:00-03:30",
                "end-date-time": "9999-12-31T23:59:59Z"}
    file = tmp_path / "config.json"
    file.write_text(json.dumps({"ietf-key-chain:key-chains": {"key-chain": [{"name": "c", "key": [
        {"key-id": "1", "crypto-algorithm": "md5", "key-string": {"keystring": "k"},
         "lifetime": {"send-accept-lifetime": lifetime}}]}]}}))
    zoned = os.environ | {"TZ": zone}
    assert not xisisd("--check", "--config", file, env=zoned).stderr
    assert "2020-01-01T03:30:00+00:00" in xisisctl("convert", file, env=zoned).stdout


def test_a_date_that_does_not_exist_is_not_taken_for_another(net):
    router = net.xisis("r1")
    net.start()
    session = Session(router)

    def key_from(date):
        return (f'<edit-config>{RUNNING}<config><key-chains xmlns="{IETF}ietf-key-chain">'
                "<key-chain><name>c</name><key><key-id>1</key-id><crypto-algorithm>md5"
                "</crypto-algorithm><key-string><keystring>k</keystring></key-string><lifetime>"
                f"<send-accept-lifetime><start-date-time>{date}</start-date-time>"
                "</send-accept-lifetime></lifetime></key></key-chain></key-chains></config>"
                "</edit-config>")

    for date in ("2020-31-12T00:00:00Z", "2021-02-29T00:00:00Z", "2020-01-01T25:00:00Z",
                 "2020-01-01T00:00:00+01:75", "2020-01-01T00:00:00-00:30"):
        for request in key_from(date), (f'<create-subscription xmlns="{NOTIFICATION}">'
                                        f"<startTime>{date}</startTime></create-subscription>"):
            assert "no such time" in session.refusal(request).message
    for date in "2020-02-29T00:00:00.5-00:00", "2016-12-31T23:59:60Z", "1969-01-01T00:00:00+05:45":
        session.call(key_from(date))


def test_a_redis_path_that_is_too_long_does_not_lead_to_another_socket(tmp_path):
    path = str(tmp_path / "s").ljust(107, "s")
    with socket.socket(socket.AF_UNIX) as other:
        other.bind(path)
        other.listen()
        assert "path is longer" in xisisd("--check", "--config-db", f"{path}2").stderr


def test_a_refused_xdp_program_is_reported_in_the_kernels_words(net):
    router = net.xisis("r1")
    router.run("ip link add br0 up type bridge")
    router.circuit("br0").update({"passive": True, "xisis:xdp-mode": "native"})
    net.start()
    [link] = router.dataplane_state("xdp/interface")
    assert "driver does not support XDP in native mode" in link["problem"]
