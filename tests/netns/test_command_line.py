"""xisisctl as an operator uses it: the candidate, the shell, filters, pictures and metrics."""

import json
import os
import pty
import re
import select
import signal
import subprocess
from pathlib import Path
from xml.etree import ElementTree

from prometheus_client.parser import text_string_to_metric_families

from rig import BUILD, SOURCE, wait_for, xisisctl

HOSTILE = b'a"];x->y\\\x1b[2J\n&lt;}'
SHOWN = 'a"];x->y\\x5c\\x1b[2J\\x0a&lt;}'
TI_LFA = {"lfa": {"enabled": True, "ietf-isis-sr-mpls:ti-lfa": {"enabled": True}}}


def say(router, line, check=True):
    result = router.ctl(*line.split(), check=check)
    assert check or result.returncode == 1
    return result.stdout if check else result.stderr


def test_each_example_is_valid_and_converts_to_each_syntax_and_back(tmp_path):
    for example in (SOURCE / "examples").glob("*.conf"):
        subprocess.run([BUILD / "xisisd", "--check", "--config", example], check=True)
        as_json = xisisctl("convert", example).stdout
        as_xml = xisisctl("convert", "-", "--format", "xml", input=as_json).stdout
        as_text = xisisctl("convert", "-", input=as_xml).stdout
        assert "ietf-routing:routing" in json.loads(as_json) and "    net 49.0001." in as_text
        assert xisisctl("convert", "-", input=as_text).stdout == as_json
    (tmp_path / "bad").write_text("isis {\n  lsp-mut 1400\n}\n")
    assert 'bad: line 2: unknown word "lsp-mut"' in xisisctl("convert", tmp_path / "bad").stderr


def test_a_mistyped_word_gets_a_suggestion(tmp_path):
    for line, meant in [("shwo routes", "show"), ("show neighbours", "neighbors"),
                        ("show routes --jsno", "--json"), ("set isis interfce x", "interface")]:
        result = xisisctl("--run-dir", tmp_path, *line.split())
        assert f'did you mean "{meant}"?' in result.stderr


def test_changes_wait_for_a_commit_and_can_be_taken_back(net):
    r1 = net.xisis("r1")
    r1.config["ietf-routing:routing"]["control-plane-protocols"]["control-plane-protocol"][0][
        "name"] = "core"
    net.start()
    before = say(r1, "show config")
    say(r1, "set isis lsp-mtu 1400")
    say(r1, "set isis interface eth9 metric 7 passive")
    say(r1, "delete isis level-type")
    assert sorted(say(r1, "diff").splitlines()) == [
        '+ isis "core" interface eth9 metric 7', '+ isis "core" interface eth9 passive',
        '+ isis "core" lsp-mtu 1400', '- isis "core" level-type level-2']
    assert say(r1, "show config") == before
    say(r1, "commit")
    assert r1.isis_state("lsp-mtu") == 1400 and say(r1, "diff") == ""
    assert say(r1, "show config eth9 metric") == 'isis "core" interface eth9 metric 7\n'

    assert "nothing to delete" in say(r1, "delete isis interface typo", check=False)
    say(r1, "set isis authentication key-chain absent")
    assert 'isis "core" authentication key-chain absent: ' in say(r1, "commit", check=False)
    say(r1, "discard")
    assert '- isis "core" lsp-mtu 1400' in say(r1, "rollback")
    say(r1, "commit")
    assert say(r1, "show config") == before

    for ending, outcome in ("rollback", "r1"), ("commit", "trial"):
        say(r1, "set hostname trial")
        say(r1, "commit --confirm 600")
        assert say(r1, "show config hostname") == "hostname trial\n"
        say(r1, ending)
        assert say(r1, "show config hostname") == f"hostname {outcome}\n"
    say(r1, "set hostname brief")
    say(r1, "commit --confirm 1")
    wait_for(lambda: say(r1, "show config hostname") == "hostname trial\n", "the trial to end")

    script = "set hostname half\nset nonsense\ncommit\n"
    assert xisisctl("--run-dir", r1.run_dir, "shell", input=script).returncode == 1
    assert say(r1, "diff") == "- hostname trial\n+ hostname half\n"


