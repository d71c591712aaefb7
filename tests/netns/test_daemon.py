"""xisisd as a process: its command line, what it refuses to start without, and how it ends."""

import re
import signal

import pytest

from rig import SOURCE, wait_for, xisisd


def test_help_and_version_need_no_configuration():
    assert "--run-dir DIR" in xisisd("--help").stdout
    assert re.fullmatch(r"xisisd \d+\.\d+\.\d+\n", xisisd("--version").stdout)


@pytest.mark.parametrize("arguments", ["", "--bogus", "--config", "--config a b",
                                       "--config a --log-level loud"])
def test_wrong_usage_exits_with_2(arguments):
    result = xisisd(*arguments.split())
    assert (result.returncode, result.stdout) == (2, "")
    assert "--help" in result.stderr


def test_check_passes_a_good_file_and_names_a_bad_one(tmp_path):
    good, bad = SOURCE / "examples/router.json", tmp_path / "bad.json"
    bad.write_text(good.read_text().replace("level-2", "level-9"))
    assert xisisd("--check", "--config", good).returncode == 0
    result = xisisd("--check", "--config", bad)
    assert result.returncode == 1
    assert str(bad) in result.stderr and "level-9" in result.stderr


def test_check_names_the_file_line_path_and_reason(tmp_path):
    example = (SOURCE / "examples/router.json").read_text()
    file = tmp_path / "router.json"
    for right, wrong, words in [
        ('"value": 20', '"value": 99999999', "interface[name='eth2']/metric/value: "),
        ('"passive"', '"pasive"', "interface[name='lo']/pasive: unknown node"),
        ('"level-type": "level-2"', '"authentication": {"key-chain": "none"}', "key-chain: "),
    ]:
        file.write_text(example.replace(right, wrong))
        line = example[:example.index(right)].count("\n") + 1
        result = xisisd("--check", "--config", file)
        assert result.returncode == 1
        assert f"{file}: line {line}: /ietf-routing:routing/" in result.stderr
        assert words in result.stderr and result.stderr.count("\n") == 1
    assert "No such file" in xisisd("--check", "--config", tmp_path / "absent").stderr


def test_modules_in_yang_dir_take_precedence(tmp_path):
    config = tmp_path / "router.json"
    config.write_text('{"xisis:site-note": "hello"}')
    module = tmp_path / "xisis.yang"
    text = (SOURCE / "yang/xisis.yang").read_text().rstrip().removesuffix("}")
    module.write_text(text + "leaf site-note { type string; } }")
    assert "unknown node" in xisisd("--check", "--config", config).stderr
    assert xisisd("--check", "--config", config, "--yang-dir", tmp_path).returncode == 0

    config.write_text("{}")
    module.write_text(text)
    broken = xisisd("--check", "--config", config, "--yang-dir", tmp_path)
    assert broken.returncode == 1 and "YANG module xisis" in broken.stderr
    absent = xisisd("--check", "--config", config, "--yang-dir", tmp_path / "absent")
    assert "absent" in absent.stderr


@pytest.mark.parametrize("dropped, named", [("-net_admin", "CAP_NET_ADMIN"),
                                            ("-net_raw", "CAP_NET_RAW"),
                                            ("-bpf,-sys_admin", "CAP_BPF")])
def test_a_missing_privilege_gets_one_line_that_says_what_to_do(net, dropped, named):
    r1 = net.xisis("r1")
    result = r1.run(["setpriv", f"--bounding-set={dropped}", f"--inh-caps={dropped}",
                     *r1.command_line()], check=False)
    [line] = result.stderr.splitlines()
    assert result.returncode == 1
    assert named in line and "as root" in line


def test_a_second_daemon_in_the_namespace_is_refused_and_disturbs_nothing(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    net.link(r1, r2)
    net.start()
    net.converge()
    routes = r1.routes()
    result = r1.run([*r1.command_line(), "--run-dir", r1.directory / "other"], check=False)
    assert result.returncode == 1
    assert "another xisisd" in result.stderr
    assert r1.routes() == routes


def test_forwarding_that_is_off_is_warned_of_and_left_off(net):
    r1 = net.xisis("r1")
    r1.sysctl("ipv4/ip_forward", 0)
    net.start()
    r1.commit()
    [line] = [line for line in r1.log().splitlines() if "forwarding is off" in line]
    assert re.match(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z warning: ", line)
    assert line.endswith("sysctl -w net.ipv4.ip_forward=1")
    assert r1.sysctl("ipv4/ip_forward") == 0


def test_what_it_inherits_from_a_service_neither_starves_it_nor_changes_its_log(net):
    r1 = net.xisis("r1")
    r1.daemon = r1.spawn(["prlimit", "--nofile=16:1024", "env", "JOURNAL_STREAM=1:1",
                          *r1.command_line()], "xisisd")
    r1.wait_until_ready()
    assert r1.verify() and "Z info: xisisd" in r1.log()


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT], ids=lambda how: how.name)
def test_a_stop_tells_the_neighbour_and_leaves_nothing(net, how):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    near, _ = net.link(r1, r2)
    r1.circuit(near.name)["hello-multiplier"] = {"value": 600}
    net.start()
    net.converge()
    assert "xdp" in r1.ip(f"link show {near.name}")[0]
    r1.stop(how)
    assert not r1.routes() and not r1.ip("nexthop")
    assert "xdp" not in r1.ip(f"link show {near.name}")[0]
    assert not (r1.run_dir / "netconf.sock").exists()
    wait_for(lambda: not r2.neighbors(), "r2 to drop r1 long before its hold time")


def test_the_instance_can_be_removed_and_added_while_running(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    near, _ = net.link(r1, r2)
    net.start()
    net.converge()
    routing = r1.config.pop("ietf-routing:routing")
    r1.commit()
    assert not r1.routes() and not r1.ip("nexthop")
    assert "xdp" not in r1.ip(f"link show {near.name}")[0]
    r1.config["ietf-routing:routing"] = routing
    r1.commit()
    r1.talks_to(r2)
