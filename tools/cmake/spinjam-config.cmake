# Read by find_package(spinjam). The libraries are static, so users link all their dependencies.
include(CMakeFindDependencyMacro)

enable_language(C) # FindHDF5 needs it.
set(MPI_CXX_SKIP_MPICXX ON)
set(HDF5_PREFER_PARALLEL ON)
find_dependency(MPI COMPONENTS CXX)
find_dependency(Boost 1.74 CONFIG COMPONENTS mpi serialization)
find_dependency(HDF5 COMPONENTS C)
find_dependency(yaml-cpp)
find_dependency(muparser)
find_dependency(hwy)
find_dependency(fmt)
find_dependency(ZLIB)
find_dependency(Threads)

include("${CMAKE_CURRENT_LIST_DIR}/spinjam-targets.cmake")
