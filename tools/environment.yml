# All that spinjam needs to build, run, plot and test, from conda-forge alone.
# `tools/quickstart --conda` makes this environment in build-conda/env.
name: spinjam
channels:
  - conda-forge
  - nodefaults
dependencies:
  # To build
  - c-compiler
  - cxx-compiler
  - binutils
  - cmake>=3.20
  - ninja
  - git
  - openmpi
  - hdf5=*=mpi_openmpi*
  - libboost-devel
  - libboost-mpi
  - libhwy
  - yaml-cpp
  - muparser
  - fmt
  - cli11
  - zlib
  # To read and plot
  - python>=3.11
  - h5py
  - numpy
  - matplotlib-base
  - pandas
  # For `pip install --no-build-isolation .`
  - pip
  - scikit-build-core
  # To test
  - gtest
  - gmock
  - pytest
  - jsonschema
  - pyyaml
