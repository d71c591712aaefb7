"""A router that follows CONFIG_DB in a real Redis server, and writes to STATE_DB."""

import json
import signal
import socket
import subprocess

import pytest

from netconf import RUNNING, Session
from rig import BUILD, PATIENCE, wait_for

GLOBAL, STATUS = "ISIS_GLOBAL|core", "ISIS_STATUS_TABLE|config"
LINK = "ISIS_INTERFACE|core|to-r2"
FAST = "network_type POINT_TO_POINT hello_interval 1 hello_multiplier 100"


class Redis:
    """A server on a socket in the router's directory, which the router is set to follow."""

    def __init__(self, router, base=None, port=0):
        self.router, self.port = router, port
        self.socket = router.directory / "redis.sock"
        self.base = router.directory / "base.conf"
        words = [BUILD / "xisisd", "--config-db", f"127.0.0.1:{port}" if port else self.socket,
                 "--run-dir", router.run_dir, "--state-dir", router.directory / "state"]
        if base:
            self.base.write_text(base)
            words += ["--config", self.base]
        router.command_line = lambda: words

    def start(self):
        self.server = self.router.spawn(
            ["redis-server", "--port", self.port, "--bind", "127.0.0.1", "--save", "",
             "--unixsocket", self.socket, "--dir", self.router.directory], "redis")
        wait_for(self.socket.exists, "Redis to start")

    def stop(self):
        self.server.terminate()
        self.server.wait()

    def run(self, database, *commands):
        result = self.router.run(["redis-cli", "-s", self.socket, "-n", database, "--json"],
                                 input="\n".join(commands))
        return [json.loads(line) for line in result.stdout.splitlines()]

    def configure(self, *commands):
        self.run(4, *commands)

    def state(self, name):
        return self.run(6, f"HGETALL {name}")[0]

    def neighbors(self):
        return self.run(6, "KEYS ISIS_NEIGHBOR_TABLE|*")[0]

    def wait_for_status(self, status):
        wait_for(lambda: self.state(STATUS).get("status") == status, f"the status {status}")


def instance_row(router):
    return f"HSET {GLOBAL} net 49.0001.{router.system_id}.00 level_capability LEVEL_2"


def metric(router):
    return router.circuits().get("to-r2", {}).get("metric", {}).get("value")


def test_tables_alone_make_an_adjacency_with_frr_that_state_db_shows(net):
    r1, frr = net.xisis("r1"), net.frr("r2", sr=False)
    near, far = net.link(r1, frr)
    frr.circuits["to-r1"].append("isis password md5 hush")
    redis = Redis(r1)
    redis.start()
    redis.configure(instance_row(r1), "HSET ISIS_INTERFACE|core|lo NULL NULL",
                    f"HSET {LINK} {FAST} authentication_type MD5HMAC authentication_key hush",
                    "HSET PORT|Ethernet0 mtu 9100")
    redis.run(6, "HSET ISIS_NEIGHBOR_TABLE|stale state up", "HSET PORT_TABLE|Ethernet0 state ok")
    net.start()
    net.converge()
    row = f"ISIS_NEIGHBOR_TABLE|to-r2|{frr.system_id}|level-2"
    wait_for(lambda: redis.neighbors() == [row], "the neighbour")
    assert redis.state(row).items() >= {"state": "up", "ipv4_address": far.ipv4,
                                        "snpa": far.mac}.items()

    near.set("down")
    wait_for(lambda: not redis.neighbors(), "the neighbour to go")
    near.set("up")
    wait_for(lambda: redis.neighbors() == [row], "the neighbour to return")
    r1.stop()
    assert redis.run(6, "KEYS *") == [["PORT_TABLE|Ethernet0"]]
    assert "hush" not in r1.log() and "adjacency with" not in r1.log()


def test_a_burst_is_one_change_and_a_bad_row_is_none(net):
    r1 = net.xisis("r1")
    redis = Redis(r1, base="isis segment-routing enabled\n", port=6379)
    redis.start()
    net.start()
    redis.wait_for_status("applied")
    redis.configure(*(f"HSET {LINK} metric {n}" for n in range(1, 21)), instance_row(r1))
    # Sooner than the periodic reading, so a notification did it.
    wait_for(lambda: metric(r1) == 20, "the metric", timeout=4)
    assert r1.log().count("applied CONFIG_DB") == 1 and "CONFIG_DB:" not in r1.log()
    assert r1.isis_state("xisis:status")["segment-routing"]

    redis.configure(f"HSET {LINK} metric 30 bfd_profile fast")
    redis.wait_for_status("refused")
    assert redis.state(STATUS).items() >= {"table": "ISIS_INTERFACE", "key": "core|to-r2",
                                           "field": "bfd_profile"}.items()
    assert f"CONFIG_DB: {LINK}: bfd_profile: " in r1.log() and metric(r1) == 20
    assert f"{LINK}: bfd_profile: " in r1.state("/xisis:config-db/problem")
    assert f"{LINK}: bfd_profile: " in r1.ctl("show", "status").stdout
    check = r1.run([*r1.command_line(), "--check"], check=False)
    assert check.returncode == 1 and f"CONFIG_DB: {LINK}: bfd_profile: " in check.stderr

    redis.base.write_text("profile fast min-interval 50000\n")
    r1.daemon.send_signal(signal.SIGHUP)
    wait_for(lambda: "reloaded" in r1.log(), "the reload")
    assert metric(r1) == 20 and not r1.isis_state("xisis:status")["segment-routing"]
    redis.configure(f"HSET {LINK} metric 40")
    redis.wait_for_status("applied")
    assert redis.state(STATUS) == {"version": "1", "status": "applied"} and metric(r1) == 40
    assert not r1.state("/xisis:config-db/problem")

    for command in ["save"], ["replace", redis.base]:
        assert "follows CONFIG_DB" in r1.ctl(*command, check=False).stderr
    assert "follows CONFIG_DB" in Session(r1).refusal(f"<lock>{RUNNING}</lock>").message
    redis.configure(f"DEL {LINK} {GLOBAL}")
    wait_for(lambda: not r1.isis_state("system-id"), "the instance to go")