def test_a_text_file_that_fails_validation_is_answered_in_its_own_words(net):
    r1 = net.xisis("r1")
    net.start()
    file = r1.directory / "bad.conf"
    file.write_text("isis main {\n net 49.0001.0000.0000.0001.00\n"
                    " authentication key-chain absent\n}\n")
    for result in (r1.run([BUILD / "xisisd", "--check", "--config", file], check=False),
                   r1.ctl("edit", file, check=False), r1.ctl("replace", file, check=False)):
        assert re.search(r"bad.conf: line 3: isis \S* ?authentication key-chain absent: ",
                         result.stderr)


def test_diff_marks_an_entry_that_only_moved(net):
    r1 = net.xisis("r1")
    r1.sr_mpls["srgb"]["srgb"].append({"lower-bound": 30000, "upper-bound": 30999})
    net.start()
    say(r1, "delete segment-routing srgb 16000 23999")
    say(r1, "set segment-routing srgb 16000 23999")
    assert re.fullmatch(r"~ segment-routing srgb 16000 23999  # moved\n", say(r1, "diff"))


def test_save_keeps_the_text_syntax(net):
    r1 = net.xisis("r1")
    r1.config = None
    r1.config_file.write_text((SOURCE / "examples/router.conf").read_text())
    net.start()
    say(r1, "drain eth1")
    say(r1, "save")
    assert "\nisis {\n    net 49.0001.0000.0000.0001.00\n" in r1.config_file.read_text()
    r1.restart()
    assert say(r1, "show config drained") == "isis interface eth1 drained\n"


def test_the_shell_and_bash_complete_from_the_schema_and_the_router(net):
    r1 = net.xisis("r1")
    r1.circuit("uplink7")
    net.start()
    terminal, far_end = pty.openpty()
    shell = subprocess.Popen(["setsid", "--ctty", BUILD / "xisisctl", "--run-dir", r1.run_dir],
                             stdin=far_end, stdout=far_end, stderr=far_end,
                             env={**os.environ, "TERM": "dumb"})

    def expect(keys, pattern):
        os.write(terminal, keys.encode())
        screen = ""
        while not re.search(pattern, screen, re.S):
            assert select.select([terminal], [], [], 30)[0], screen
            screen += os.read(terminal, 4096).decode()

    try:
        expect("", "r1> ")
        expect("set isis interf\tup\tprio\t?", r"<0\.\.127> +\w.*level-1.*priority ")
        expect("9\n", r"r1\*> ")
        expect("diff\n", r"\+ isis interface uplink7 priority 9.*r1\*> ")
        expect("monitor\n", "waiting")
        expect("\x03", r"r1\*> ")
        wait_for(lambda: ") S " in Path(f"/proc/{shell.pid}/stat").read_text(), "it to read")
        shell.send_signal(signal.SIGSTOP)
        os.waitpid(shell.pid, os.WUNTRACED)
        subprocess.run(["stty", "sane"], stdin=far_end, check=True)  # as a job's parent does
        shell.send_signal(signal.SIGCONT)
        expect("", r"r1\*> ")
        expect("sh int\n", "uplink7 +down.*> ")
        expect("exit\n", "waiting for a commit")
        assert shell.wait(30) == 0
    finally:
        shell.kill()
        shell.wait()
        os.close(terminal)
        os.close(far_end)

    for line, words in [("show d", "database dataplane"), ("drain u", "uplink7"),
                        ("topology --format ", "dot svg"), ("show bfd --j", "--json"),
                        ("set isis level-type level-a", "level-all")]:
        script = ('. "$1"; COMP_LINE=$3 COMP_POINT=${#3}; _xisisctl "$2" "${3##* }";'
                  'echo "${COMPREPLY[*]}"')
        assert r1.run(["bash", "-c", script, "-", SOURCE / "daemon/ctl/xisisctl.bash",
                       BUILD / "xisisctl", f"xisisctl --run-dir {r1.run_dir} {line}"]
                      ).stdout == words + "\n"


