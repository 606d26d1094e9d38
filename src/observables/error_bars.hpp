#pragma once

#include <optional>

#include "batches.hpp"
#include "spinjam/observables/observable.hpp"
#include "spinjam/statistics/correlated_bins.hpp"
#include "unseen_events.hpp"

namespace spinjam {

/// How a count responds to a change of the state. The defaults suit a count of sites.
struct Response {
  std::size_t span = 1;  ///< The sites along x that one term of the count looks at.
  EventSize move = {};   ///< By how much one more move changes the count.
  double site = 1;       ///< The same for each site of one more island.
  /// The same for each site of a sample that is in the other phase. It is 0 for a count that stays
  /// as it is when the two kinds of site are swapped.
  double phase = site;
};

/// A count that each sample has a total of, such as its empty sites.
struct Total {
  Spread samples;    ///< Of those totals.
  double terms = 1;  ///< The sites, spins or bonds of a sample, by which a total is divided.
  Response response = {};
  /// Smaller parts of the samples, if they were counted. `bins` is the total per term.
  std::optional<Binned> bins = {};
  std::optional<Batches> batches = {};
};

/// The errors of everything that is counted at one time (docs/methods/errors.md).
///
/// 1. The empty sites show how far correlations reach. With `Binning::dealt` that is a few moves.
/// 2. The data fall into parts: samples, bins or batches. The variance among those is corrected for
///    the correlations between them, and widened as their number demands. The parts that need the
///    least of both are taken, unless the samples contradict them.
/// 3. No error is below what the events that a run may have missed would change.
class ErrorBars {
 public:
  /// For the final state, and for sums over the whole run. The setup must outlive it.
  static ErrorBars at_end(const Setup& setup, const Sums& sums);
  /// For `measure.times[index]`.
  static ErrorBars at_time(const Setup& setup, const Sums& sums, std::size_t index);

  /// Learns how far correlations reach from the fraction of sites that have some other property.
  void allow_for(const Binned& fraction);
  /// For a count per site of what has happened so far, such as moves or flipped spins.
  [[nodiscard]] ErrorBars for_history(const Binned& count) const;

  /// Of a count by bins, or of a smooth function of such counts.
  [[nodiscard]] Estimate estimate(const Binned& binned, const Response& response) const;
  [[nodiscard]] CorrectedScatter scatter(const Binned& binned, std::size_t span = 1) const;

  /// Per term.
  [[nodiscard]] Estimate mean(const Total& total) const;
  /// The variance of a total, per term.
  [[nodiscard]] Estimate scaled_variance(const Total& total) const;
  /// Whether the samples show that its batches are not alike and independent.
  [[nodiscard]] bool rejects_batches(const Total& total) const;

  [[nodiscard]] const UnseenEvents& unseen() const { return unseen_; }

 private:
  ErrorBars(const Setup& setup, double time, const Sums& sums, const Bins* empty);

  /// In bins, for correlations that reach over `range` sites.
  [[nodiscard]] double stiffness(double range) const;
  [[nodiscard]] std::optional<Parts> parts_of_batches(const Total& total) const;
  [[nodiscard]] Parts best_parts(const Total& total, double (*widening)(const Parts&)) const;

  const Point* point_;
  // All that follows stays 0 unless the bins are zones.
  double zones_ = 0;      // of one sample
  double thickness_ = 0;  // of a zone, in sites
  bool are_bands_ = false;
  double range_ = 0;  // of the correlations, in sites
  UnseenEvents unseen_;
};

}  // namespace spinjam
