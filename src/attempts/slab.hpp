#pragma once

#include <memory>

#include "spinjam/attempts/system.hpp"

namespace spinjam::attempts {

/// One rank's slab of a sample that has clocks of its own.
std::unique_ptr<System> make_slab(const Process& process, const Team& team, Kept kept);
SystemBytes bytes_of_slab(const Process& process, int slabs);

/// So many beats make a window, in a system of several cells. It changes no result.
std::uint64_t beats_between_seams(const Process& process, int slabs);

}  // namespace spinjam::attempts