def coloured_arrows(router, prefix):
    """Each link that a colour marks, as Graphviz itself reads the drawing."""
    graph = json.loads(subprocess.run(["dot", "-Tdot_json"], text=True, capture_output=True,
                                      input=say(router, f"topology {prefix}"), check=True).stdout)
    names = [node["label"].partition("\\n")[0][:2] for node in graph["objects"]]
    arrows = {"#1565c0": set(), "#e65100": set()}
    for edge in graph["edges"]:
        ends = [names[edge["tail"]], names[edge["head"]]]
        for colour in arrows.keys() & edge["color"].split(":"):
            arrows[colour].add(" ".join(ends[::-1] if edge["dir"] == "back" else ends))
    return list(arrows.values())


def test_a_ring_is_shown_filtered_drawn_and_measured_despite_a_hostile_name(net):
    """With r3 to r4 costly, only a TI-LFA backup that names that link avoids r1 to r2."""
    r1, r2, r3, r4, r5 = (net.xisis(f"r{number}") for number in range(1, 6))
    net.chain(r4, r5, r1, r2, r3)
    net.link(r3, r4, metric=100)
    r1.circuit("to-r2")["fast-reroute"] = TI_LFA
    r5.take_hostname_from_kernel(HOSTILE)
    net.start()
    net.converge()
    target = f"{r3.ipv4}/32"
    wait_for(lambda: say(r1, f"show protection {r3.ipv4}").split()[6:8] == [target, "TI-LFA"])

    assert [line.split()[0] for line in say(r1, "show neighbors to-r2").splitlines()] == [
        "Neighbor", "r2"]
    assert len(say(r1, "show routes 10.0.0.0/24 to-r?").splitlines()) == 1 + 4
    assert say(r1, "show routes absent") == "Nothing matches.\n"
    assert re.search(r"r1 +0000.0000.0001 +49.0001 +running", say(r1, "show status"))
    assert "r3.00-00" in say(r1, "show lsp-log")
    [protocol] = json.loads(say(r1, f"show routes {r3.ipv4} --json"))["ietf-routing:routing"][
        "control-plane-protocols"]["control-plane-protocol"]
    assert protocol["ietf-isis:isis"]["local-rib"]["route"] == [
        route for route in r1.isis_state("local-rib/route") if route["prefix"] == target]
    tables = re.findall(r"^  (show(?: [a-z-]+)+)", xisisctl("--help").stdout, re.M)
    assert "show neighbors" in tables
    for what in tables:
        assert say(r1, what).replace("\n", "").isprintable()
        assert isinstance(json.loads(say(r1, f"{what} --json")), dict)
    assert json.dumps(SHOWN) in say(r1, f"show hostnames {r5.system_id} --json")
    assert "r2" not in say(r1, f"show hostnames {r5.system_id} --json")

    assert coloured_arrows(r1, r3.ipv4) == [{"r1 r2", "r2 r3"}, {'r1 a"', 'a" r4', "r4 r3"}]
    picture = ElementTree.fromstring(say(r1, "topology --format svg"))
    texts = [" ".join(text.text.split()) for text in picture.findall(".//{*}text")]
    assert SHOWN in texts and f"{target} SID 3" in texts
    assert re.fullmatch(r"15\d+ / 15\d+", texts[texts.index("100") + 1])

    samples = [sample for family in text_string_to_metric_families(say(r1, "metrics"))
               for sample in family.samples]
    assert len({(each.name, *each.labels.items()) for each in samples}) == len(samples)
    assert {each.labels["hostname"]: each.value for each in samples
            if each.name == "xisis_adjacency_up"} == {"r2": 1, SHOWN: 1}
    assert [each.value for each in samples if each.name == "xisis_lsps"] == [5]


