#pragma once

#include "spinjam/statistics/estimate.hpp"

// Errors from bins that are correlated with their neighbours.
//
// The variance of a mean is the power of the bins at wave number k = 0, which is the one that
// cannot be seen. If correlations fall off exponentially, a wave has 1 / (1 + s K) of that power,
// with K = 2 - 2 cos k. So one number, the *stiffness* s, says what each wave misses.
namespace spinjam {

/// Of correlations that fall by a factor e over that many bins.
inline double stiffness_of_length(double length) { return length * (length + 0.5); }
/// The most that it can be, if runs of so many bins are independent of each other.
inline double stiffness_of_runs(double bins) { return (bins * bins - 1) / 12; }
/// What neighbouring bins show, if their correlation is twice its noise. Otherwise 0.
double stiffness_among(const Binned& binned);

/// The scatter of the bins, with the variance that their longest cosine waves give. Each of those
/// `waves` is one degree of freedom, and feels all correlations that are much shorter than itself.
Scatter scatter_of_waves(const Binned& binned, int waves);

struct CorrectedScatter : Scatter {
  double correction = 1;  ///< The factor by which the variance was raised.
};

/// The same, corrected for what the waves miss. More waves need more correction, and fewer need
/// more of Student's widening. It takes as many as make the product of the two least.
CorrectedScatter scatter_with_stiffness(const Binned& binned, double stiffness);

}  // namespace spinjam
