"""xisisctl as an operator uses it: the candidate, the shell, key chains and the log."""

import json
import os
import pty
import re
import select
import signal
import subprocess
from pathlib import Path

from rig import BUILD, SOURCE, wait_for, xisisctl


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
    before = r1.say("show config")
    r1.say("set isis lsp-mtu 1400")
    r1.say("set isis interface eth9 metric 7 passive")
    r1.say("delete isis level-type")
    assert sorted(r1.say("diff").splitlines()) == [
        '+ isis "core" interface eth9 metric 7', '+ isis "core" interface eth9 passive',
        '+ isis "core" lsp-mtu 1400', '- isis "core" level-type level-2']
    assert r1.say("show config") == before
    r1.say("commit")
    assert r1.isis_state("lsp-mtu") == 1400 and r1.say("diff") == ""
    assert r1.say("show config eth9 metric") == 'isis "core" interface eth9 metric 7\n'

    assert "nothing to delete" in r1.say("delete isis interface typo", check=False)
    r1.say("set isis authentication key-chain absent")
    assert 'isis "core" authentication key-chain absent: ' in r1.say("commit", check=False)
    r1.say("discard")
    assert '- isis "core" lsp-mtu 1400' in r1.say("rollback")
    r1.say("commit")
    assert r1.say("show config") == before

    for ending, outcome in ("rollback", "r1"), ("commit", "trial"):
        r1.say("set hostname trial")
        r1.say("commit --confirm 600")
        assert r1.say("show config hostname") == "hostname trial\n"
        r1.say(ending)
        assert r1.say("show config hostname") == f"hostname {outcome}\n"
    r1.say("set hostname brief")
    r1.say("commit --confirm 1")
    wait_for(lambda: r1.say("show config hostname") == "hostname trial\n", "the trial to end")

    script = "set hostname half\nset nonsense\ncommit\n"
    assert xisisctl("--run-dir", r1.run_dir, "shell", input=script).returncode == 1
    assert r1.say("diff") == "- hostname trial\n+ hostname half\n"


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
    r1.say("delete segment-routing srgb 16000 23999")
    r1.say("set segment-routing srgb 16000 23999")
    assert re.fullmatch(r"~ segment-routing srgb 16000 23999  # moved\n", r1.say("diff"))


def test_save_keeps_the_text_syntax(net):
    r1 = net.xisis("r1")
    r1.config = None
    r1.config_file.write_text((SOURCE / "examples/router.conf").read_text())
    net.start()
    r1.say("drain eth1")
    r1.say("save")
    assert "\nisis {\n    net 49.0001.0000.0000.0001.00\n" in r1.config_file.read_text()
    r1.restart()
    assert r1.say("show config drained") == "isis interface eth1 drained\n"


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


def test_key_chains_show_which_key_is_in_force_but_not_the_key(net):
    r1 = net.xisis("r1")
    net.start()
    r1.run([BUILD / "xisisctl", "--run-dir", r1.run_dir, "edit", "-"], input="""key-chain c {
        key 1 crypto-algorithm md5 key-string s3cret
        key 2 { crypto-algorithm md5; key-string keystring s3cret
                lifetime send-accept-lifetime start-date-time 2999-01-01T00:00:00Z } }""")
    assert [line.split() for line in r1.say("show key-chains").splitlines()[1:]] == [
        ["c", "1", "md5", "yes", "yes"], ["c", "2", "md5", "no", "no"]]
    assert "s3cret" not in r1.say("show key-chains --json")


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
        wait_for(lambda: r1.ways_to(r2.ipv4) and " up " in r1.say("show bfd"), "it to return")
        return set(re.findall(r"Z (info|debug: \w+):", r1.log()[start:]))

    r1.say("set logging level debug")
    r1.say("debug spf")
    assert logged_by_a_flap() == {"info", "debug: spf"}
    r1.say("commit")
    assert logged_by_a_flap() == {"info"} | {
        f"debug: {name}" for name in xisisctl("--complete", "debug ").stdout.split()}
    r1.say("undebug spf")
    r1.say("set logging level warning")
    r1.say("commit")
    assert logged_by_a_flap() == set()
