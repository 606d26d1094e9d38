#pragma once

#include <memory>

#include "spinjam/parallel/transport.hpp"

namespace spinjam {

/// Starts MPI, which ends with the transport. Its ranks are those of MPI_COMM_WORLD.
std::unique_ptr<Transport> start_mpi();

}  // namespace spinjam
