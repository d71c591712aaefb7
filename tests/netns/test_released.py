"""Configurations that a release has saved open whole in this one. The files never change."""

import json
import os

import pytest

from rig import SOURCE, xisisctl, xisisd

SAVED = sorted((SOURCE / "tests/released").iterdir())


@pytest.mark.parametrize("file", SAVED, ids=lambda file: file.name)
def test_a_saved_configuration_is_accepted_and_means_what_it_did(file):
    checked = xisisd("--check", "--config", file)
    assert checked.returncode == 0, checked.stderr
    in_utc = {**os.environ, "TZ": "UTC"}
    read = xisisctl("convert", file, "--format", "json", env=in_utc, check=True)
    assert json.loads(read.stdout) == json.loads(file.with_suffix(".json").read_bytes())
