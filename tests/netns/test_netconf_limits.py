"""What the NETCONF server refuses, and that it serves others all the while."""

import random

import pytest

from netconf import NOTIFICATION, RpcError, Session, connect, edit, filtered, texts
from rig import wait_for


@pytest.fixture
def router(net):
    router = net.xisis("r1")
    net.start()
    return router


def test_a_request_or_value_that_is_too_large_is_refused_at_once(router):
    session = Session(router)
    assert session.refusal(edit(f"<system-id>{'0' * 32769}</system-id>")).tag == "too-big"
    for terms in 2000, 40000:
        assert session.refusal(filtered("|".join(["/a"] * terms))).tag == "too-big"
    for size in (64 << 20) + 1, 2**64 - 1:
        session = Session(router)
        session.socket.sendall(b"\n#%d\n" % size)
        assert texts(session.receive(), "error-tag") == ["too-big"] and session.is_closed()


def test_one_session_too_many_is_told_so_until_another_ends(router):
    sessions = [connect(router) for _ in range(128)]

    def greeting():
        with connect(router) as client:
            return client.recv(1000)

    assert b"<error-tag>resource-denied<" in greeting()
    assert "128 sessions are open" in router.ctl("get", check=False).stderr
    sessions.pop().close()
    wait_for(lambda: greeting().startswith(b"<hello"))


def test_a_subscriber_that_falls_behind_gets_its_queue_and_is_closed(router):
    deaf, busy = Session(router), Session(router)
    deaf.call(f'<create-subscription xmlns="{NOTIFICATION}"/>')
    sent = 6000
    for _ in range(sent):
        busy.call("<commit><confirmed/></commit>")
    assert 4096 <= deaf.input.read().count(b"</notification>") < sent
    assert "too far behind" in router.log()


def test_xpath_outside_the_allowed_list_is_refused_by_name(router):
    session = Session(router)
    for xpath, word in [("/*[lang('en')]", "lang"), ("/*[current()]", "current"), ("/*/@a", "@"),
                        ("/*/following::*", "following::"), ("//*[.//a]", "//"),
                        ("/*[a/*]", "*"), ("/*[a[b[c]]]", "nested")]:
        error = session.refusal(filtered(xpath))
        assert error.tag == "operation-not-supported" and word in error.message


def test_and_and_or_keep_their_meaning_and_may_follow_a_step_that_finds_nothing(router):
    session = Session(router)
    for predicate, selected in [
        ("1 or 0 and 0", True), ("(1 or 0) and 0", False), ("0 and 0 or 2", True),
        ("not(0 or hostname = 'a or b')", True), ("absent[a or b] or absent[a and b]/c", False),
        ("contains(concat(0 or 1, ','), 'true,') and hostname", True),
    ]:
        reply = session.call(filtered(f"/ietf-system:system[{predicate}]"))
        assert texts(reply, "hostname") == ["r1"] * selected, predicate
    assert not texts(session.call(filtered("//ietf-isis:adjacency[state or usage]")), "state")


FUNCTIONS = {
    0: "true false last position local-name normalize-space number string string-length",
    1: "boolean count local-name normalize-space not number string string-length",
    2: "concat contains derived-from derived-from-or-self re-match starts-with substring "
       "substring-after substring-before",
    3: "concat substring",
}
STEPS = (". .. .. text() ietf-system:system hostname ietf-routing:routing name name type absent "
         "ietf-interfaces:interfaces interface control-plane-protocols").split()
VALUES = ["''", "'lo'", "' a  b '", "'('", "'ietf-isis:isis'", "'a:'", "0", "1", "-1", "1.5",
          "99999999999999999999", "(0 div 0)", "(1 div 0)", "/", "."]
OPERATORS = "or and = != < >= + - * div |".split()


def random_path(pick, depth):
    steps = [pick(STEPS) for _ in range(pick([1, 1, 2, 3]))]
    if depth:
        steps[-1] = steps[-1].strip(".") or "interface"
        steps[-1] += f"[{random_expression(pick, depth - 1)}]"
    return pick(["", "/"]) + "/".join(steps)


def random_expression(pick, depth):
    kind = pick(["value", "path", "call", "call", "operator"] if depth else ["value", "path"])
    if kind == "value":
        return pick(VALUES)
    if kind == "path":
        return random_path(pick, pick([0, depth]))
    parts = [random_expression(pick, depth - 1) for _ in range(3)]
    if kind == "operator":
        return f"({parts[0]} {pick(OPERATORS)} {parts[1]})"
    count = pick([0, 1, 1, 2, 2, 3])
    return f"{pick(FUNCTIONS[count].split())}({', '.join(parts[:count])})"


def random_xpath(pick):
    start = pick(["/*", "/*/*", "/*/*/*/*", "/*/*/text()", "//ietf-interfaces:interface", "(/)"])
    return pick([f"{start}[{random_expression(pick, 2)}]"] * 3 + [random_expression(pick, 3)])


def test_no_allowed_xpath_harms_the_daemon(router):
    session, pick = Session(router), random.Random(1).choice
    answered = 0
    for _ in range(300):
        xpath = random_xpath(pick)
        try:
            session.call(filtered(xpath))
            answered += 1
        except RpcError:
            pass
        except (ValueError, OSError):
            pytest.fail(f"no answer to {xpath}")
    assert answered > 100
