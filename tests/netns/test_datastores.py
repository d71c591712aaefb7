"""The candidate, confirmed commits, history, reloading, and the operations of RFC 8526."""

import json
import signal

import pytest

from netconf import (CANDIDATE, DEFAULT, IETF, RUNNING, SAVE, Session, edit, filtered, in_isis,
                     texts, with_defaults)
from rig import wait_for
from rig.xisis import ISIS

NMDA = f'xmlns="{IETF}ietf-netconf-nmda" xmlns:ds="{IETF}ietf-datastores"'
ORIGIN = f"{IETF}ietf-origin"


def stage(session, size):
    session.call(edit(f"<lsp-mtu>{size}</lsp-mtu>", target=CANDIDATE))


def mtu(session, source="running"):
    return [int(text) for text in texts(session.config(source), "lsp-mtu")]


def rollback(steps):
    return f'<rollback xmlns="urn:xisis:yang:xisis"><steps>{steps}</steps></rollback>'


def get_data(store, parameters=""):
    return (f'<get-data {NMDA} xmlns:or="{ORIGIN}"><datastore>ds:{store}</datastore>{parameters}'
            "</get-data>")


def names(element):
    return {each.tag.partition("}")[2] for each in element.iter()}


def test_the_candidate_is_checked_and_takes_effect_only_when_committed(router):
    session, other = Session(router), Session(router)
    stage(session, 1400)
    assert (mtu(other), mtu(other, "candidate")) == ([], [1400])
    assert other.refusal(f"<lock>{CANDIDATE}</lock>").tag == "lock-denied"
    session.call(edit("<authentication><key-chain>none</key-chain></authentication>",
                      target=CANDIDATE))
    for operation in "<validate><source><candidate/></source></validate>", "<commit/>":
        assert session.refusal(operation).app_tag == "instance-required"
    assert (mtu(other), mtu(other, "candidate")) == ([], [1400])
    session.call("<discard-changes/>")
    session.call(edit("<lsp-mtu>1300</lsp-mtu>"))
    assert mtu(other, "candidate") == [1300]

    session.call(f"<lock>{CANDIDATE}</lock>")
    for case in "<internal>10</internal>", "<default>30</default>":
        session.call(edit(f"<preference>{case}</preference>", target=CANDIDATE))
    for operation in "<commit/>", "<discard-changes/>", rollback(1), edit("", target=CANDIDATE):
        assert other.refusal(operation).tag == "in-use"
    session.call("<commit/>")
    assert [leaf.text for leaf in other.config().find(".//{*}isis/{*}preference")] == ["30"]
    stage(session, 1200)
    session.call(f"<unlock>{CANDIDATE}</unlock>")
    assert mtu(other, "candidate") == [1300]


def test_a_confirmed_commit_is_undone_unless_its_session_confirms_it(router):
    session, other = Session(router), Session(router)
    assert session.refusal("<cancel-commit/>").tag == "operation-failed"
    for size in 1400, 1300:
        stage(session, size)
        session.call("<commit><confirmed/></commit>")
        assert mtu(other) == [size]
    for operation in "<commit/>", "<cancel-commit/>", SAVE:
        assert other.refusal(operation).tag == "in-use"
    assert other.refusal(f"<lock>{RUNNING}</lock>").tag == "lock-denied"
    session.call("<cancel-commit/>")
    assert mtu(other) == []

    stage(session, 1200)
    session.call("<commit><confirmed/></commit>")
    session.call("<commit/>")
    stage(session, 1100)
    session.call("<commit><confirmed/><confirm-timeout>1</confirm-timeout></commit>")
    wait_for(lambda: "its time ran out" in router.log())
    assert mtu(other) == [1200]

    stage(session, 1000)
    session.call("<commit><confirmed/></commit>")
    other.call(f"<kill-session><session-id>{session.id}</session-id></kill-session>")
    assert mtu(other) == [1200]


@pytest.mark.parametrize("ending, left", [("commit", [1400]), ("cancel-commit", [])])
def test_a_persistent_commit_outlives_its_session_and_needs_its_id(router, ending, left):
    first, second = Session(router), Session(router)
    stage(first, 1400)
    first.call("<commit><confirmed/><persist>a</persist></commit>")
    first.call("<close-session/>")
    assert mtu(second) == [1400]
    assert second.refusal(f"<{ending}/>").app_tag == "confirmed-commit-pending"
    right = f"<{ending}><persist-id>a</persist-id></{ending}>"
    assert second.refusal(right.replace(">a<", ">b<")).tag == "invalid-value"
    second.call(right)
    assert mtu(second) == left and second.refusal(right).tag == "invalid-value"


