#pragma once

#include <string>

namespace spinjam::slurm {

/// The shell command that unsets the variables which Slurm's commands, and the jobs that they
/// submit, must not inherit from this process.
std::string unset_inherited();

}  // namespace spinjam::slurm
