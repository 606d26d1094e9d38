"""`spinjam submit` and `spinjam status` on a real Slurm."""

import re
import shutil
from pathlib import Path

import pytest
from support.runs import attributes
from support.sites import fake

pytestmark = pytest.mark.usefixtures("configs")


def states(cluster, *names):
    """The table of `spinjam status`, as {task: state}."""
    table = cluster("spinjam", "status", *names)
    return dict(re.findall(r"^  (run|merge|part-\d+) +(\w+)", table, re.MULTILINE))


def launcher(body):
    """A launcher that runs some shell lines, and then starts the ranks."""
    path = Path("launch").absolute()
    path.write_text(f'#!/bin/bash\n{body}\nexec srun --mpi=pmix "$@"\n')
    path.chmod(0o755)
    return f"--launcher={path}"


def slow_until_restart(count):
    """The portable kernel gives the same bits, and is slow enough to be caught at work."""
    return launcher(f"((SLURM_RESTART_COUNT < {count})) && export SPINJAM_INSTRUCTION_SET=EMU128")


def test_a_chain_runs_across_nodes_under_any_name(cluster, assert_same_as_plain_run):
    folder = Path("""my "runs" 100%j #1""")
    folder.mkdir()
    result = folder / "it's $(touch hit) `touch hit` $HOME.h5"
    name = """a "b" 'c' \\ #d $USER"""
    cluster("spinjam", "submit", "chain.yaml", "-o", result, "-N", 3, "-n", 3, "--name", name,
            "--option=--hold")
    assert cluster.queue("%D %j") == [f"3 {name}"]
    cluster("scontrol", "release", *cluster.queue())
    cluster.drain()

    assert_same_as_plain_run("chain.yaml", result)
    assert Path(f"{result}.job/run.log").exists()
    assert not Path("hit").exists()
    assert states(cluster) == {"run": "done"}
    assert "is done" in cluster("spinjam", "submit", "chain.yaml", "-o", result)
    assert not cluster.queue()


def test_only_the_failed_part_of_an_array_runs_again(cluster, assert_same_as_plain_run):
    flaky = launcher('[[ $SLURM_ARRAY_TASK_ID == 2 ]] && echo "spinjam: no luck" && exit 1')
    cluster("spinjam", "submit", "sweep.yaml", "--array", 3, "--tasks", 2, flaky)
    cluster.drain()  # Above all, the merge does not wait for ever.
    assert states(cluster) == {
        "part-1": "done", "part-2": "failed", "part-3": "done", "merge": "failed"}
    report = cluster("spinjam", "status", "sweep.yaml")
    assert "no luck; see sweep.h5.job/part-2.log" in report
    assert "spinjam submit sweep.h5.job/config.yaml" in report
    assert not Path("sweep.h5").exists()

    assert "1 of 3 parts" in cluster("spinjam", "submit", "sweep.yaml")
    cluster.drain()
    assert set(states(cluster, "sweep.h5").values()) == {"done"}
    assert_same_as_plain_run("sweep.yaml", "sweep.h5")
    attempts = [Path(f"sweep.h5.job/part-{i}.log").read_text().count("== Job") for i in (1, 2, 3)]
    assert attempts == [1, 2, 1]


def test_the_merge_waits_for_a_part_that_requeues_itself(cluster, assert_same_as_plain_run):
    # The last task is the one that bears the whole array's number.
    hasty = launcher('[[ $SLURM_ARRAY_TASK_ID == 2 && ! $SLURM_RESTART_COUNT ]] &&\n'
                     '  set -- "${@:1:$#-1}" 0.001s  # in place of the time limit')
    cluster("spinjam", "submit", "sweep.yaml", "--array", 2, "--time", "1h", hasty)
    cluster.drain()
    assert_same_as_plain_run("sweep.yaml", "sweep.h5")
    attempts = [Path(f"sweep.h5.job/part-{i}.log").read_text().count("== Job") for i in (1, 2)]
    assert attempts == [1, 2]


