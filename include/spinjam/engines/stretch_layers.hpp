#pragma once

#include <span>

#include "spinjam/engines/plan.hpp"
#include "spinjam/observables/state_counter.hpp"

namespace spinjam {

/// What a kernel's meter counts of each sample in the last cycle, besides its final sites. These
/// are further *layers* of `Stretch::whole`, each with an entry for every sample, so they are
/// joined and saved with it. A stretch from a checkpoint of release 1.0 or 1.1 lacks them. Its
/// samples are then not recorded, and the tables leave out what needs all samples.
class StretchLayers {
 public:
  /// For a meter whose tiles hold so many of the times.
  StretchLayers(const Setup& setup, std::size_t times);

  /// Adds what they take to a kernel's plan, for bundles of so many samples.
  static void allow_for(const Setup& setup, std::int64_t samples, Plan& plan);

  [[nodiscard]] bool empty() const { return count_ == 1; }
  /// Whether `read_end` has anything to do.
  [[nodiscard]] bool reads_end() const { return bonds_ != 0 || active_ != 0; }

  /// Gives them to a stretch of no sites.
  void open(Stretch& stretch) const { stretch.whole.resize(stretch.whole.size() * count_); }

  /// The sites at one of the times.
  [[nodiscard]] std::span<Count> at_time(Stretch& stretch, std::size_t index) const {
    return layer(std::span(stretch.whole), first_time_ + index);
  }
  /// On a ferromagnetic ring, notes in which samples the first spin flips after that time.
  void note_later_flips(Stretch& stretch, std::size_t index, const Row& samples) const;
  /// Counts the unlike bonds of a tile's final state, and looks for moves that are still possible.
  void read_end(const LatticeState& state, const LaneBins& bins, Stretch& stretch,
                StateCounter& counter) const;

  /// For whole samples: whether a move is possible in the final state of one.
  [[nodiscard]] bool goes_on(const Stretch& whole, std::size_t sample) const {
    return active_ != 0 && layer(std::span(whole.whole), active_)[sample].empty != 0;
  }
  /// Records whole samples, and adds their bonds to `totals`. Bit i of `first_down` tells of the
  /// final state of sample i.
  void close(const Stretch& whole, const Row& first_down, StateCounter& counter,
             SampleTotals& totals) const;

 private:
  template <class T>
  [[nodiscard]] std::span<T> layer(std::span<T> all, std::size_t number) const {
    return all.subspan(all.size() / count_ * number, all.size() / count_);
  }

  std::size_t times_;
  std::size_t count_ = 1;
  // The numbers of the layers, or 0 for those that are not needed.
  std::size_t bonds_ = 0;
  std::size_t active_ = 0;
  std::size_t first_time_ = 0;
  std::size_t first_flips_ = 0;
};

}  // namespace spinjam
