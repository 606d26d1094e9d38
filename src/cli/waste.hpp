#pragma once

#include <string>

#include "budget.hpp"

namespace spinjam::cli {

/// If a run would leave most of its lanes or ranks idle: why, and what to change. Otherwise empty.
std::string advice_on_waste(const Request& request, const Budget& budget);

/// If a run would be over 3 times faster by attempts or with shared clocks: what to add.
std::string advice_on_engines(const Config& config);

}  // namespace spinjam::cli
