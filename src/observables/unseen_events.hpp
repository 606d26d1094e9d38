#pragma once

#include "spinjam/model/point.hpp"
#include "spinjam/statistics/estimate.hpp"

namespace spinjam {

/// Large events that the rule allows, but that a run may have missed. No spread tells of them, so
/// they set a floor under the errors. Where moves stay blocked there are none.
///
/// - An *island* of the rarer kind of site grows, while few islands were seen.
/// - A sample that has few *seeds* gets none, or loses them all.
/// - A sample is in the other *phase* of a rule that has two.
class UnseenEvents {
 public:
  UnseenEvents() = default;
  /// `empty` is the fraction of all sites that is empty at that time, with the variance `variance`.
  /// Correlations reach over `range` sites.
  UnseenEvents(const Point& point, double time, double samples, Estimate empty, double variance,
               double range);

  /// For a count that sums over the past, and that shows this many independent events itself.
  [[nodiscard]] UnseenEvents in_history(double events) const;

  /// The floor under the error of a count, summed over all samples. Each site that an island gains
  /// changes the count by `site`, and each site of a sample in the other phase by `phase`.
  [[nodiscard]] double floor(double site, double phase) const;
  /// The same for the sum of the squares of each sample's count.
  [[nodiscard]] double floor_of_squares(double site, double phase) const;
  /// The same for the sum of the times of the last move, which have that mean.
  [[nodiscard]] double floor_of_last_moves(double mean) const;

  /// The most degrees of freedom that a variance has, if islands of all sizes make it.
  [[nodiscard]] double freedom_of_variance() const;

  /// Whether a sample can come to a standstill.
  [[nodiscard]] bool can_stop() const { return can_stop_; }
  /// Whether the samples have left a start between two phases, and are too few to weigh those.
  [[nodiscard]] bool has_chosen_phase() const;

 private:
  struct Event {
    double sites = 0;   ///< That it changes.
    double chance = 0;  ///< In one sample, at most.
  };

  /// How many such events the error must allow for.
  [[nodiscard]] double missed(double chance) const;
  [[nodiscard]] double floor_of(double site, double phase, int power) const;

  double time_ = 0;
  double samples_ = 1;
  double seeds_ = 0;         // the sites of the rarer kind at the start, in all samples
  double islands_ = 0;       // that were seen
  double island_ = 0;        // the sites that one more may have grown to
  bool can_stop_ = false;    // whether no move is possible once one kind of site is gone
  bool can_vanish_ = false;  // whether that holds for the rarer kind
  Event extinction_;
  Event reversal_;  // a sample crosses over to the other phase, or to a standstill
  Event choice_;    // it goes there from the start
};

/// About how many moves each site of an island has made by that time.
double moves_per_island_site(const Point& point, double time);

}  // namespace spinjam
