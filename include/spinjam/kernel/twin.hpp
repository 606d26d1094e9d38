#pragma once

#include <cstdint>
#include <vector>

#include "spinjam/kernel/dynamics.hpp"
#include "spinjam/model/draws.hpp"

// The kernel's plain twin: one sample, one site and one move at a time, in time order, on the same
// clocks. It is the definition that the kernel must match bit for bit.
namespace spinjam::twin {

/// True where a site is empty.
using Sites = std::vector<bool>;

struct Event {
  std::uint64_t tick;  ///< Its time stamp, under the name that release 1.0 gave it.
  Position position;
  std::vector<Position> filled;
};

struct History {
  Sites blocked;
  std::vector<Event> events;  ///< The moves that fired, in order.
};

Sites draw_sites(const Draws& draws, std::int64_t sample, Position count, double p);

History relax(const Dynamics& dynamics, const Draws& draws, std::int64_t sample, Sites sites);

}  // namespace spinjam::twin
