"""The limits on requests and files, at their real values and under caps on memory and time."""

import random
import resource
import subprocess

import pytest

from netconf import BASE, RpcError, Session, connect, edit, filtered, texts
from rig import BUILD, PATIENCE, wait_for

MIB = 2**20
# It counts the stacks of 128 threads. A sanitizer reserves far more than any cap.
MEMORY_CAP = resource.RLIM_INFINITY if BUILD.name == "san" else 2048 * MIB


@pytest.fixture
def router(router):
    resource.prlimit(router.daemon.pid, resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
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


def test_the_largest_request_is_answered_unless_it_has_too_many_parts(router):
    session = Session(router)
    rpc = f'<rpc message-id="1" xmlns="{BASE}"><get><filter>%s</filter></get></rpc>'
    session.send(rpc % (" " * (64 * MIB - len(rpc % ""))))
    assert session.receive().find("{*}data") is not None
    prefixes = "".join(f' xmlns:p{n}="p"' for n in range(1024))
    attributes = "".join(f' a{n}=""' for n in range(65))
    for content, words in [("<a/>" * 10**6, "more than 1000000 nodes"),
                           ("<a>" * 10**6, "nest too deeply"),
                           (f"<a{prefixes}/>", "too many prefixes"),
                           (f"<a{attributes}/>", "too many attributes")]:
        session.send(rpc % content)
        assert words in texts(session.receive(), "error-message")[0]
    session.call(f"<get><filter>{'<a/>' * 100_000}</filter></get>")


def check(tmp_path, text):
    """What `xisisd --check` has against a file."""
    (tmp_path / "file").write_text(text)
    result = subprocess.run(["prlimit", f"--data={MEMORY_CAP}", BUILD / "xisisd", "--check",
                             "--config", tmp_path / "file"],
                            capture_output=True, text=True, timeout=30 * PATIENCE)
    (tmp_path / "file").unlink()
    assert result.returncode == bool(result.stderr)
    return result.stderr


def test_a_file_can_be_as_large_and_as_deep_as_the_limits_and_no_more(tmp_path):
    assert not check(tmp_path, "{}".ljust(64 * MIB))
    assert "larger than 64 MiB" in check(tmp_path, "{}".ljust(64 * MIB + 1))
    for opening, closing, most, words in [("<a>", "</a>", 63, "nest too deeply"),
                                          ('{"a":', "}", 2047, "maximum parsing depth")]:
        assert "unknown node" in check(tmp_path, opening * most + "1" + closing * most)
        for depth in most + 1, 500_000:
            assert words in check(tmp_path, opening * depth + "1" + closing * depth)
    assert "nothing before this {" in check(tmp_path, "isis " + "{" * 10**6)
    assert "too many words" in check(tmp_path, "isis" + " a" * 256)


def test_a_file_can_have_long_lists_but_not_a_million_nodes(tmp_path):
    routes = "".join(f"route 20.{n >> 8}.{n & 255}.0/24 next-hop special-next-hop blackhole\n"
                     for n in range(50_000))
    assert not check(tmp_path, f"static ipv4 {{\n{routes}}}")
    for text in ("<a/>" * (10**6 + 1), f'{{"a": [{"0," * 10**6}0]}}',
                 f"isis interface lo {{{'passive;' * 10**6}}}"):
        assert "more than 1000000 nodes" in check(tmp_path, text)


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
    deaf.subscribe()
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
