"""What a seed means: configs must give the samples that they gave when first released.

Each entry of answers.yaml has a config, the commit that made its answer, and digests of the
datasets that hold no error bar. To add one, write its config and run this file with the binary to
be pinned; it prints the digests. An answer, once written, never changes.
"""

import hashlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import pytest
import yaml

ANSWERS = yaml.safe_load(Path(__file__).with_name("answers.yaml").read_text())
PINNED = """
    samples/configuration samples/empty_sites samples/spin_sum samples/jamming_time
    histograms/energy/empty_sites histograms/energy/count histograms/magnetization/spin_sum
    histograms/magnetization/count histograms/jamming_time/count time_series/energy
    correlations/energy correlations/spin clusters/empty clusters/occupied blocks/energy/count
    tapping/energy distribution/log_probability magnetization_distribution/log_probability
""".split()


def digests(path):
    with h5py.File(path) as file:
        point = file["points/0"]
        return {name: hashlib.sha256(point[name][()].tobytes()).hexdigest()[:16]
                for name in PINNED if name in point}


def check(spinjam, name, *options, ranks=None):
    Path("a.yaml").write_text(json.dumps(ANSWERS[name]["config"]))
    spinjam("run", "a.yaml", "--overwrite", *options, ranks=ranks)
    assert digests("a.h5") == ANSWERS[name]["digests"], options


@pytest.mark.parametrize("name", ANSWERS)
def test_a_seed_keeps_its_samples(spinjam, name):
    check(spinjam, name)


@pytest.mark.parametrize("name", ["glauber", "ring", "east"])
def test_the_same_on_three_ranks(spinjam, name):
    check(spinjam, name, ranks=3)


@pytest.mark.parametrize("name", ["several-rates", "wide-rule", "east", "shared-by-512"])
def test_the_same_on_every_instruction_set(spinjam, name):
    Path("a.yaml").write_text(json.dumps(ANSWERS[name]["config"]))
    refusal = spinjam("run", "a.yaml", "--instruction-set", "none", expect=2).stderr
    offered = refusal.split("use one of ")[1].strip().split(", ")
    for instruction_set in offered:
        check(spinjam, name, "--instruction-set", instruction_set)


if __name__ == "__main__":
    for name, answer in ANSWERS.items():
        if "digests" in answer:
            continue
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "a.yaml").write_text(json.dumps(answer["config"]))
            subprocess.run([Path(sys.argv[1]).resolve(), "run", "a.yaml", "--quiet"], cwd=folder,
                           check=True, stdout=subprocess.DEVNULL)
            print(yaml.safe_dump({name: {"digests": digests(Path(folder, "a.h5"))}}), end="")
