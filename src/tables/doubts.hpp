#pragma once

#include <vector>

#include "density_range.hpp"
#include "spinjam/rare_events/hard_cases.hpp"
#include "spinjam/tails/rate_function.hpp"

namespace spinjam {

/// Where the spread of the replicas cannot be trusted, because they all may have lost a branch.
struct DoubtedRows {
  std::vector<std::size_t> rows;  ///< Indices into the law's values.
  DensityRange trusted = {0, 1};  ///< What lies between the doubted tails.
};

/// What makes a value doubtful. All values farther from the peak are then doubtful too, unless it
/// is an *odd one*: far below its neighbours, as if it alone needed a rare move.
struct DoubtLimits {
  double steepest = 0;    ///< The fall of ln P from one value to the next.
  double fewest = 0;      ///< The fraction of the replicas that a value must be worth.
  bool odd_ones = false;  ///< Whether those are doubtful even if the replicas agree.
};

/// For values that rare orders of moves make, in one of the hard cases.
DoubtLimits rare_order_limits(HardCases hard);

/// For values that even the stratified roulette has not resolved, on a chain of this length.
DoubtLimits unresolved_limits(Position sites);

/// `effective` is the number of replicas that each value is worth.
DoubtedRows doubts_about(const CountLaw& law, const std::vector<double>& effective,
                         DoubtLimits limits);

}  // namespace spinjam
