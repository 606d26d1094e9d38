# The libraries that spinjam needs. docs/install.md says how each is found.
set(MPI_CXX_SKIP_MPICXX ON)
set(HDF5_PREFER_PARALLEL ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS mpi serialization)
find_package(HDF5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL AND NOT HDF5_PROVIDES_PARALLEL) # HDF5 2 has renamed the variable.
  message(FATAL_ERROR "The HDF5 at ${HDF5_INCLUDE_DIRS} is serial; set HDF5_ROOT to a parallel one")
endif()
find_package(yaml-cpp REQUIRED)
if(NOT TARGET yaml-cpp) # Release 0.8 moved the target into a namespace.
  add_library(yaml-cpp ALIAS yaml-cpp::yaml-cpp)
endif()
find_package(muparser REQUIRED)
find_package(hwy REQUIRED)
find_package(fmt REQUIRED)
find_package(CLI11 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Threads REQUIRED)

# For a bug report, and for the table of tested versions in docs/install.md.
file(CONFIGURE OUTPUT versions.txt CONTENT "\
${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION} for ${CMAKE_SYSTEM_PROCESSOR}, \
CMake ${CMAKE_VERSION}, MPI standard ${MPI_CXX_VERSION}, HDF5 ${HDF5_VERSION}, Boost ${Boost_VERSION}, \
Highway ${hwy_VERSION}, yaml-cpp ${yaml-cpp_VERSION}, fmt ${fmt_VERSION}, CLI11 ${CLI11_VERSION}, \
muparser ${muparser_VERSION}\n")
