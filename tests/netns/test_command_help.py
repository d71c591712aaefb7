"""What xisisctl tells a newcomer, and its commands for sessions, past events and instances."""

import json

import pytest
from prometheus_client.parser import text_string_to_metric_families

from netconf import RUNNING, Session
from rig import xisisctl
from rig.routing import add_instance


@pytest.mark.parametrize("line, advice", [
    ("conf t", "use set and delete"), ("show run", "use show config"), ("no isis", "use delete"),
    ("show isis neighbor", 'leave out "isis"'), ("show routes | grep x", "no pipes")])
def test_a_habit_from_other_routers_is_answered_with_what_to_type(line, advice):
    result = xisisctl(*line.split())
    assert result.returncode == 2 and advice in result.stderr


def test_help_takes_a_command():
    lines = xisisctl("help", "show", "ribs").stdout.splitlines()
    assert [line.split()[:2] for line in lines] == [["show", "ribs"]] * 2


def test_a_path_that_no_model_has_is_told_from_one_with_no_data(net):
    router = net.xisis("r1")
    net.start()
    assert "no such path" in router.ctl("get", "/ietf-isis:isis").stderr
    empty = router.ctl("get", "//ietf-isis:adjacency")
    assert (empty.stdout, empty.stderr) == ("{}\n", "")


def test_the_session_that_holds_a_lock_can_be_found_and_ended(net):
    router = net.xisis("r1")
    net.start()
    holder = Session(router)
    holder.call(f"<lock>{RUNNING}</lock>")
    [row] = router.ctl("show", "sessions", "running").stdout.splitlines()[1:]
    assert row.split()[:2] == [str(holder.id), "root"]
    router.ctl("clear", "session", holder.id)
    assert holder.is_closed()
    router.ctl("drain", "lo")
    [event] = router.ctl("monitor", "--replay", "--count", 1).stdout.splitlines()
    assert "eventTime" in json.loads(event) and "replayComplete" not in event


def test_metrics_tell_instances_apart(net):
    router = net.xisis("r1")
    router.circuit("absent")
    add_instance(router, "second", "absent")
    net.start()

    def samples(*words):
        text = router.ctl("metrics", *words).stdout
        return [(each.name, *each.labels.items())
                for family in text_string_to_metric_families(text) for each in family.samples]

    both = samples()
    assert len(set(both)) == len(both)
    assert ("xisis_lsps", ("isis", "second"), ("level", "2")) in both
    assert set(samples("--instance", "main")) == {
        each for each in both if ("isis", "second") not in each}