def test_a_path_is_drawn_across_a_lan_and_over_the_cheaper_of_parallel_links(net):
    r1, r2, r3 = (net.xisis(f"r{number}") for number in range(1, 4))
    net.link(r1, r2, metric=50)
    net.link(r1, r2, metric=20)
    net.lan(r2, r3)
    net.start()
    net.converge()
    assert coloured_arrows(r1, r3.ipv6)[0] == {"r1 r2", "r2 LA", "LA r3"}
    assert coloured_arrows(r3, r1.ipv4)[0] == {"r3 LA", "LA r2", "r2 r1"}
    for router, far in (r1, r3), (r3, r1):
        marked = re.findall(r'label="(\d+).*#1565c0', say(router, f"topology {far.ipv4}"))
        assert sorted(marked) == ["10", "10", "20"]
    assert "no IS-IS route" in say(r1, "topology 203.0.113.1", check=False)
    assert "no LSPs" in say(r1, "topology --level 1", check=False)


def test_the_drawn_path_follows_each_topology_narrow_metrics_and_overload(net):
    """In the square, IPv4 is cheaper by r2 and IPv6 by r3, but only beyond the first hop."""
    r1, r2, r3, r4, r5 = routers = [net.xisis(f"r{number}", sr=False) for number in range(1, 6)]
    net.chain(r5, r1, r2, r4)
    net.chain(r1, r3, r4, metric=15)
    for router in routers:
        router.isis["topologies"] = {"topology": [{"name": "ipv6-unicast"}]}
    r2.circuit("to-r4")["topologies"] = {"topology": [
        {"name": "ipv4-unicast"}, {"name": "ipv6-unicast", "metric": {"value": 50}}]}
    net.start()
    net.converge()
    by_r2, by_r3 = ({"r5 r1", f"r1 {via}", f"{via} r4"} for via in ("r2", "r3"))
    assert coloured_arrows(r5, r4.ipv4)[0] == by_r2 and coloured_arrows(r5, r4.ipv6)[0] == by_r3

    del r2.circuit("to-r4")["topologies"]
    for router in routers:
        del router.isis["topologies"]
        router.isis["metric-type"] = {"value": "old-only"}
        router.commit()
    wait_for(lambda: not any("extended-is-neighbor" in lsp for lsp in r5.lsps().values()))
    wait_for(lambda: r5.ways_to(r4.ipv4) and coloured_arrows(r5, r4.ipv4)[0] == by_r2)
    r2.isis["overload"] = {"status": True}
    r2.commit()
    wait_for(lambda: coloured_arrows(r5, r4.ipv4)[0] == by_r3)
    assert 'label="r2\\n(overloaded)"' in say(r5, "topology")


def test_key_chains_show_which_key_is_in_force_but_not_the_key(net):
    r1 = net.xisis("r1")
    net.start()
    r1.run([BUILD / "xisisctl", "--run-dir", r1.run_dir, "edit", "-"], input="""key-chain c {
        key 1 crypto-algorithm md5 key-string s3cret
        key 2 { crypto-algorithm md5; key-string keystring s3cret
                lifetime send-accept-lifetime start-date-time 2999-01-01T00:00:00Z } }""")
    assert [line.split() for line in say(r1, "show key-chains").splitlines()[1:]] == [
        ["c", "1", "md5", "yes", "yes"], ["c", "2", "md5", "no", "no"]]
    assert "s3cret" not in say(r1, "show key-chains --json")


def test_the_log_level_and_each_subsystem_change_while_running(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    link, _ = net.link(r1, r2)
    for router, peer in (r1, "to-r2"), (r2, "to-r1"):
        router.circuit(peer)["bfd"] = {"enabled": True}
    net.start()
    net.converge()

    def logged_by_a_flap():
        start = len(r1.log())
        link.set("down")
        wait_for(lambda: not r1.neighbors(), "the adjacency to go")
        link.set("up")
        wait_for(lambda: r1.ways_to(r2.ipv4) and " up " in say(r1, "show bfd"), "it to return")
        return set(re.findall(r"Z (info|debug: \w+):", r1.log()[start:]))

    say(r1, "set logging level debug")
    say(r1, "debug spf")
    assert logged_by_a_flap() == {"info", "debug: spf"}
    say(r1, "commit")
    assert logged_by_a_flap() == {"info"} | {
        f"debug: {name}" for name in xisisctl("--complete", "debug ").stdout.split()}
    say(r1, "undebug spf")
    say(r1, "set logging level warning")
    say(r1, "commit")
    assert logged_by_a_flap() == set()
