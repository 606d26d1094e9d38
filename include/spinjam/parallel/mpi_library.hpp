#pragma once

#include <optional>
#include <string>

/// The kinds of MPI, and how each is launched under Slurm.
namespace spinjam {

enum class MpiLibrary { open_mpi, cray, intel, other };

/// The one that spinjam was built with.
MpiLibrary mpi_library();

/// What `srun --mpi=list` prints, if it answers: the ways in which a Slurm lets ranks meet.
using SlurmPlugins = std::optional<std::string>;

/// The command that starts the ranks in a job.
std::string launcher_for(MpiLibrary library, const SlurmPlugins& plugins);
/// What to tell a user whose ranks have not found each other in a job.
std::string advice_under_slurm(MpiLibrary library, const SlurmPlugins& plugins);

}  // namespace spinjam
