#pragma once

#include <cstdint>

#include "spinjam/engines/plan.hpp"
#include "spinjam/model/config.hpp"
#include "spinjam/model/task.hpp"

// What the engines share in making their plans.
namespace spinjam {

constexpr double real(auto number) { return static_cast<double>(number); }

/// Throws InputError if the config asks for more slabs than the `most` that a point's length can
/// fill, or for a number that does not divide the ranks.
void check_slabs(const Config& config, const Point& point, std::int64_t most, int ranks);

/// A plan with the sizes that the observables and the kept samples take. An engine adds its own.
Plan plan_for_measuring(const Config& config, const Task& task, int ranks);

}  // namespace spinjam
