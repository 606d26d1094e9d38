#include "environment.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdlib>
#include <string_view>

namespace spinjam::slurm {
namespace {

/// Defaults of a user or a site that would hide a job from squeue or scancel, so that it would be
/// submitted twice; or make sbatch wait, make an array, or take the errors out of the job's log.
/// A cluster is always named on the command line.
constexpr const char* defaults =
    "SQUEUE_ACCOUNT SQUEUE_LICENSES SQUEUE_NAMES SQUEUE_PARTITION SQUEUE_QOS SQUEUE_USERS "
    "SCANCEL_ACCOUNT SCANCEL_INTERACTIVE SCANCEL_NAME SCANCEL_PARTITION SCANCEL_QOS SCANCEL_STATE "
    "SCANCEL_USER SCANCEL_WCKEY SBATCH_ARRAY_INX SBATCH_ERROR SBATCH_WAIT SBATCH_CLUSTERS "
    "SLURM_CLUSTERS";

// clang-format off
/// How the names start by which a job and its launcher describe themselves. sbatch would pass them
/// on, and srun would take them for options: the cores, memory and tasks of the wrong job.
constexpr std::array of_a_job = {
    "SLURM_", "SLURMD_", "SBATCH_MEM_BIND", "SRUN_CPUS_PER_TASK", "SRUN_DEBUG",
    "PMI_", "PMIX_", "MPI_LOCAL", "MV2_COMM_WORLD_", "PALS_", "ALPS_APP_", "ORTE_",
    "OMPI_APP_CTX", "OMPI_COMM_WORLD_", "OMPI_UNIVERSE_SIZE",
    "OMPI_MCA_ess=", "OMPI_MCA_ess_base_", "OMPI_MCA_orte_", "OMPI_MCA_pmix="};

/// Those among them that are settings of a site or a user, whatever the job.
constexpr std::array of_a_site = {
    "SLURM_ACCOUNT", "SLURM_CONF", "SLURM_DEBUG_FLAGS", "SLURM_EXIT_", "SLURM_HINT", "SLURM_JWT",
    "SLURM_SACK_", "SLURM_TIME_FORMAT", "SLURM_PMIX_DIRECT_", "SLURM_PMIX_FENCE",
    "SLURM_PMIX_TIMEOUT", "SLURM_PMIX_TMPDIR", "SLURM_MPI_TYPE=pmi", "SLURM_MPI_TYPE=cray",
    "PMIX_MCA_", "PMIX_INSTALL_PREFIX"};
// clang-format on

bool starts_with_any(std::string_view entry, const auto& prefixes) {
  return std::ranges::any_of(prefixes, [&](const char* start) { return entry.starts_with(start); });
}

bool is_shell_name(std::string_view name) {
  return std::ranges::all_of(name,
                             [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; });
}

}  // namespace

std::string unset_inherited() {
  std::string command = std::string("unset ") + defaults;
  if (std::getenv("SLURM_JOB_ID") == nullptr) return command;
  for (char** own = environ; *own != nullptr; ++own) {
    const std::string_view entry = *own;
    const std::string_view name = entry.substr(0, entry.find('='));
    if (starts_with_any(entry, of_a_job) && !starts_with_any(entry, of_a_site) &&
        is_shell_name(name)) {
      command.append(" ").append(name);
    }
  }
  return command;
}

}  // namespace spinjam::slurm
