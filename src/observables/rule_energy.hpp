#pragma once

#include "error_bars.hpp"
#include "spinjam/tables/energy_levels.hpp"

// A rule's own energy, where that is not the default one.
namespace spinjam {

/// The samples by their two counts.
JointHistogram energy_histogram(const Point& point, const Sums& sums);

/// The energy per site by bins, and how it responds to a change.
struct BinnedEnergy {
  Binned energy;
  Response response;

  /// At `measure.times[index]`, if the energy has a coupling. `errors` learns of the bonds.
  static BinnedEnergy at(const Setup& setup, const Sums& sums, std::size_t index,
                         ErrorBars& errors);
};

/// The mean and the scaled variance of the final state's energy per site, if it has a coupling.
std::array<Estimate, 2> coupled_energy(const Setup& setup, const Sums& sums, ErrorBars errors);

}  // namespace spinjam