def test_a_chain_outlives_a_warning_a_preemption_and_a_dead_node(
        cluster, assert_same_as_plain_run):
    Path("long.yaml").write_text("model: glauber\nsites: 6e9\ncheckpoint: {every: 0.3s}\n")
    cluster("spinjam", "submit", "long.yaml", "--nodes", 2, "--tasks", 2, slow_until_restart(3))
    job, = cluster.queue()
    checkpoint, log = Path("long.h5.checkpoint"), Path("long.h5.job/run.log")

    def kill_a_node():
        node = cluster("scontrol", "show", "hostnames", *cluster.queue("%N")).split()[-1]
        cluster("scontrol", "update", f"NodeName={node}", "State=DOWN", "Reason=test")

    mishaps = [lambda: cluster("scancel", "--batch", "--signal=USR1", job),
               lambda: cluster("scontrol", "requeue", job),  # What Slurm does to pre-empt a job.
               kill_a_node]
    for restarts, mishap in enumerate(mishaps):
        cluster.wait_until(lambda: cluster.hurry() or (
            checkpoint.exists() and log.read_text().count("Resuming at") == restarts))
        assert states(cluster) == {"run": "running"}
        mishap()
        cluster.wait_for_requeue()
        assert states(cluster) == {"run": "waiting"}
    cluster.drain()
    assert_same_as_plain_run("long.yaml", "long.h5")
    assert log.read_text().count("Resuming at") == 3
    assert attributes("long.h5", "run")["slurm_job"] == job


@pytest.mark.slow
def test_a_chain_outlives_a_real_time_limit(cluster, assert_same_as_plain_run):
    Path("long.yaml").write_text("model: glauber\nsites: 3e10\n")
    cluster("spinjam", "submit", "long.yaml", "--time", 1, slow_until_restart(1))
    cluster.drain()
    assert_same_as_plain_run("long.yaml", "long.h5")
    assert attributes("long.h5", "run")["starts"] > 1
    assert "TIME LIMIT" not in Path("long.h5.job/run.log").read_text()


def test_under_mpirun_a_warning_requeues_the_job_and_a_cancel_does_not(cluster, stop_twice):
    cluster("spinjam", "submit", "endless.yaml", "--tasks", 2, "--launcher", "mpirun",
            "--nodes", 1, f"--option=--nodelist={cluster.host}")
    stop_twice("endless.h5")
    assert re.search(r"run +failed .*CANCELLED", cluster("spinjam", "status"))


def test_where_requeueing_is_forbidden_submitting_again_goes_on(cluster, assert_same_as_plain_run):
    hasty = launcher('set -- "$@" --time-limit 0.001s')
    cluster("spinjam", "submit", "sweep.yaml", "--option=--no-requeue", hasty)
    cluster.drain()
    assert re.search(r"run +failed +50% .*stopped with a checkpoint", cluster("spinjam", "status"))
    cluster("spinjam", "submit", "sweep.yaml", "--tasks", 3)
    cluster.drain()
    assert_same_as_plain_run("sweep.yaml", "sweep.h5")
    assert attributes("sweep.h5", "run")["starts"] == 2


def test_a_broken_launch_stops_with_a_hint(cluster):
    plugins = ("none", "pmi2")  # Open MPI can find its other ranks through neither.
    for plugin in plugins:
        cluster("spinjam", "submit", "chain.yaml", "-o", f"{plugin}.h5", "--nodes", 2, "--tasks", 3,
                "--launcher", f"srun --mpi={plugin}")
    cluster.drain()
    for plugin in plugins:
        assert states(cluster, f"{plugin}.h5") == {"run": "failed"}
        assert Path(f"{plugin}.h5.job/run.log").read_text().count("`srun --mpi=pmix`") == 1
        assert not list(Path().glob(f"{plugin}.h5.[cp]*"))  # No task has begun the work.
    assert "each sees an MPI size of 1" in cluster("spinjam", "status", "none.h5")


def test_queued_work_is_never_submitted_twice(cluster):
    command = ("spinjam", "submit", "sweep.yaml", "--array", 4, "--partition", "closed")
    at_once = [cluster.start(*command) for _ in range(3)]
    assert sum("already in the queue" in each.communicate()[0] for each in at_once) == 2
    assert set(states(cluster).values()) == {"waiting"}
    assert len(cluster.queue()) == 5
    assert "in the queue" in cluster(*command, "--overwrite", expect=2)

    array = cluster.queue("%F %K")
    array, = {line.split()[0] for line in array if not line.endswith("N/A")}
    cluster("scancel", f"{array}_2", f"{array}_4")
    assert "2 of 4 parts" in cluster(*command)
    assert len(cluster.queue()) == 5
    merge, = [line for line in cluster.queue("%j %E") if line.startswith("sweep-merge")]
    assert merge.count("afterany") == 2 and f"afterany:{array}" in merge


