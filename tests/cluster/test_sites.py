"""`submit` and its jobs on sites with wrappers, defaults and a busy Slurm, all played by mocks."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import jsonschema
import pytest
from support.runs import STOPPED, error_of, files
from support.sites import fake

pytestmark = pytest.mark.usefixtures("configs")

TIMEOUT = "Socket timed out on send/recv operation"
# Queues job 412, 413, ... in the file `queue`, in the form in which squeue lists them.
ENQUEUE = """
id=412; [ -e next ] && read -r id <next; echo $((id + 1)) >next
tasks=-
for word; do case $word in --array=*) tasks="_1 _2";; esac; script=$word; done
for task in $tasks; do echo "$id${task#-}|PENDING|(Priority)|$script" >>queue; done
echo "$@" >>calls
"""
LIST = '[ -e queue ] && while read -r line; do echo "$line"; done <queue; exit 0'


def calls():
    return Path("calls").read_text().splitlines()


@pytest.mark.parametrize("answer", [
    'echo "Submitted batch job $id"',
    'echo "Project 77 has 5000 hours left"; echo 5000; echo "Submitted batch job $id"; echo Bye',
    r'printf "Welcome\r\n \033[1m$id\033[0m \r\n"',
    'echo 5000; echo $id; echo 77',
    'echo "Your job <$id> is queued"',
    'true',
    f'echo "sbatch: error: Batch job submission failed: {TIMEOUT}" >&2; exit 1',
    'echo "the wrapper has failed"; exit 3',
])
def test_a_job_is_queued_once_whatever_sbatch_says(no_slurm, answer):
    fake("sbatch", ENQUEUE + answer)
    fake("squeue", LIST)
    command = ("submit", "sweep.yaml", "--array", 2)
    assert "job 412: 2 of 2 parts\nSubmitted job 413" in no_slurm(*command).stdout
    assert "already in the queue" in no_slurm(*command).stdout
    assert len(calls()) == 2 and "--dependency=afterany:412" in calls()[1]
    assert "412_2" in no_slurm("status").stdout


def test_the_cluster_is_taken_from_a_wrappers_answer(no_slurm):
    fake("sbatch", 'echo "Submitted batch job 412 on cluster far"')
    fake("squeue", 'echo "$@" >calls')
    no_slurm("submit", "chain.yaml")
    no_slurm("status")
    assert "--jobs=412 --clusters=far" in calls()[0]


def two_clusters(answer):
    """Each has a queue and numbers of its own. Given the choice, sbatch takes b, and later a."""
    chosen = ("on=${SLURM_CLUSTERS:-${SBATCH_CLUSTERS:-home}}\n"
              "for word; do case $word in --cluster*=*) on=${word#*=};; esac; done\n")
    for name in ("a", "b", "home"):
        Path(name).mkdir()
    fake("sbatch", chosen + "case $on in *,*|all) on=b; [ -e b/queue ] && on=a;; esac; cd $on"
         + ENQUEUE + f'[ $on = home ] && echo $id && exit; {answer}')
    fake("squeue", chosen + f"""[ $on = all ] && on=a,b; IFS=,
        for name in $on; do
          case "$*" in *--noheader*) ;; *) echo "CLUSTER: $name"; echo "JOBID|S|N|C";; esac
          (cd $name; {LIST})
        done""")
    fake("scancel", chosen + 'echo "$on" >cancelled')


@pytest.mark.parametrize("answer", ['echo "$id;$on"', "echo $id", "true"])
@pytest.mark.parametrize("flags, env", [
    (["--option=--clusters=a,b"], {"SLURM_CLUSTERS": "a"}), (["--option=--cluster=all"], {}),
    ([], {"SLURM_CLUSTERS": "a,b", "SBATCH_CLUSTERS": "a"}), ([], {"SBATCH_CLUSTERS": "b"})])
def test_all_jobs_of_a_result_go_to_one_cluster(no_slurm, answer, flags, env):
    two_clusters(answer)
    command = ("submit", "sweep.yaml", "--array", 2, *flags)
    no_slurm(*command, env=env)
    assert "3 waiting" in no_slurm("status", env={"SLURM_CLUSTERS": "a"}).stdout

    Path("b/queue").write_text(Path("b/queue").read_text().replace("2_2|PENDING", "2_2|FAILED"))
    assert "1 of 2 parts" in no_slurm(*command, env=env).stdout
    assert files("a") == files("home") == [] and Path("cancelled").read_text() == "b\n"
    assert "--dependency=afterany:412:414" in Path("b/calls").read_text().splitlines()[3]


def test_jobs_queued_at_home_are_not_lost_to_a_later_choice_of_cluster(no_slurm):
    two_clusters('echo "$id;$on"')
    command, env = ("submit", "sweep.yaml", "--array", 2), {"SLURM_CLUSTERS": "a"}
    no_slurm(*command)
    assert "already in the queue" in no_slurm(*command, env=env).stdout
    queue = Path("home/queue")
    queue.write_text(queue.read_text().replace("2_2|PENDING", "2_2|FAILED"))
    assert "412_1 was queued without --clusters" in error_of(no_slurm(*command, env=env, expect=2))
    assert files("a") == [] and not Path("cancelled").exists()


@pytest.mark.parametrize("state, shown", [
    ("SIGNALING", "running"), ("RESIZING", "running"), ("STAGE_OUT", "ending")])
def test_a_passing_state_is_shown_as_what_it_means(no_slurm, state, shown):
    fake("sbatch", ENQUEUE.replace("PENDING", state) + "echo $id")
    fake("squeue", LIST)
    no_slurm("submit", "chain.yaml")
    assert f"0%, {shown}" in no_slurm("status").stdout


def test_inside_a_job_sbatch_gets_the_sites_settings_but_none_of_that_job(no_slurm):
    fake("sbatch", f"{shutil.which('env')} >seen; echo 1")
    kept = {"SLURM_CONF", "SLURM_JWT", "SLURM_PMIX_FENCE", "SBATCH_QOS", "PMIX_MCA_gds"}
    lost = {"SLURM_CPU_BIND_LIST", "SLURM_MEM_PER_CPU", "SLURM_NTASKS_PER_NODE", "SLURM_GPUS",
            "SLURM_ARRAY_TASK_ID", "SLURM_RESTART_COUNT", "SBATCH_MEM_BIND", "PMIX_NAMESPACE"}
    for job, passed_on in (({"SLURM_JOB_ID": "7"}, kept), ({}, kept | lost)):
        no_slurm("submit", "chain.yaml", "-o", f"{len(job)}.h5",
                 env=dict.fromkeys(kept | lost, "1") | job)
        seen = {line.partition("=")[0] for line in Path("seen").read_text().splitlines()}
        assert seen & (kept | lost) == passed_on


@pytest.mark.parametrize("was_queued", [True, False])
def test_after_a_timeout_the_queue_is_searched_before_anything_is_submitted(no_slurm, was_queued):
    fake("sbatch", f'{ENQUEUE if was_queued else ""}echo "sbatch: error: {TIMEOUT}"; exit 1')
    fake("squeue", f'echo "slurm_load_jobs error: {TIMEOUT}"; exit 1')
    assert "same command again" in error_of(no_slurm("submit", "chain.yaml", expect=1))
    fake("sbatch", ENQUEUE + "echo $id")
    assert "squeue failed" in error_of(no_slurm("submit", "chain.yaml", expect=1))

    fake("squeue", 'echo "9|RUNNING|n1|/home/other.h5.job/run.sbatch"; ' + LIST)
    assert ("already in the queue" in no_slurm("submit", "chain.yaml").stdout) == was_queued
    assert len(calls()) == 1
    assert " 412 " in no_slurm("status").stdout


def test_a_submit_that_is_killed_leaves_its_job_findable(no_slurm):
    fake("sbatch", ENQUEUE + 'read -r _ owner _ <chain.h5.job/.lock; kill -KILL "$owner"')
    fake("squeue", LIST)
    no_slurm("submit", "chain.yaml", expect=-9)
    assert "already in the queue" in no_slurm("submit", "chain.yaml").stdout


@pytest.mark.parametrize("complaint", [
    f"slurm_load_jobs error: {TIMEOUT}", "squeue: error: something new",
    "slurm_load_jobs error: Unable to contact slurm controller (connect failure)"])
def test_an_error_of_squeue_counts_even_with_exit_code_0(no_slurm, complaint):
    fake("sbatch", ENQUEUE + "echo $id")
    fake("squeue", f'echo "{complaint}" >&2')
    no_slurm("submit", "chain.yaml")
    assert "chain.h5: 0%, unknown" in no_slurm("status", expect=1).stdout
    for flags in [(), ("--overwrite",)]:
        assert complaint in no_slurm("submit", "chain.yaml", *flags, expect=1).stderr
    assert len(calls()) == 1


def test_what_the_user_gave_is_on_the_command_line_where_it_beats_variables(no_slurm):
    fake("sbatch", 'printf "%s\\n" "$@" "array:$SBATCH_ARRAY_INX" "qos:$SBATCH_QOS" >calls; echo 1')
    no_slurm("submit", "chain.yaml", "-p", "long", "-t", "2h", "-J", 'a "b" #c',
             "--option=--comment 'x y' # note",
             env={"SBATCH_PARTITION": "short", "SBATCH_ARRAY_INX": "1-9", "SBATCH_QOS": "site"})
    assert {"--partition=long", "--time=02:00:00", '--job-name=a "b" #c', "--comment", "x y",
            "array:", "qos:site"} <= set(calls())
    assert "note" not in calls()


@pytest.mark.parametrize("flags, env, nodes", [
    ((), {}, 2), (("-p", "small", "--option=-N8"), {}, 1), (("-p", "wide,main"), {}, 2),
    ((), {"SBATCH_PARTITION": "wide"}, 16), (("--option=-p wide",), {}, 16)])
def test_the_merge_asks_for_the_fewest_nodes_that_its_partition_allows(no_slurm, flags, env, nodes):
    fake("scontrol", "echo PartitionName=small Default=NO MinNodes=0\n"
                     "echo PartitionName=main Default=YES MinNodes=2\n"
                     "echo PartitionName=wide Default=NO MinNodes=16")
    scripts = no_slurm("submit", "sweep.yaml", "--array", 2, "--dry-run", *flags, env=env).stdout
    assert f"--nodes={nodes}\n#SBATCH --ntasks={nodes}\n" in scripts.split("#!")[2]


def test_the_merge_leaves_its_nodes_to_a_slurm_that_hides_its_limits(no_slurm):
    scripts = no_slurm("submit", "sweep.yaml", "--array", 2, "-N", 4, "--dry-run").stdout
    merge = scripts.split("#!")[2]
    assert "--ntasks=1\n" in merge and "--nodes" not in merge


@pytest.mark.parametrize("flags, warns", [
    (("-N", 1), True), (("-N", 2), False), (("-n", 1), False)])
def test_a_job_too_small_for_its_partition_gets_a_warning(no_slurm, flags, warns):
    fake("scontrol", "echo PartitionName=main Default=YES MinNodes=2")
    fake("sbatch", "echo 412")
    assert ("--nodes 2" in no_slurm("submit", "chain.yaml", *flags).stderr) == warns


def test_the_limit_on_parts_at_once_stays_until_another_is_given(no_slurm):
    fake("sbatch", 'echo "$@" >>calls; echo 412')
    fake("squeue")
    no_slurm("submit", "sweep.yaml", "--array", "4%2")
    no_slurm("submit", "sweep.yaml")
    no_slurm("submit", "sweep.h5.job/config.yaml")
    no_slurm("submit", "sweep.yaml", "--array", "4%3")
    no_slurm("submit", "sweep.yaml", "--array", "4")
    assert re.findall(r"--array=(\S+)", "\n".join(calls())) == ["1-4%2"] * 3 + ["1-4%3", "1-4"]


def test_the_schema_knows_the_limit_on_parts_at_once(no_slurm):
    schema = jsonschema.Draft7Validator(json.loads(no_slurm("schema").stdout))
    assert schema.is_valid({"model": "cic", "sites": 9, "slurm": {"array": "4%2"}})
    assert not schema.is_valid({"model": "cic", "sites": 9, "slurm": {"nodes": "4%2"}})


@pytest.mark.parametrize("sbatch, code", [
    ("echo 'sbatch: error: invalid partition specified: typo'; exit 1", 2),
    ("echo 'Unable to contact slurm controller (connect failure)'; exit 1", 1), ("exit 127", 1)])
def test_a_refused_submit_leaves_nothing_and_changes_nothing(no_slurm, sbatch, code):
    def everything():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    def refuse(*flags):
        fake("sbatch", sbatch)
        before = everything()
        no_slurm("submit", "sweep.yaml", "-o", "out/r.h5", "-p", "typo", *flags, expect=code)
        assert everything() == before

    Path("out").mkdir()
    fake("squeue")
    refuse("--array", 2)
    refuse("--overwrite")
    assert files("out") == []
    fake("sbatch", "echo 412")
    no_slurm("submit", "sweep.yaml", "-o", "out/r.h5")
    refuse()
    refuse("--overwrite")


@pytest.fixture(params=["written by submit", "huge_chain.sbatch"])
def run_job(request, no_slurm, source_dir):
    """Runs a job's script whose run stops with a checkpoint, and gives the calls of scontrol."""
    if request.param.endswith(".sbatch"):
        script = (source_dir / "jobs" / request.param).read_text()
    else:
        script = no_slurm("submit", "chain.yaml", "--dry-run").stdout

    def run(squeue, scontrol=""):
        fake("srun", f'echo "$SLURM_EXPORT_ENV$SLURM_CLUSTERS" >exported; exit {STOPPED}')
        fake("sleep")
        fake("squeue", f"echo >>asked; tries=$(wc -l <asked); {squeue}")
        fake("scontrol", f'echo "$@" >>calls; tries=$(wc -l <calls); {scontrol}')
        Path("calls").touch()
        env = {"PATH": f"{Path('bin').absolute()}:{os.defpath}", "SLURM_JOB_ID": "7",
               "SLURM_EXPORT_ENV": "NONE", "SLURM_CLUSTERS": "a,b"}
        job = subprocess.run(["bash", "-c", script, "job", "chain.yaml", "chain.h5"], env=env)
        assert job.returncode == STOPPED
        assert Path("exported").read_text() == "ALL\n"
        return calls()

    return run


@pytest.mark.parametrize("squeue, scontrol, requeues", [
    (f'[ $tries -gt 3 ] && echo RUNNING || {{ echo "{TIMEOUT}" >&2; exit 1; }}', "", 1),
    (f'[ $tries -gt 3 ] && echo RUNNING || echo "slurm_load_jobs error: {TIMEOUT}"', "", 1),
    ("echo RUNNING", f'[ $tries -gt 1 ] || {{ echo "{TIMEOUT}"; exit 1; }}', 2),
    ("echo RUNNING", "echo Requested operation is presently disabled; exit 1", 1),
    ("[ $tries -gt 1 ] && echo COMPLETING", "", 0),
    ("exit 1", "", 0),
    ("echo SIGNALING", "", 1),
    ("echo RESIZING", "", 1),
    ("echo REQUEUED", "", 0),
])
def test_a_job_keeps_asking_until_it_is_requeued_or_cannot_be(run_job, squeue, scontrol, requeues):
    assert run_job(squeue, scontrol) == ["requeue 7"] * requeues
