"""The event engine stops when it is told to, and stays within what `check` says, for any rule."""

import json
import os

import pytest
from support.memory import peak_memory, promised
from support.runs import QUICK_EXIT, STOPPED, assert_same, config

# A site looks only to its right, so the last slab need never wait for the first.
ONE_WAY = {"moves": [{"from": "oo", "to": "xo", "rate": 0.5},
                     {"from": "xo", "to": "oo", "rate": 0.5}]}
SECONDS = "60s" if os.environ.get("SPINJAM_SLOW") else "0.5s"


def blocks(side):
    empty, full = ("/".join([letter * side] * side) for letter in "ox")
    return {"model": {"moves": [{"from": empty, "to": full}, {"from": full, "to": empty}]},
            "p": 1, "lattice": "square", "width": 256, "boundary": "periodic"}


@pytest.mark.parametrize("settings", [
    {"model": ONE_WAY, "lattice": "square", "width": 128, "length": 384},
    blocks(65),
])
def test_a_run_without_end_stops_within_its_budget(spinjam, settings):
    name = config(json.dumps(settings | {"until": 1e9, "slabs": 2}))
    memory, _, checkpoint = promised(spinjam, name, "--ranks", "2")
    peak = peak_memory(spinjam, "run", name, "--time-limit", SECONDS, ranks=2, expect=(STOPPED,),
                       env=QUICK_EXIT, timeout=float(SECONDS[:-1]) + 20)
    assert peak <= memory
    assert os.path.getsize("a.h5.checkpoint") <= checkpoint


def test_wide_moves_resume_from_unread_changes(spinjam):
    name = config(json.dumps(blocks(16) | {"until": 20, "measure": {"configurations": True}}))
    spinjam("run", name, "-o", "whole.h5")
    spinjam("run", name, "--time-limit", "1ms", "--set", "checkpoint.every=1e-9s", expect=STOPPED)
    spinjam("run", name, "--resume")
    assert_same("whole.h5", "a.h5")
