# For Spack 1.0 and later. docs/install.md says how far it has been tried.

from pathlib import Path

from spack_repo.builtin.build_systems.cmake import CMakePackage

from spack.package import conflicts, depends_on, variant, version


class Spinjam(CMakePackage):
    """Exact parallel simulation of jamming and local spin dynamics."""

    # The checkout that holds this recipe.
    git = Path(__file__).resolve().parents[6].as_uri()

    version("main", branch="main")

    variant("plot", default=True, description="Python, to start runs, read results and plot")

    depends_on("c", type="build")  # CMake needs it to find HDF5.
    depends_on("cxx", type="build")
    depends_on("cmake@3.20:", type="build")
    depends_on("cli11@2.1:", type="build")
    depends_on("boost@1.74: +mpi +serialization")
    depends_on("fmt@9:")
    depends_on("hdf5@1.10: +mpi")
    depends_on("highway@1.0.3:")
    depends_on("mpi")
    depends_on("yaml-cpp@0.7:")
    depends_on("muparser@2.3.3:")
    depends_on("zlib-api")

    depends_on("python@3.9:", type="run", when="+plot")
    depends_on("py-h5py", type="run", when="+plot")
    depends_on("py-matplotlib", type="run", when="+plot")
    depends_on("py-numpy", type="run", when="+plot")

    conflicts("%gcc@:11", msg="spinjam needs the C++20 of GCC 12")
    conflicts("%clang@:15", msg="spinjam needs the C++20 of Clang 16")

    def setup_run_environment(self, env):
        env.prepend_path("PYTHONPATH", self.prefix.share.spinjam.python)
