#pragma once

#include <cstdint>
#include <functional>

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

/// What one bundle of a kernel costs a rank, if it is cut into so many slabs.
struct SlabCosts {
  std::function<double(int slabs)> time;  ///< In any unit.
  std::function<double(int slabs)> stored_bytes;
};

/// Shares out the bundles of a task, and adds their stored sites to the memory. With 0 `slabs`, it
/// takes the largest divisor of the ranks that is all but the fastest, or that memory calls for.
void share_bundles(Plan& plan, const Point& point, const Task& task, int ranks, int slabs,
                   const SlabCosts& costs);

}  // namespace spinjam