def test_rollback_reaches_the_last_fifty_changes(router):
    session = Session(router)
    assert session.refusal(rollback(1)).tag == "invalid-value"
    for size in *range(1000, 1053), 1052:
        session.call(edit(f"<lsp-mtu>{size}</lsp-mtu>"))
    assert session.refusal(rollback(51)).tag == "invalid-value"
    for steps in 1, 0, 50:
        session.call(rollback(steps))
        assert (mtu(session), mtu(session, "candidate")) == ([1052], [1052 - steps])
    session.call("<commit/>")
    assert mtu(session) == [1002]


def test_sighup_applies_a_good_file_and_logs_why_not_a_bad_one(router):
    session = Session(router)

    def reload(words):
        router.config_file.write_text(json.dumps(router.config))
        router.daemon.send_signal(signal.SIGHUP)
        wait_for(lambda: words in router.log())

    router.config["ietf-system:system"]["hostname"] = "renamed"
    router.isis["lsp-mtu"] = "big"
    reload("ietf-isis:isis/lsp-mtu: ")
    router.isis["lsp-mtu"] = 1400
    session.call(f"<lock>{RUNNING}</lock>")
    reload("has locked the configuration")
    assert texts(session.config(), "hostname") == ["r1"]
    session.call(f"<unlock>{RUNNING}</unlock>")
    reload("reloaded")
    assert mtu(session) == [1400]
    wait_for(lambda: texts(session.call(filtered(ISIS)), "dynamic-hostname") == ["renamed"])


def test_implied_entries_are_not_saved_and_go_with_what_implied_them(router):
    session = Session(router)

    def links(tree):
        return [name.text for name in tree.iterfind("{*}data/{*}interfaces/*/{*}name")]

    def saved():
        session.call(SAVE)
        return json.loads(router.config_file.read_text())

    session.call(edit("<interfaces><interface><name>a</name><topologies><topology>"
                      "<name>ipv6-unicast</name></topology></topologies></interface></interfaces>"))
    assert sorted(links(session.config())) == ["a", "lo"] and "rib" in names(session.config())
    assert "ietf-interfaces:interfaces" not in saved()
    assert "ribs" not in saved()["ietf-routing:routing"]
    session.call(f'<edit-config>{RUNNING}<config><interfaces xmlns="{IETF}ietf-interfaces">'
                 "<interface><name>lo</name></interface></interfaces></config></edit-config>")
    session.call(edit('<interfaces><interface nc:operation="delete"><name>a</name></interface>'
                      "</interfaces>"))
    assert links(session.config()) == ["lo"] and "rib" not in names(session.config())
    assert saved()["ietf-interfaces:interfaces"] == {"interface": [{"name": "lo"}]}


def test_edit_data_lock_and_validate_take_a_datastore_by_its_identity(router):
    session = Session(router)

    def edit_data(store, size):
        return (f"<edit-data {NMDA}><datastore>ds:{store}</datastore>"
                f"<config>{in_isis(f'<lsp-mtu>{size}</lsp-mtu>')}</config></edit-data>")

    session.call(edit_data("running", 1400))
    session.call(edit_data("candidate", 1300))
    for store, sizes in [("running", ["1400"]), ("intended", ["1400"]), ("operational", ["1400"]),
                         ("candidate", ["1300"]), ("startup", [])]:
        assert texts(session.call(get_data(store)), "lsp-mtu") == sizes
    session.call(f"<validate><source><datastore {NMDA}>ds:candidate</datastore>"
                 "</source></validate>")
    lock = f"<lock><target><datastore {NMDA}>ds:running</datastore></target></lock>"
    session.call(lock)
    assert Session(router).refusal(edit_data("running", 900)).tag == "in-use"
    for operation in (edit_data("operational", 900), edit_data("intended", 900),
                      lock.replace("running", "operational"), get_data("dynamic"),
                      get_data("running", "<with-origin/>")):
        assert session.refusal(operation).tag == "invalid-value", operation


