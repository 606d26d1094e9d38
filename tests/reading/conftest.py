"""Results that several tests read. Each is run once."""

import h5py
import pytest
import yaml

CONFIGS = {
    "everything": {
        "model": "glauber", "p": 0.6, "sites": 48, "samples": 20000, "first_sample": 3,
        "measure": {"per_sample": True, "configurations": True, "jamming_time": True,
                    "times": [0.5, 1, 2], "correlations": 4, "clusters": 3, "blocks": [4, 8]},
    },
    "sweep": {"sites": 20, "samples": 20000,
              "sweep": {"model": ["cic", "kawasaki"], "p": [0.3, 0.6, 1]}},
    "sizes": {"model": "cic", "samples": 20000, "sweep": {"sites": [8, 16]}},
    "spins": {"model": "ising", "lattice": "square", "boundary": "periodic", "until": 10,
              "samples": 200, "parameters": {"field": 0.1}, "measure": {"times": [0.1, 1, 10]},
              "sweep": {"width": [5, 6], "temperature": [2, "critical", 3]}},
    "seed": {"model": "contact", "initial": "seed", "sites": 400, "samples": 50, "until": 30,
             "measure": {"times": [0.1, 1, 3, 30], "profile": True, "moves": True},
             "sweep": {"infection": [2, 4]}},
    "lone": {"model": "cic", "sites": 1},
    "rare": {"model": "kawasaki", "sites": 60, "method": "rare-events", "replicas": 8},
    "tapping": {"model": "glauber", "sites": 20000, "samples": 8,
                "tapping": {"flip_probability": 0.5, "cycles": 40},
                "measure": {"correlations": 3}},
}


@pytest.fixture(scope="session")
def result(spinjam, tmp_path_factory):
    """result("sweep") is the path of that config's result; result("sweep", "theory") too."""
    folder = tmp_path_factory.mktemp("results")

    def made(name, verb="run"):
        path = folder / (f"{name}.h5" if verb == "run" else f"{name}-{verb}.h5")
        if not path.exists():
            (folder / f"{name}.yaml").write_text(yaml.safe_dump(CONFIGS[name], sort_keys=False))
            spinjam(verb, f"{name}.yaml", "-o", path, cwd=folder)
        return path

    return made


@pytest.fixture(params=["missing", "empty", "text", "truncated", "foreign"])
def bad_file(request, result, tmp_path):
    path = tmp_path / f"{request.param}.h5"
    whole = result("lone").read_bytes()
    contents = {"empty": b"", "text": b"model: cic\n", "truncated": whole[:len(whole) // 2]}
    if request.param in contents:
        path.write_bytes(contents[request.param])
    elif request.param == "foreign":
        with h5py.File(path, "w") as file:
            file["numbers"] = [1, 2, 3]
    return path
