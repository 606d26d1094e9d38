"""Every shipped config fits the schema, and runs."""

import json
from pathlib import Path

import h5py
import jsonschema
import pytest
import yaml

FOLDER = Path(__file__).resolve().parents[2] / "configs"
each_config = pytest.mark.parametrize("config", sorted(FOLDER.rglob("*.yaml")),
                                      ids=lambda path: str(path.relative_to(FOLDER)))


@pytest.fixture(scope="module")
def schema(spinjam):
    schema = json.loads(spinjam("schema", cwd=FOLDER).stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


@each_config
def test_it_fits_the_schema_and_runs_when_scaled_down(spinjam, schema, config):
    settings = yaml.safe_load(config.read_text())
    schema.validate(settings)
    spinjam("check", config)
    sizes = ["width=12", "length=12", "sites=null"] if "lattice" in settings else ["sites=60"]
    sizes += ["samples=3"] if "samples" in settings else []
    smaller = [word for size in sizes for word in ("--set", size)]
    spinjam("run", config, *smaller, "-o", "small.h5")
    with h5py.File("small.h5") as file:
        schema.validate(yaml.safe_load(file["config"][()]))
        most = 2 if str(settings.get("model")).startswith("ising") else 1  # two bonds to a site
        assert all(abs(point["energy/mean"][()]) <= most for point in file["points"].values())


@pytest.mark.parametrize("text", [
    "{model: cic}",
    "{model: cic, sites: 10, sampels: 2}",
    "{model: cic, sites: 10, p: 1.5}",
    "{model: cic, sites: 10, boundary: closed}",
    "{model: cic, sites: 10, measure: {correlation: 3}}",
    "{model: {moves: [{from: oo}]}, sites: 10}",
])
def test_the_schema_refuses_what_the_reader_refuses(spinjam, schema, text):
    Path("bad.yaml").write_text(text)
    spinjam("check", "bad.yaml", expect=2)
    assert not schema.is_valid(yaml.safe_load(text))
