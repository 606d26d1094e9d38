#pragma once

#include <optional>

#include "spinjam/observables/observable.hpp"
#include "spinjam/statistics/estimate.hpp"

namespace spinjam {

/// The chance with which a test may reject parts that are good.
inline constexpr double small_risk = 0.002;

/// How far correlations reach across a strip of that breadth, if so many sites act as one.
double range_across(double breadth, double correlated_sites);

/// Equal parts of the data, with the spread of their totals.
struct Parts {
  Spread spread;
  double terms = 1;   ///< In one part.
  double missed = 0;  ///< The variance that lies between the parts, relative to that within them.
  double bias = 0;    ///< How far their variance per term may be from that of whole samples.
  bool are_bins = false;

  /// Whether samples of so many terms vary more than these parts allow, but for that risk.
  [[nodiscard]] bool is_below(const Spread& samples, double terms_of_sample, double risk) const;
};

/// The totals of the batches of all samples (measure/stretch.hpp), and what their edges do to them.
class Batches {
 public:
  /// None unless each of the samples has given all its batches.
  static std::optional<Batches> of_empty_sites(const Setup& setup, const Spread& totals,
                                               double samples);
  /// The same for the spins of a ferromagnet.
  static std::optional<Batches> of_spins(const Setup& setup, const Spread& totals, double samples);

  /// None if the batches are not alike and independent. Correlations reach over at least `range`
  /// sites, and one move changes a total by `move`.
  [[nodiscard]] std::optional<Parts> as_parts(const Spread& samples, double terms, EventSize move,
                                              double range) const;

 private:
  static std::optional<Batches> of(const Setup& setup, const Spread& totals, double samples);

  Spread totals_;
  double sites_ = 0;    // in one batch
  double breadth_ = 1;  // its sites across x
  double edge_ = 1;     // half the length of its edges with other batches
  double reach_ = 0;    // of a move
  double variance_of_site_ = 0;
  bool measures_range_ = false;
  /// A bound on the variance that batches have and samples lack: from where they cut the initial
  /// pattern, and from what hops carry across their edges.
  double excess_ = 0;
  /// The chances of rejecting good batches because the samples vary less, or more, than they
  /// should. They are 0 where the batches are known to be good.
  double risk_below_ = 0;
  double risk_above_ = 0;
};

}  // namespace spinjam
