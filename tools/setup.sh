# What the scripts beside this file share: getting the libraries, from Debian 12 or from
# conda-forge, and building.
# shellcheck shell=bash disable=SC2034  # Each script uses some of the lists.

library_packages=(
  libopenmpi-dev libboost-mpi-dev libboost-math-dev libboost-serialization-dev libhdf5-openmpi-dev
  libyaml-cpp-dev libmuparser-dev libhwy-dev libcli11-dev libfmt-dev zlib1g-dev
)
build_packages=(g++ cmake make ninja-build openmpi-bin "${library_packages[@]}")
plot_packages=(python3-h5py python3-numpy python3-matplotlib)
test_packages=(
  libgtest-dev libgmock-dev python3-pytest python3-jsonschema python3-yaml dpkg-dev file git
  librandom123-dev
)
benchmark_packages=(libbenchmark-dev libsimgrid-dev time)
slurm_packages=(slurmctld slurmd slurm-client munge iproute2)
clang_packages=(clang-16 libclang-rt-16-dev)
lint_packages=(clang-format-14 clang-tidy-16 flake8 mypy shellcheck)

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
build_dir=build
conda_env=""

say() { printf '==> %s\n' "$*" >&2; }

is_debian() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }

# The python3, mpicc or h5cc of conda or pyenv must not shadow the packages installed here.
if is_debian; then PATH=/usr/bin:$PATH:/usr/sbin; fi

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    return 1
  fi
}

apt_get() {
  as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120 "$@"
}

point_to_conda() {
  say "Without root or apt, take everything from conda-forge: tools/quickstart --conda, or"
  echo "    tools/test --conda. docs/install.md has the other ways." >&2
}

# install_packages PACKAGE...: installs those that are missing, or lists them and exits.
install_packages() {
  [[ -z $conda_env ]] || return 0
  if ! is_debian; then
    say "This is not Debian, so nothing is installed. Going on, in need of the equivalents of:"
    echo "    $*" >&2
    point_to_conda
    return
  fi
  local package missing=()
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  say "Installing ${missing[*]}"
  apt_get update || true # One unreachable source need not stop the others from serving.
  if ! apt_get install -y --no-install-recommends "${missing[@]}"; then
    say "These packages are missing, and could not be installed. As root, run:"
    echo "    apt-get install ${missing[*]}" >&2
    point_to_conda
    exit 1
  fi
}

# One job per core, but no more than there are gigabytes of free memory for the compiler.
parallel_jobs() {
  local cores gigabytes
  cores=$(env -u OMP_NUM_THREADS nproc)
  gigabytes=$(awk '/^MemAvailable/ { print int($2 / 2^20) }' /proc/meminfo)
  echo $((gigabytes < 1 ? 1 : gigabytes < cores ? gigabytes : cores))
}

# configure [OPTION...]: a folder that is already configured keeps its generator.
# shellcheck disable=SC2120  # The options are optional.
configure() {
  if command -v ninja >/dev/null; then local -x CMAKE_GENERATOR=Ninja; fi
  local options=()
  # Neither the system's libraries nor those of loaded modules may mix with conda-forge's.
  if [[ $conda_env ]]; then
    options=(-DCMAKE_PREFIX_PATH="$conda_env" -DCMAKE_FIND_USE_CMAKE_SYSTEM_PATH=OFF
      -DCMAKE_FIND_USE_SYSTEM_ENVIRONMENT_PATH=OFF -DCMAKE_FIND_USE_PACKAGE_REGISTRY=OFF)
  fi
  cmake -S . -B "$build_dir" --log-level=WARNING ${options[@]+"${options[@]}"} "$@"
}

# build [OPTION...]
build() {
  say "Building in $PWD/$build_dir"
  cmake --build "$build_dir" --parallel "$(parallel_jobs)" "$@"
}

# Settings for MPI on one machine.
use_mpi_settings() {
  set -a
  # shellcheck source=tools/mpi.env
  source tools/mpi.env
  set +a
}

# create_conda_env FOLDER FILE
create_conda_env() {
  local conda
  if ! conda=$(type -P micromamba || type -P mamba || type -P conda); then
    say "--conda needs micromamba, mamba or conda on the PATH, and there is none."
    echo "    Load your site's module (try: module avail conda), or install Miniforge or" >&2
    echo "    micromamba in your home folder. Neither needs root." >&2
    exit 1
  fi
  say "Installing $2 in $1 with $conda"
  rm -rf "$1"
  mkdir -p "$(dirname "$1")"
  CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true "$conda" env create --quiet --prefix "$1" --file "$2"
  cp "$2" "$1/made-from.yml"
}

# use_conda [FOLDER [FILE]]: from here on, builds in FOLDER with the conda-forge environment of FILE.
# shellcheck disable=SC2120  # The arguments are optional.
use_conda() {
  build_dir=${1:-build-conda}
  conda_env=$PWD/$build_dir/env
  local file=${2:-tools/environment.yml}
  if ! cmp -s "$file" "$conda_env/made-from.yml"; then
    rm -f "$build_dir/CMakeCache.txt"
    create_conda_env "$conda_env" "$file"
  fi
  unset CFLAGS CPPFLAGS CXXFLAGS LDFLAGS CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH LIBRARY_PATH \
    LD_LIBRARY_PATH PKG_CONFIG_PATH CMAKE_PREFIX_PATH BOOST_ROOT Boost_ROOT Boost_DIR HDF5_ROOT \
    HDF5_DIR ZLIB_ROOT MPI_HOME MPI_ROOT I_MPI_ROOT OPAL_PREFIX PYTHONPATH PYTHONHOME
  export PATH=$conda_env/bin:$PATH CONDA_PREFIX=$conda_env PYTHONNOUSERSITE=1 \
    CC=$conda_env/bin/gcc CXX=$conda_env/bin/g++ SPINJAM_PYTHON=$conda_env/bin/python3
}