def test_get_data_filters_by_subtree_xpath_kind_depth_and_origin(router):
    session = Session(router)
    subtree = f"<subtree-filter>{in_isis('')}</subtree-filter>"

    def seen(parameters):
        found = names(session.call(get_data("operational", subtree + parameters)))
        return found & (written | default | state | {"srgb"})

    written = {"lsp-generation-interval", "passive"}
    default, state = {"poi-tlv"}, {"discontinuity-time"}
    assert seen("") == written | default | state
    assert seen(with_defaults("trim").replace("with-defaults\"", "nmda\"")) == written | state
    assert seen("<config-filter>true</config-filter>") == written | default
    assert seen("<config-filter>false</config-filter>") == state
    assert seen("<max-depth>2</max-depth>") == written - {"passive"} | default | state
    assert seen("<origin-filter>or:intended</origin-filter>") == written | state
    assert seen("<negated-origin-filter>or:intended</negated-origin-filter>") == default | state
    assert names(session.call(get_data("running", "<max-depth>1</max-depth>"))) == {
        "rpc-reply", "data", "interfaces", "routing", "system"}

    reply = session.call(get_data(
        "operational", f'<xpath-filter xmlns:i="{IETF}ietf-isis" xmlns:f="{IETF}ietf-interfaces">'
        "//i:poi-tlv | //i:isis/i:system-id | /f:interfaces</xpath-filter><with-origin/>"))
    assert [reply.find(path).get(f"{{{ORIGIN}}}origin", "").partition(":")[2]
            for path in (".//{*}routing", ".//{*}system-id", ".//{*}poi-tlv", ".//{*}interface")
            ] == ["intended", "", "default", "system"]


def test_a_tagged_default_is_reported_and_sending_it_back_unsets_the_leaf(router):
    session = Session(router)
    session.call(edit("<lsp-mtu>1400</lsp-mtu>"))
    reply = session.config(parameters=with_defaults("report-all-tagged"))
    assert reply.find(".//{*}poi-tlv").get(f"{{{DEFAULT}}}default") == "true"
    assert reply.find(".//{*}lsp-mtu").attrib == {}
    tagged = f'<lsp-mtu xmlns:wd="{DEFAULT}" wd:default="true">%d</lsp-mtu>'
    assert session.refusal(edit(tagged % 1400)).tag == "invalid-value"
    session.call(edit(tagged % 1492))
    assert mtu(session) == []
    session.call(f"<copy-config>{CANDIDATE}<source><config>"
                 f"{in_isis('<poi-tlv>true</poi-tlv>' + tagged % 1492)}"
                 "</config></source></copy-config>")
    assert mtu(session, "candidate") == []
    assert texts(session.config("candidate"), "poi-tlv") == ["true"]


def test_a_read_of_one_entry_gives_what_the_whole_table_has_for_it(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    net.start()
    net.converge()
    session = Session(r1)
    for table, leaf, key in [
        (f"{ISIS}/database/levels/lsp", "lsp-id", f"{r2.system_id}.00-00"),
        (f"{ISIS}/local-rib/route", "prefix", f"{r2.ipv6}/128"),
        ("/ietf-routing:routing/ribs/rib/routes/route",
         "ietf-ipv4-unicast-routing:destination-prefix", f"{r2.ipv4}/32"),
        ("/ietf-routing:routing/xisis:dataplane/labels/label", "label", "16002"),
    ]:
        def keys(xpath):
            found = session.call(filtered(xpath)).iterfind(
                f".//{{*}}{table.rpartition('/')[2]}/{{*}}{leaf.rpartition(':')[2]}")
            return [each.text for each in found]

        one = f"{table}[{leaf}='{key}']"
        assert keys(one) == [key]
        assert keys(f"{one} | {table}") == keys(table)
        assert keys(f"{one}/..") == keys(f"{one}[true()]/..")
    lsp = f"<database><levels><lsp><lsp-id>{r2.system_id}.00-00</lsp-id></lsp></levels></database>"
    reply = session.call(f"<get><filter>{in_isis(lsp)}</filter></get>")
    assert texts(reply, "dynamic-hostname") == ["r2"]


def test_subscribers_hear_who_changed_what(router):
    listener, session = Session(router), Session(router)
    listener.subscribe(f'<filter type="xpath" xmlns:n="{IETF}ietf-netconf-notifications" '
                       'select="/n:*"/>')
    stage(session, 1400)
    for operation in "<commit><confirmed/></commit>", "<commit/>", SAVE:
        session.call(operation)
    heard = [listener.receive()[1] for _ in range(4)]
    assert [(each.findtext("{*}datastore"), each.findtext("{*}confirm-event")) for each in heard] \
        == [("running", None), (None, "start"), (None, "complete"), ("startup", None)]
    for each in heard:
        assert texts(each, "username") + texts(each, "session-id") == ["root", str(session.id)]
