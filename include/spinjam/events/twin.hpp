#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "spinjam/events/process.hpp"

// The event engine's plain twin: one sample, one site and one move at a time, in one global time
// order, from the same random numbers. It is the definition that the engine must match bit for bit.
// A move takes it a time that grows with the size of a cell, so it is for small systems.
namespace spinjam::events::twin {

/// True where a site is empty. Site (x, y) has the index x * width + y.
using Sites = std::vector<bool>;

struct Event {
  Tick tick;  ///< `process.scale.time_of(tick)` is its time.
  int kind;
  int move;                       ///< Its index among those of the CompiledRule.
  Position position;              ///< The index of the first site that it changes.
  std::vector<Position> changed;  ///< The indices of all.
};

Sites sites_of(const Process& process, const InitialSites& initial);

/// The sites from which a sample starts, if they are drawn with p.
Sites draw_sites(const Process& process, std::int64_t sample);

/// Makes all moves before the tick `end`, which may be `never` if the system blocks. After each it
/// calls `observe`, and stops early if that returns false. Returns the last state.
Sites replay(const Process& process, std::int64_t sample, Sites sites, Tick end,
             const std::function<bool(const Event&)>& observe);

}  // namespace spinjam::events::twin
