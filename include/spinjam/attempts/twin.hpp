#pragma once

#include <functional>
#include <vector>

#include "spinjam/attempts/process.hpp"

// The plain twin of the engine of attempts: one sample, with the attempts of all its cells in one
// order of time, from the same random numbers. It is what the engine must match, bit for bit.
namespace spinjam::attempts::twin {

struct Event {
  Instant instant;
  int move;  ///< Its index in the CompiledRule.
  Position x;
  Position y;
};

/// Makes all attempts before `end`, and calls `observe` after each move. Site (x, y) has the index
/// x * width + y, and is true if it is empty.
std::vector<bool> replay(const Process& process, std::int64_t sample, std::vector<bool> sites,
                         Instant end, const std::function<void(const Event&)>& observe);

}  // namespace spinjam::attempts::twin
