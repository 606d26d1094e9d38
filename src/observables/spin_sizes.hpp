#pragma once

#include "error_bars.hpp"

namespace spinjam {

/// The law of |M|, the size of a sample's magnetization, and the means that follow from it. With
/// few samples their errors rest on that of the mean of M, since |M| varies no more than M does.
class SpinSizes {
 public:
  /// `sizes` are those of the spin sums. The error of `magnetization`, which is per spin, need not
  /// allow for a sample in another phase.
  SpinSizes(const Point& point, const ErrorBars& errors, const Spread& sizes,
            Estimate magnetization);

  [[nodiscard]] Estimate absolute() const { return absolute_; }
  [[nodiscard]] Estimate squared() const;
  /// 1 - <M^4> / 3 <M^2>^2, from the histogram of the same sizes. It is 0 if all of them are.
  [[nodiscard]] Estimate binder(const Histogram& sizes) const;

 private:
  Spread sizes_;
  double spins_;
  double step_;  // of M, by one move
  double leap_;  // of |M|, by one event: one more wall may reverse most of a ferromagnet's spins
  double unseen_squares_;  // what missed events may add to the squared deviations of |M|
  bool starts_at_random_;
  Estimate absolute_;
};

/// Writes `magnetization/absolute` and `magnetization/binder`.
void write_spin_sizes(const Point& point, const ErrorBars& errors, const Histogram& spin_sums,
                      Estimate magnetization, Tree& tree);

}  // namespace spinjam
