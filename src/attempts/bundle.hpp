#pragma once

#include <memory>

#include "spinjam/attempts/system.hpp"

namespace spinjam::attempts {

/// The 64 or 512 samples that share clocks. A team's first rank holds them whole.
std::unique_ptr<System> make_bundle(const Process& process, const Team& team, Kept kept);
SystemBytes bytes_of_bundle(const Process& process, Kept kept);

}  // namespace spinjam::attempts
