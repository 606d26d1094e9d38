#include "python.hpp"

#include <fmt/format.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <sstream>
#include <stdexcept>
#include <vector>

#include "environment.hpp"
#include "signals.hpp"
#include "spinjam/cli/verb.hpp"
#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/slurm/slurm.hpp"

namespace spinjam::cli {
namespace {

using slurm::shell_word;

/// Pictures go to files, so no backend of a notebook or a screen is wanted, and no prompt.
constexpr const char* own_settings =
    "unset PYTHONINSPECT PYTHONOPTIMIZE MATPLOTLIBRC; export MPLBACKEND=agg "
    "PYTHONWARNINGS=ignore; ";

/// The current folder leaves the module path, so that a user's numpy.py or spinjam/ cannot
/// interfere.
constexpr const char* own_path = "import sys; sys.path = [p for p in sys.path if p]; ";

std::filesystem::path program_folder() {
  return std::filesystem::read_symlink("/proc/self/exe").parent_path();
}

/// Where CMake puts the package, in a build tree as in an installed one. Nothing if it is not
/// there: pip puts it among the modules of a Python.
std::string package_folder() {
  const std::filesystem::path folder = program_folder().parent_path() / "share/spinjam/python";
  return access((folder / "spinjam/__init__.py").c_str(), F_OK) == 0 ? folder.string() : "";
}

/// First that of the environment in which the program is installed. The first on PATH is often not
/// the one for which the system's packages were installed.
std::vector<std::string> all_pythons() {
  std::vector<std::string> paths;
  if (std::string own = program_folder() / "python3"; access(own.c_str(), X_OK) == 0) {
    paths.push_back(std::move(own));
  }
  std::istringstream folders(variable("PATH") + ":/usr/bin");
  for (std::string folder; std::getline(folders, folder, ':');) {
    std::string path = folder + "/python3";
    if (!folder.empty() && access(path.c_str(), X_OK) == 0) paths.push_back(std::move(path));
  }
  return paths;
}

/// Those settings that can keep a Python from importing its modules.
std::string suspects() {
  std::string text;
  for (const char* name :
       {"PYTHONNOUSERSITE", "PYTHONUSERBASE", "LD_LIBRARY_PATH", "LD_PRELOAD", "MPLCONFIGDIR"}) {
    if (!variable(name).empty()) text += fmt::format(", {}", name);
  }
  if (access("matplotlibrc", F_OK) == 0) text += ", ./matplotlibrc";
  return text.empty() ? "" : "; if they are installed, check " + text.substr(2);
}

}  // namespace

Python Python::for_plots() {
  std::signal(SIGCHLD, SIG_DFL);  // if a parent has had it ignored, no exit code could be seen
  const std::string chosen = variable("SPINJAM_PYTHON");
  const bool has_paths = !variable("PYTHONPATH").empty() || !variable("PYTHONHOME").empty();
  std::string reason;
  for (const std::string& path : chosen.empty() ? all_pythons() : std::vector{chosen}) {
    for (const bool heeds_paths : {true, false}) {
      if (!heeds_paths && !has_paths) continue;
      Python python(path, heeds_paths);
      const std::string own = python.fault();
      if (own.empty()) return python;
      // A missing module says less than one that is there and fails.
      if (reason.empty() || own.find("No module named") == std::string::npos ||
          own.find("'spinjam") != std::string::npos) {
        reason = fmt::format(" ({}: {})", path, own);
      }
    }
  }
  if (reason.find("No module named 'spinjam") != std::string::npos) {
    throw std::runtime_error(fmt::format(
        "plot found its Python package neither in {} nor in a Python{}; install spinjam whole, "
        "with cmake --install or pip, or name the Python that has it in SPINJAM_PYTHON",
        (program_folder().parent_path() / "share/spinjam/python").string(), reason));
  }
  throw std::runtime_error(fmt::format(
      "{} h5py, numpy and matplotlib{}; install them with `apt install python3-h5py python3-numpy "
      "python3-matplotlib` or `python3 -m pip install h5py numpy matplotlib`, or name a Python "
      "that "
      "has them in SPINJAM_PYTHON{}",
      chosen.empty() ? "plot found no python3 with" : "SPINJAM_PYTHON=" + chosen + " cannot import",
      reason, suspects()));
}

int Python::run(const std::string& program, const std::string& words) const {
  const int status = std::system(fmt::format("{} {}", command(program), words).c_str());
  if (WIFEXITED(status)) return WEXITSTATUS(status);
  if (WTERMSIG(status) != SIGINT) {
    throw std::runtime_error(
        fmt::format("{} has ended before its work: {}", path_, strsignal(WTERMSIG(status))));
  }
  note_ctrl_c();
  return failed;
}

std::string Python::command(const std::string& program) const {
  // The package's folder is the first argument, and is taken off again.
  const std::string package = package_folder();
  return fmt::format("{}{}exec </dev/null {} -B -c {} {}", own_settings,
                     heeds_paths_ ? "" : "unset PYTHONPATH PYTHONHOME; ", shell_word(path_),
                     shell_word(fmt::format(
                         "{}{}{}", own_path,
                         package.empty() ? "" : "sys.path.insert(0, sys.argv.pop(1)); ", program)),
                     package.empty() ? "" : shell_word(package));
}

std::string Python::fault() const {
  std::FILE* pipe =
      popen((command("import h5py, numpy, matplotlib, spinjam") + " 2>&1").c_str(), "r");
  if (pipe == nullptr) return "it cannot be started";
  std::string last = "it fails";
  for (std::array<char, 300> line{}; std::fgets(line.data(), line.size(), pipe) != nullptr;) {
    if (const auto text = yaml::trimmed(line.data()); !text.empty()) last = text;
  }
  return pclose(pipe) == 0 ? "" : last;
}

}  // namespace spinjam::cli
