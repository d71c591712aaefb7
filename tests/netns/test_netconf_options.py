"""NETCONF's rarer options: continue-on-error, replay, and a candidate's defaults."""

from datetime import datetime, timedelta, timezone

from netconf import CANDIDATE, NOTIFICATION, Session, edit, texts, with_defaults

CONTINUE = "<error-option>continue-on-error</error-option>"
LONG_AGO = "2001-01-01T00:00:00-03:30"
STREAMS = ('<get><filter><netconf xmlns="urn:ietf:params:xml:ns:netmod:notification"><streams/>'
           "</netconf></filter></get>")


def errors(session, operation):
    session.request(operation)
    return texts(session.receive(), "error-tag")


def test_continue_on_error_applies_the_good_parts_and_reports_each_bad_one(router):
    session = Session(router)
    mixed = ("<lsp-lifetime>never</lsp-lifetime><lsp-mtu>1400</lsp-mtu><interfaces>"
             '<interface nc:operation="create"><name>lo</name><tag>1</tag></interface>'
             '<interface nc:operation="erase"><name>a</name></interface>'
             '<interface nc:operation="delete"><name>b</name></interface>'
             "<interface><name>c</name><colour/><name>d</name><tag>3</tag></interface>"
             "</interfaces>")
    before = texts(session.config(), "name")
    assert errors(session, edit(mixed)) == ["invalid-value"]
    assert texts(session.config(), "name") == before
    assert errors(session, edit(mixed, CONTINUE)) == [
        "invalid-value", "bad-attribute", "unknown-element", "bad-element", "data-exists",
        "data-missing"]
    after = session.config()
    assert set(texts(after, "name")) - set(before) == {"c"}
    assert texts(after, "lsp-mtu") == ["1400"] and texts(after, "tag") == ["3"]
    session.call(edit("<lsp-mtu>1300</lsp-mtu>", CONTINUE))
    assert len(errors(session, edit("<colour/>" * 500, CONTINUE))) == 100


def test_continue_on_error_applies_nothing_if_what_is_left_is_invalid(router):
    session = Session(router)
    assert len(errors(session, edit(
        "<colour/><lsp-mtu>1400</lsp-mtu><lsp-lifetime>60</lsp-lifetime>"
        "<lsp-refresh>900</lsp-refresh>", CONTINUE))) == 2
    assert not texts(session.config(), "lsp-mtu")


def subscription(start=None, stop=None, content=""):
    times = "".join(f"<{name}>{time}</{name}>"
                    for name, time in (("startTime", start), ("stopTime", stop)) if time)
    return f'<create-subscription xmlns="{NOTIFICATION}">{content}{times}</create-subscription>'


def take_until(session, last):
    """The name and time of each notification before the one that is named."""
    seen = []
    while (name := (each := session.receive())[1].tag.partition("}")[2]) != last:
        seen.append((name, each.findtext("{*}eventTime")))
    return seen


def test_a_replay_gives_the_events_between_its_times_and_then_the_new_ones(router):
    writer, reader = Session(router), Session(router)
    changes = "<filter><netconf-config-change/></filter>"
    for size in 1400, 1401, 1402:
        writer.call(edit(f"<lsp-mtu>{size}</lsp-mtu>"))
    reader.call(subscription(LONG_AGO, content=changes))
    past = take_until(reader, "replayComplete")
    assert [name for name, _ in past] == ["netconf-config-change"] * 3
    writer.call(edit("<lsp-mtu>1403</lsp-mtu>"))
    assert not take_until(reader, "netconf-config-change")

    writer.call(subscription(past[1][1], past[2][1], changes))
    assert take_until(writer, "replayComplete") == past[1:]
    assert not take_until(writer, "notificationComplete")
    soon = (datetime.now(timezone.utc) + timedelta(seconds=0.5)).isoformat()
    writer.call(subscription(LONG_AGO, soon, "<filter/>"))
    assert [name for name, _ in take_until(writer, "notificationComplete")] == ["replayComplete"]
    assert datetime.now(timezone.utc) >= datetime.fromisoformat(soon)


def test_times_that_make_no_sense_get_the_errors_of_the_standard(router):
    session = Session(router)
    for start, stop, tag, element in [
        (None, LONG_AGO, "missing-element", "startTime"),
        ("2999-01-01T00:00:00Z", None, "bad-element", "startTime"),
        (LONG_AGO, "2001-01-01T03:00:00Z", "bad-element", "stopTime"),
    ]:
        error = session.refusal(subscription(start, stop))
        assert (error.tag, texts(error.element, "bad-element")) == (tag, [element])
        assert texts(error.element, "error-type") == ["protocol"]


def test_the_stream_says_how_far_back_its_log_goes(router):
    session = Session(router)
    stream = session.call(STREAMS)
    assert texts(stream, "name") == ["NETCONF"] and texts(stream, "replaySupport") == ["true"]
    assert texts(stream, "replayLogCreationTime") and not texts(stream, "replayLogAgedTime")
    for _ in range(1100):
        session.call("<commit><confirmed/></commit>")
    assert texts(session.call(STREAMS), "replayLogAgedTime")
    session.call(subscription(LONG_AGO))
    assert len(take_until(session, "replayComplete")) == 1024


def test_a_new_entry_in_the_candidate_is_reported_with_its_defaults(router):
    session = Session(router)
    session.call(edit("<interfaces><interface><name>new</name></interface></interfaces>",
                      target=CANDIDATE))
    assert texts(session.config("candidate"), "passive") == ["true"]
    assert texts(session.config("candidate", with_defaults("report-all")), "passive") == [
        "true", "false"]
