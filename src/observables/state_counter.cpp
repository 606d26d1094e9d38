#include "spinjam/observables/state_counter.hpp"

#include <cstdlib>
#include <numeric>

namespace spinjam {
namespace {

void add_by_lane(const LaneTotals& counts, const LaneBins& lanes, Bins& bins) {
  for (int lane = 0; lane < row_lanes; ++lane) bins[lanes[lane]] += counts[lane];
}

/// `Sum` must hold the fourth powers of all the samples' spin sums.
template <class Sum>
TotalsAtTime spin_totals(const Point& point, std::span<const Count> samples,
                         const Row& first_down) {
  std::array<Sum, 5> powers = {samples.size()};
  std::int64_t all = point.spins() * std::ssize(samples);
  for (int i = 0; const Count& sample : samples) {
    const std::int64_t sum = spin_sum_of(point, sample, first_down[i++]);
    const Sum size = std::abs(sum);
    const Sum square = size * size;
    powers = {powers[0], powers[1] + size, powers[2] + square, powers[3] + square * size,
              powers[4] + square * square};
    all += sum;
  }
  return {{{powers[0], powers[1], powers[2], powers[3], powers[4]}},
          static_cast<std::uint64_t>(all / 2)};
}

}  // namespace

StateCounter::StateCounter(const Setup& setup, const Needs& needs, Sums& sums)
    : setup_(setup),
      lanes_per_sample_(row_lanes / weave_for_measuring(setup.point).bundle_size()),
      empty_(sums.bins("empty_in_time", setup.measure.times.size())),
      unlike_(sums.bins("unlike_bonds", needs.unlike_bonds ? last() + 1 : 0)),
      spin_sizes_(sums.part<std::vector<Moments<4>>>("spin_sizes_in_time")),
      up_spins_(sums.part<Counts>("up_spins_in_time")),
      active_(sums.part<Counts>("active_in_time")) {
  if (needs.unlike_bonds) bonds_.emplace(setup.point);
  spin_sizes_.resize(last());
  up_spins_.resize(setup.has_bonds() ? last() : 0);
  active_.resize(last());
}

void StateCounter::add_lanes(const auto& lanes, const Frame& frame,
                             std::span<Count> samples) const {
  const auto* next = &lanes[frame.weave().lane_of(frame.samples().begin)];
  for (Count& sample : samples) {
    sample.empty = std::accumulate(next, next + lanes_per_sample_, sample.empty);
    next += lanes_per_sample_;
  }
}

void StateCounter::count_lines(std::size_t index, const Lines& lines, std::span<Count> samples) {
  ChainCounts counts;
  if (setup_.point.lattice.is_chain()) {
    extend_counts(lines.frame, lines.sites, setup_.has_bonds(), samples, counts);
  } else {
    count_whole_chains(lines.frame, lines.sites, nullptr, counts);
    add_lanes(counts.empty, lines.frame, samples);
  }
  add_to_bins(lines, counts, empty_[index]);
}

void StateCounter::count_lattices(std::size_t index, const LatticeState& state,
                                  const LaneBins& bins, std::span<Count> samples) {
  const LaneTotals counts = count_slices(state, state.frame.core());
  add_lanes(counts, state.frame, samples);
  add_by_lane(counts, bins, empty_[index]);
}

void StateCounter::count_short_chains(std::size_t index, const Lines& lines, const Row& first_down,
                                      ChainCounts& counts) {
  count_whole_chains(lines.frame, lines.sites, setup_.has_bonds() ? &first_down : nullptr, counts);
  add_to_bins(lines, counts, empty_[index]);
}

void StateCounter::count_bonds(std::size_t index, const LatticeState& state,
                               const std::function<LaneBins(int column)>& bins_of,
                               std::span<Count> samples) {
  for (int column = 0; bonds_ && column < state.weave.columns; ++column) {
    const LaneTotals counts = bonds_->count(state, column);
    add_lanes(counts, state.frame, samples);
    add_by_lane(counts, bins_of(column), unlike_[index]);
  }
}

Row StateCounter::active_among(const LatticeState& state, const Row& lanes) {
  if (!finder_) finder_.emplace(setup_.point);
  Row still = lanes;
  finder_->drop_active(state, still);
  return lanes ^ still;
}

void StateCounter::find_active(const LatticeState& state, std::span<Count> samples) {
  const int first = state.frame.weave().lane_of(state.frame.samples().begin);
  Row wanted;
  for (int lane = first; const Count& sample : samples) {
    if (sample.empty == 0 && lanes_per_sample_ == 1) wanted.flip(lane);
    if (sample.empty == 0 && lanes_per_sample_ > 1)
      wanted |= Row::of_lanes(lane, lane + lanes_per_sample_);
    lane += lanes_per_sample_;
  }
  if (!wanted.any()) return;
  const Row active = active_among(state, wanted);
  for (int lane = first; Count & sample : samples) {
    sample.empty |= active[lane] ? 1 : 0;
    lane += lanes_per_sample_;
  }
}

void StateCounter::record(std::size_t index, std::span<const Count> samples, const Row& first_down,
                          std::uint64_t active) {
  constexpr Position most_in_64_bits = 1 << 13;  // 512 * 2^52 < 2^64
  const Point& point = setup_.point;
  TotalsAtTime totals = point.spins() <= most_in_64_bits
                            ? spin_totals<std::uint64_t>(point, samples, first_down)
                            : spin_totals<Wide>(point, samples, first_down);
  totals.active = active;
  record(index, totals);
}

void StateCounter::record(std::size_t index, const TotalsAtTime& totals) {
  spin_sizes_[index] += totals.spin_sizes;
  if (!up_spins_.empty()) up_spins_[index] += totals.up_spins;
  active_[index] += totals.active;
}

}  // namespace spinjam