def test_a_queued_job_keeps_its_config(cluster, assert_same_as_plain_run):
    shutil.copy("chain.yaml", "before.yaml")
    cluster("spinjam", "submit", "chain.yaml", "--option=--hold")
    Path("chain.yaml").write_text("model: glauber\nsites: 1e7\np: 0.25\n")
    assert "p: 0.5 versus 0.25" in cluster("spinjam", "submit", "chain.yaml", expect=2)
    cluster("scontrol", "release", *cluster.queue())
    cluster.drain()
    assert_same_as_plain_run("before.yaml", "chain.h5")

    refusal = cluster("spinjam", "submit", "chain.yaml", "--overwrite", "-p", "typo", expect=2)
    assert "partition" in refusal
    assert_same_as_plain_run("before.yaml", "chain.h5")
    cluster("spinjam", "submit", "chain.yaml", "--overwrite")
    cluster.drain()
    assert_same_as_plain_run("chain.yaml", "chain.h5")


def test_an_array_keeps_its_number_of_parts(cluster):
    cluster("spinjam", "submit", "sweep.yaml", "--array", "4%2", "--partition", "closed")
    assert "ArrayTaskThrottle=2" in cluster("scontrol", "show", "job")
    assert set(states(cluster).values()) == {"waiting"}
    assert "4 versus 5" in cluster("spinjam", "submit", "sweep.yaml", "--array", 5, expect=2)


def test_a_refused_job_leaves_no_record(cluster):
    cluster("spinjam", "submit", "chain.yaml", "--partition", "typo", expect=2)
    assert "Nothing was submitted" in cluster("spinjam", "status")
    assert not Path("chain.h5.job").exists()
    cluster("spinjam", "submit", "chain.yaml", "--set", "p=0.3", "--partition", "closed")
    assert states(cluster) == {"run": "waiting"}


def test_a_forgotten_or_reused_job_number_counts_as_ended(cluster):
    cluster("spinjam", "submit", "chain.yaml", "--partition", "closed")
    stranger = cluster("sbatch", "--parsable", "--partition=closed", "--wrap=true")
    for number in (stranger, 999999):
        Path("chain.h5.job/jobs.txt").write_text(f"parts 1\nrun {number}\n")
        assert states(cluster) == {"run": "failed"}


def test_the_script_of_a_dry_run_can_be_submitted_by_hand(cluster, assert_same_as_plain_run):
    Path("job.sh").write_text(cluster("spinjam", "submit", "chain.yaml", "--dry-run") + "\n")
    cluster("sbatch", "job.sh")
    cluster.drain()
    assert_same_as_plain_run("chain.yaml", "chain.h5")


def test_a_site_with_defaults_no_exports_and_a_wide_partition(cluster, assert_same_as_plain_run):
    site = ("env", "SBATCH_PARTITION=closed", "SBATCH_TIMELIMIT=5", "SPINJAM_ALONE=1")
    cluster(*site, "spinjam", "submit", "sweep.yaml", "--array", 2, "-p", "wide", "-t", "1h",
            "-N", 2, "--option=--hold")
    assert set(cluster.queue("%P %l")) == {"wide 1:00:00"}
    cluster("scontrol", "release", ",".join(set(cluster.queue("%F"))))
    cluster("env", "SBATCH_EXPORT=SLURM_CONF,PATH", "spinjam", "submit", "chain.yaml", "--launcher",
            "MODULE=loaded srun bash -c 'echo $MODULE >seen; \"$@\"' -")
    cluster.drain()
    assert_same_as_plain_run("sweep.yaml", "sweep.h5")
    assert attributes("sweep.h5.job/part-1.h5", "run")["ranks"] == 2
    assert Path("seen").read_text() == "loaded\n"


def test_a_job_that_sbatch_does_not_name_is_found_in_the_queue(cluster):
    fake("sbatch", f'{shutil.which("sbatch")} "$@" >/dev/null; echo Socket timed out; exit 1')
    path = f"PATH={Path('bin').absolute()}:{cluster.environment['PATH']}"
    command = ("env", path, "spinjam", "submit", "sweep.yaml", "--array", 3, "-p", "closed")
    cluster(*command)
    assert "already in the queue" in cluster(*command)
    assert len(cluster.queue()) == 4


@pytest.mark.parametrize("outer", [
    "srun -N 1 -n 1 --mem=3000 --cpu-bind=cores --mpi=pmix sh submit.sh",
    "sbatch -N 1 -n 4 --ntasks-per-node=4 --mem-per-cpu=1500 submit.sh"])
def test_a_job_submitted_from_another_takes_nothing_over(cluster, assert_same_as_plain_run, outer):
    Path("submit.sh").write_text(
        "#!/bin/sh\nspinjam submit chain.yaml -N 2 --option=--mem=500\n"
        "spinjam submit sweep.yaml -N 1 -n 2 --launcher=mpirun\n")
    cluster(*outer.split())
    cluster.drain()
    for name in ("chain", "sweep"):
        assert_same_as_plain_run(f"{name}.yaml", f"{name}.h5")
        assert attributes(f"{name}.h5", "run")["ranks"] == 2
