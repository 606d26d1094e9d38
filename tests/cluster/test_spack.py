"""The Spack recipe, read with stand-ins for Spack's directives. Spack itself is not run."""

import re
import runpy
import sys
from unittest.mock import MagicMock

import yaml

SPACK_NAMES = {"Boost": "boost", "CLI11": "cli11", "HDF5": "hdf5", "MPI": "mpi", "ZLIB": "zlib-api",
               "fmt": "fmt", "hwy": "highway", "yaml-cpp": "yaml-cpp", "Threads": "cxx",
               "muparser": "muparser"}


def test_the_recipe_names_the_checkout_and_all_that_cmake_looks_for(source_dir, monkeypatch):
    spack = MagicMock(CMakePackage=object)
    for module in ("spack.package", "spack_repo.builtin.build_systems.cmake"):
        monkeypatch.setitem(sys.modules, module, spack)
    repository = source_dir / "tools/spack/spack_repo/spinjam"
    recipe = runpy.run_path(str(repository / "packages/spinjam/package.py"))["Spinjam"]

    assert recipe.git == source_dir.as_uri()
    assert yaml.safe_load((repository / "repo.yaml").read_text())["repo"]["namespace"] == "spinjam"
    declared = {re.split("[@ ]", call.args[0])[0] for call in spack.depends_on.call_args_list}
    sought = re.findall(r"^find_package\((\S+)",
                        (source_dir / "tools/cmake/dependencies.cmake").read_text(), re.MULTILINE)
    assert {SPACK_NAMES[name] for name in sought} <= declared
