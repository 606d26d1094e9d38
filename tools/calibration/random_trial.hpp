#pragma once

#include <cstdint>

#include "trial.hpp"

namespace spinjam::calibration {

/// Trial number `index` of a fixed random sequence, the same on every machine. The families take
/// turns, unless one is named.
Trial random_trial(std::uint64_t index, const std::string& only_family = "");

}  // namespace spinjam::calibration
