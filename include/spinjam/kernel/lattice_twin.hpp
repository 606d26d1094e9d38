#pragma once

#include <cstdint>
#include <vector>

#include "spinjam/kernel/lattice_draws.hpp"
#include "spinjam/kernel/lattice_dynamics.hpp"

// The lattice kernel's plain twin: one sample and one move at a time, in time order, on the same
// clocks. It is the definition that the kernel must match bit for bit.
namespace spinjam::lattice_twin {

/// True where a site is empty. Site (x, y) has the index x * width + y.
using Sites = std::vector<bool>;

struct Event {
  std::uint64_t stamp;
  Position site;
  int kind;
  std::vector<Position> filled;
};

struct History {
  Sites final_state;          ///< Blocked, or as it is at the time `until`.
  std::vector<Event> events;  ///< The moves that fired, in order.
};

/// The sites whose draws for `purpose` pass a test of that probability.
Sites draw_sites(const LatticeDynamics& dynamics, const LatticeDraws& draws, std::int64_t sample,
                 double probability, Purpose purpose = Purpose::site);

History relax(const LatticeDynamics& dynamics, const LatticeDraws& draws, std::int64_t sample,
              Sites sites);

}  // namespace spinjam::lattice_twin
