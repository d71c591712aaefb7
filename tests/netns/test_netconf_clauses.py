"""Clauses of RFC 6241 and 6243 that everyday clients seldom touch."""

from netconf import BASE, CANDIDATE, DEFAULT, IETF, Session, connect, edit, texts

NONE = "<default-operation>none</default-operation>"


def exchange(client, message):
    """The text of the next message, in the framing of version 1.0."""
    client.sendall(message.encode() + b"]]>]]>")
    data = b""
    while not data.endswith(b"]]>]]>"):
        data += (part := client.recv(65536))
        assert part, "the server closed the session"
    return data.decode()


def greeted(router, capability):
    client = connect(router)
    exchange(client, f'<hello xmlns="{BASE}"><capabilities><capability>{capability}</capability>'
                     "</capabilities></hello>")
    return client


def test_parameters_of_the_base_capability_are_not_compared(router):
    with greeted(router, "urn:ietf:params:netconf:base:1.0?a=b") as client:
        assert "<ok/>" in exchange(client, f'<rpc xmlns="{BASE}" message-id="1"><commit/></rpc>')


def test_every_reply_has_the_attributes_of_its_request_unmodified(router):
    attributes = f'''xmlns:n="{BASE}" xmlns:unused='u' xmlns:e="e" e:a="/>'" message-id="a&#10;b"'''
    with greeted(router, "urn:ietf:params:netconf:base:1.0") as client:
        for prolog, content, wanted in [
            ("", "<n:commit/>", "<ok/>"),
            ('\ufeff<?xml\nversion="1.0"?>', "<n:get><n:filter/></n:get>", "<data"),
            ("\ufeff", "<n:commit/>", "<ok/>"),
            ("<!-- <rpc a='b'> -->", "<n:reboot/>", "operation-not-supported"),
            # Version 1.0 has no malformed-message.
            ("", "<n:get>", "operation-failed"),
            ("", "text<n:commit/>", "operation-failed"),
            ("", "<a>" * 100, "operation-failed"),
        ]:
            reply = exchange(client, f'{prolog}<n:rpc xmlns = "x" {attributes}\n>{content}</n:rpc>')
            assert reply.startswith(f'<rpc-reply xmlns="{BASE}" {attributes}>'), content
            assert wanted in reply, content


def test_a_persistent_commit_stays_so_when_it_is_extended(router):
    first, second = Session(router), Session(router)
    first.call(edit("<lsp-mtu>1400</lsp-mtu>", target=CANDIDATE))
    first.call("<commit><confirmed/><persist>a</persist></commit>")
    first.call("<commit><confirmed/><persist-id>a</persist-id></commit>")
    first.call("<close-session/>")
    second.call("<commit><persist-id>a</persist-id></commit>")
    assert texts(second.config(), "lsp-mtu") == ["1400"]


def test_a_content_match_ignores_the_space_around_it(router):
    session = Session(router)
    interface = f'<interfaces xmlns="{IETF}ietf-interfaces"><interface>%s</interface></interfaces>'
    session.call("<edit-config><target><running/></target><config>"
                 + interface % (f'<name>lo</name><type xmlns:t="{IETF}iana-if-type">'
                                "t:softwareLoopback</type><description>a b</description>")
                 + "</config></edit-config>")
    for text, names in ("\n  a b\n", ["lo"]), ("a  b", []):
        match = interface % f"<description>{text}</description>"
        assert texts(session.config(parameters=f"<filter>{match}</filter>"), "name") == names


def test_a_tagged_default_obeys_the_operation_in_force(router):
    session = Session(router)
    session.call(edit("<lsp-mtu>1400</lsp-mtu>"))
    tagged = f'<lsp-mtu xmlns:wd="{DEFAULT}" wd:default="1" %s>1492</lsp-mtu>'
    for operation, tag in [("create", "data-exists"), ("delete", "invalid-value"),
                           ("remove", "invalid-value"), ("erase", "bad-attribute")]:
        assert session.refusal(edit(tagged % f'nc:operation="{operation}"')).tag == tag, operation
    assert session.refusal(edit(tagged % "", NONE)).tag == "invalid-value"
    assert session.refusal(edit(f'<interfaces xmlns:wd="{DEFAULT}" wd:default="true"/>')
                           ).tag == "invalid-value"
    assert texts(session.config(), "lsp-mtu") == ["1400"]
    for operation in "replace", "create":
        session.call(edit(tagged % f'nc:operation="{operation}"', NONE))
        assert not texts(session.config(), "lsp-mtu")
    session.call(edit(tagged.replace('"1"', '"0"') % ""))
    assert texts(session.config(), "lsp-mtu") == ["1492"]


def test_deleting_a_key_is_refused_and_creates_no_entry(router):
    session = Session(router)
    entry = '<interfaces><interface><name nc:operation="delete">a</name></interface></interfaces>'
    assert session.refusal(edit(entry)).tag == "bad-attribute"
    assert "a" not in texts(session.config(), "name")
