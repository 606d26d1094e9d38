#include "spinjam/engines/stretch_layers.hpp"

#include <utility>

namespace spinjam {

StretchLayers::StretchLayers(const Setup& setup, std::size_t times) : times_(times) {
  const auto add = [&](std::size_t layers) { return std::exchange(count_, count_ + layers); };
  if (needs_of(setup).unlike_bonds) bonds_ = add(1);
  if (setup.point.until && !setup.measure.times.empty()) active_ = add(1);
  first_time_ = add(times);
  if (setup.has_bonds() && setup.point.chain.is_ring()) first_flips_ = add(times);
}

void StretchLayers::allow_for(const Setup& setup, std::int64_t samples, Plan& plan) {
  const bool is_short =
      setup.point.chain.sites <= Weave().depth && plan.slabs == 1 && setup.point.lattice.is_chain();
  const std::size_t times = setup.measure.times.size();
  const std::size_t layers = StretchLayers(setup, is_short ? 0 : times).count_ - 1;
  const auto each = static_cast<double>(layers * samples * sizeof(Count));
  // A checkpoint has a stretch for each slab. Rank 0 gathers, encodes and copies them all.
  const double all = each * plan.slabs * plan.busy_groups;
  plan.checkpoint_bytes += all;
  plan.rank_memory +=
      each + 4 * all + static_cast<double>(is_short ? times * sizeof(ChainCounts) : 0);
}

void StretchLayers::note_later_flips(Stretch& stretch, std::size_t index,
                                     const Row& samples) const {
  for (int i = 0; Count & sample : layer(std::span(stretch.whole), first_flips_ + index)) {
    sample.empty = samples[i++] ? 1 : 0;
  }
}

void StretchLayers::read_end(const LatticeState& state, const LaneBins& bins, Stretch& stretch,
                             StateCounter& counter) const {
  const std::span all(stretch.whole);
  if (bonds_ != 0) {
    counter.count_bonds(
        counter.last(), state, [&](int /*column*/) { return bins; }, layer(all, bonds_));
  }
  if (active_ != 0) counter.find_active(state, layer(all, active_));
}

void StretchLayers::close(const Stretch& whole, const Row& first_down, StateCounter& counter,
                          SampleTotals& totals) const {
  const std::size_t samples = totals.empty_sites.size();
  const std::span all(whole.whole);
  if (empty() || all.size() != samples * count_) return;
  if (bonds_ != 0) {
    totals.unlike_bonds.clear();
    for (const Count& sample : layer(all, bonds_)) totals.unlike_bonds.push_back(sample.empty);
  }
  // Sites only fill. So a move was possible at a time unless as many were empty as when blocked.
  std::vector<std::int64_t> blocked = totals.empty_sites;
  for (std::size_t i = 0; i < samples; ++i) {
    if (goes_on(whole, i)) blocked[i] = -1;
  }
  for (std::size_t index = 0; index < times_; ++index) {
    const std::span<const Count> then = layer(all, first_time_ + index);
    std::uint64_t active = 0;
    for (std::size_t i = 0; i < samples; ++i) active += then[i].empty != blocked[i] ? 1 : 0;
    Row was_down = first_down;
    if (first_flips_ != 0) {
      for (int i = 0; const Count& flips : layer(all, first_flips_ + index)) {
        was_down.words[i / 64] ^= static_cast<std::uint64_t>(flips.empty) << i % 64;
        ++i;
      }
    }
    counter.record(index, then, was_down, active);
  }
}

}  // namespace spinjam