def test_the_router_outlasts_redis_and_catches_up(net):
    r1 = net.xisis("r1")
    redis = Redis(r1)
    net.start()
    wait_for(lambda: f"Redis at {redis.socket}: " in r1.log(), "the complaint")
    redis.start()
    redis.configure("SET CONFIG_DB_INITIALIZED 1", instance_row(r1), f"HSET {LINK} metric 20")
    wait_for(lambda: metric(r1) == 20, "the first tables")

    redis.stop()
    redis.start()
    redis.wait_for_status("waiting")
    assert metric(r1) == 20
    redis.configure(instance_row(r1), f"HSET {LINK} metric 30", "SET CONFIG_DB_INITIALIZED 1")
    wait_for(lambda: metric(r1) == 30, "the new tables")
    redis.configure(f"SET {LINK} text")
    redis.wait_for_status("refused")
    assert "hash" in redis.state(STATUS)["reason"]


def test_tables_turn_bfd_on_with_a_profile_and_flushdb_is_noticed_without_an_event(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    near, far = net.link(r1, r2, ipv6=False)
    r2.circuit(far.name)["bfd"] = {"enabled": True}
    redis = Redis(r1, base="profile calm local-multiplier 50\n")
    redis.start()
    redis.configure(instance_row(r1), f"HSET {LINK} {FAST} enable_bfd true bfd_profile calm")
    net.start()
    wait_for(lambda: r2.bfd_sessions().get((far.name, near.ipv4), {}).items() >= {
        "local-state": "up", "remote-multiplier": 50}.items())
    redis.configure("FLUSHDB")
    wait_for(lambda: not r1.isis_state("system-id"), "the instance to go")


@pytest.mark.parametrize("login", ["open sesame\n", "\ufeffisis\r\nopen sesame"])
def test_a_password_is_taken_from_a_file_and_never_shown(net, login):
    router = net.xisis("r1")
    redis, file = Redis(router), router.directory / "login"
    redis.start()
    redis.configure(instance_row(router), "ACL SETUSER admin on >a ~* &* +@all",
                    "ACL SETUSER isis on '>open sesame' ~* &* +@all",
                    "ACL SETUSER default " + ("off" if "isis" in login else "'>open sesame'"))
    words = router.command_line()
    assert "needs a password" in router.run([*words, "--check"], check=False).stderr
    words += ["--config-db-login", file]
    for wrong, complaint in ("sesame", "refuses the login"), ("\n", "give a password"):
        file.write_text(wrong)
        said = router.run([*words, "--check"], check=False).stderr
        assert complaint in said and "sesame" not in said
    file.write_text(login)
    net.start()
    router.run(["redis-cli", "-s", redis.socket, "--user", "admin", "--pass", "a", "-n", 4,
                "HSET", GLOBAL, "lsp_mtu_size", 1400])
    wait_for(lambda: router.isis_state("lsp-mtu") == 1400, "the change")
    assert "warning: Redis" not in router.log() and "sesame" not in router.log()


def test_a_config_db_file_runs_and_is_never_overwritten(net):
    r1 = net.xisis("r1")
    r1.config = {"ISIS_GLOBAL": {"core": {"net": f"49.0001.{r1.system_id}.00"}}, "PORT": {},
                 "ISIS_INTERFACE": {"core|to-r2": {"metric": "20"}}}
    net.start()
    assert metric(r1) == 20
    assert "SONiC's" in r1.ctl("save", check=False).stderr
    assert json.loads(r1.config_file.read_text()) == r1.config
    assert "sonic" not in r1.ctl("get", "/ietf-yang-library:yang-library").stdout


@pytest.mark.parametrize("answer, complaint", [
    (None, "Broken pipe"),
    (b"+OK\r\n", "not the list of rows"),
    *((b"*3\r\n$-1\r\n$%d\r\nISIS_GLOBAL|%s\r\n*0\r\n" % (12 + len(name), name), complaint)
      for name, complaint in [(b"caf\xe9", "not UTF-8"), (b"\xc0\xaf", "not UTF-8"),
                              (b"\xed\xa0\x80", "not UTF-8"), (b"\xf4\x90\x80\x80", "not UTF-8"),
                              ("\uffff".encode(), "XML cannot carry"),
                              ("\xe9\u20ac\U0001f600".encode(), "")]),
])
def test_a_server_that_hangs_up_or_sends_bad_text_is_reported(tmp_path, answer, complaint):
    (tmp_path / "login").write_text("a")
    with socket.socket(socket.AF_UNIX) as server:
        server.settimeout(30 * PATIENCE)
        server.bind(str(tmp_path / "s"))
        server.listen()
        check = subprocess.Popen([BUILD / "xisisd", "--check", "--config-db", tmp_path / "s",
                                  "--config-db-login", tmp_path / "login"],
                                 stderr=subprocess.PIPE, text=True)
        with check, server.accept()[0] as peer:
            assert b"AUTH" in peer.recv(100)
            if not answer:
                peer.shutdown(socket.SHUT_RD)
            peer.sendall(b"+OK\r\n" + (answer or b""))
            assert complaint in check.stderr.read()
    assert check.returncode == bool(complaint)
