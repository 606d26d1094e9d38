# `cpack --config build/CPackConfig.cmake` makes a Debian package.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The spinjam developers")
set(CPACK_PACKAGE_DESCRIPTION
    "Simulates kinetically constrained spin chains, random sequential adsorption
and other local dynamics exactly, on any number of MPI ranks. Reads YAML,
submits to Slurm and writes HDF5.")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "openmpi-bin, python3, python3-h5py, python3-matplotlib, python3-numpy")
# Only `spinjam submit`, and programs that link the library, need these.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "slurm-client, libboost-mpi-dev, libboost-serialization-dev, libfmt-dev, \
libhdf5-openmpi-dev, libhwy-dev, libmuparser-dev, libyaml-cpp-dev, zlib1g-dev")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

# This link, which only the package holds, lets Debian's python3 import spinjam.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/debian)
file(CREATE_LINK ../../../share/spinjam/python/spinjam ${PROJECT_BINARY_DIR}/debian/spinjam SYMBOLIC)
install(FILES ${PROJECT_BINARY_DIR}/debian/spinjam DESTINATION lib/python3/dist-packages
        COMPONENT debian EXCLUDE_FROM_ALL)
set(CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} spinjam ALL /
                                 ${PROJECT_BINARY_DIR} spinjam debian /)
include(CPack)
