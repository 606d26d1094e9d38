#pragma once

#include <span>
#include <vector>

#include "spinjam/statistics/estimate.hpp"

namespace spinjam {

/// What was measured in systems of one linear size.
struct AtSize {
  double size = 0;
  Estimate estimate;
};

/// How a value nears its limit: as amplitude L^-leading + correction L^-next.
struct ScalingForm {
  double leading = 0;
  double next = 0;
  std::vector<double> rivals;  ///< Other powers that the correction may have as well.
  /// The size to allow for of a term in L^-(leading + 1), if the fit has no room for it.
  double unfitted = 0;
};

/// The value for an infinite system, from a fit to finite ones.
struct Extrapolation {
  double value = 0;
  double statistical_error = 0;
  double finite_size_error = 0;  ///< From corrections to scaling that the fit leaves out.
  double smallest_size = 0;      ///< Of those in the fit.
  double chi_square = 0;
  double degrees_of_freedom = 0;
  double amplitude = 0;
  double correction = 0;  ///< 0 with only two sizes.
};

/// Fits the form to two or more distinct sizes L, which ascend. docs/methods/tails.md says how
/// the errors are found.
Extrapolation extrapolate(std::span<const AtSize> data, const ScalingForm& form);

}  // namespace spinjam
