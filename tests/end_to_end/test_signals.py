"""The signals by which a terminal or a scheduler stops a run."""

import os
import signal
from pathlib import Path

import pytest
from support.runs import QUICK_EXIT, STOPPED, config, files, ranks_of, wait_for
from support.sites import fake, start_on_terminal

ENDLESS = "model: cic\nsites: 1e15\n"


@pytest.mark.parametrize("name, ranks", [
    ("USR1", 3), ("TERM", 2), ("HUP", 2), ("INT", None), ("USR2", None), ("XCPU", None),
    ("ALRM", None), ("URG", None),
])
def test_a_signal_to_one_rank_stops_all_with_a_checkpoint(spinjam, name, ranks):
    with spinjam.start("run", config(ENDLESS), ranks=ranks, env=QUICK_EXIT,
                       preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)) as process:
        wait_for("a.h5.partial", process)
        rank = ranks_of(process)[-1]
        os.kill(rank, signal.Signals["SIG" + name])
        os.kill(rank, signal.Signals["SIG" + name])
        log = process.communicate(timeout=60)[1]
    assert process.returncode == STOPPED
    assert log.count("--resume") == 1
    assert files() == ["a.h5.checkpoint", "a.h5.progress", "a.yaml"]
    assert "Resuming" in spinjam("run", "a.yaml", "--resume", "--time-limit", 0,
                                 expect=STOPPED).stderr


def test_a_run_under_nohup_outlives_a_hangup(spinjam):
    with spinjam.start("run", config(ENDLESS),
                       preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)) as process:
        try:
            wait_for("a.h5.partial", process)
            process.send_signal(signal.SIGHUP)
            wait_for("a.h5.progress", process)
            assert not Path("a.h5.checkpoint").exists()
        finally:
            process.kill()


def test_ctrl_c_writes_a_checkpoint_and_ends_a_loop(spinjam):
    config(ENDLESS)
    keyboard, shell = start_on_terminal(
        spinjam, 'for name in a b; do "$0" run a.yaml -o $name.h5 --time-limit 20s; done')
    wait_for("a.h5.partial", shell)
    os.write(keyboard, b"\x03")
    assert shell.wait(60) == -signal.SIGINT
    assert files() == ["a.h5.checkpoint", "a.h5.progress", "a.yaml"]


def test_ctrl_c_while_python_draws_ends_a_loop(spinjam):
    spinjam("run", config("model: cic\nsites: 20\n"))
    fake("python", 'case "$*" in *_drawing*) echo >>drawn; touch drawing; exec sleep 20;; esac')
    keyboard, shell = start_on_terminal(spinjam, 'for each in a b; do "$0" plot a.h5; done',
                                        {"SPINJAM_PYTHON": "bin/python"})
    wait_for("drawing", shell)
    os.write(keyboard, b"\x03")
    assert shell.wait(60) == -signal.SIGINT
    assert Path("drawn").read_text() == "\n"


def test_a_terminal_that_closes_costs_no_work(spinjam):
    config(ENDLESS)
    keyboard, run = start_on_terminal(spinjam, 'exec "$0" run a.yaml --time-limit 100s')
    wait_for("a.h5.partial", run)
    os.close(keyboard)
    assert run.wait(60) == STOPPED
    assert files() == ["a.h5.checkpoint", "a.h5.progress", "a.yaml"]
