#include "spinjam/engines/chain_meter.hpp"

#include <algorithm>
#include <cassert>
#include <utility>

namespace spinjam {

ChainMeter::ChainMeter(const Point& point, const Dynamics& dynamics, Observables measure,
                       std::int64_t /*samples*/)
    : recorder_(point, std::move(measure), Binning::dealt),
      dynamics_(&dynamics),
      weave_(Weave::of(point.chain.sites)),
      bonds_(recorder_.setup().has_bonds()),
      has_jamming_time_(recorder_.setup().measure.jamming_time),
      batch_(batches_per_sample(point, Binning::dealt) > 0 ? batch_length(point) : 0),
      last_cycle_(point.tapping ? point.tapping->cycles : 0) {
  for (const double time : recorder_.setup().measure.times) {
    times_.push_back(dynamics.stamps_before(time));
  }
}

void ChainMeter::open(Stretch& stretch, Position start, std::int64_t samples) const {
  stretch.sites = {start, start};
  stretch.batch = batch_;
  stretch.whole.assign(samples, {});
  stretch.head.assign(batch_ > 0 ? samples : 0, {});
  stretch.tail = stretch.head;
  stretch.energy_batches = stretch.spin_batches = {};
  stretch.latest.assign(has_jamming_time_ ? samples : 0, 0);
  stretch.seam_flips = {};
}

Wanted ChainMeter::wanted(const Stretch& stretch, std::uint64_t cycle) const {
  if (cycle != last_cycle_) return {};
  return {.ahead = ahead(cycle),
          .times = times_,
          .latest = has_jamming_time_,
          .latest_known = has_jamming_time_ ? std::ranges::min(stretch.latest) : 0,
          .histories = counts_moves()};
}

void ChainMeter::read(const Tile& tile, std::uint64_t cycle, Stretch& stretch) {
  const Frame& frame = tile.frame;
  assert(frame.core().begin == stretch.sites.end);
  extend_stretch(frame, tile.sites.data(), bonds_ && cycle == last_cycle_, stretch);
  if (point_.tapping) recorder_.read_cycle(cycle, {frame, tile.sites.data()});
  if (cycle != last_cycle_) return;

  for (std::size_t i = 0; i < stretch.latest.size(); ++i) {
    const auto* lanes = &tile.latest[weave_.lane_of(frame.samples().begin) + i * weave_.folds];
    stretch.latest[i] = std::max(stretch.latest[i], *std::max_element(lanes, lanes + weave_.folds));
  }
  read_states(tile);
  if (counts_moves()) read_histories(tile);
}

void ChainMeter::read_histories(const Tile& tile) {
  const Frame& frame = tile.frame;
  Bins sites{};
  LocalCounter::count_sites({frame, nullptr}, everywhere, sites);
  for (std::size_t time = 0; time < times_.size(); ++time) {
    const Tile::History& history = tile.histories[time];
    HistoryCounts counts = {sites};
    LocalCounter::count_empty({frame, history.flipped.data()}, counts.flipped);
    LocalCounter::count_empty({frame, history.reversed.data()}, counts.reversed);
    LocalCounter::count_empty({frame, history.moves.data()}, counts.moves);
    recorder_.read_history(time, counts);
  }
  Stretch marks;
  marks.whole.resize(frame.samples().size());
  extend_stretch(frame, tile.histories.back().moves.data(), false, marks);
  moves_.resize(marks.whole.size());
  for (std::size_t i = 0; i < moves_.size(); ++i) moves_[i] += marks.whole[i].empty;
}

void ChainMeter::read_states(const Tile& tile) {
  recorder_.read_final({tile.frame, tile.sites.data()});
  for (std::size_t time = 0; time < times_.size(); ++time) {
    recorder_.read_at_time(time, {tile.frame, tile.snapshots[time].data()});
  }
}

bool ChainMeter::reads_whole_chains() const {
  return point_.chain.sites <= weave_.depth && batch_ == 0 && !recorder_.needs().each_sample;
}

void ChainMeter::read_whole_chains(const Tile& tile, const Row& first_down) {
  ChainCounts counts;
  count_whole_chains(tile.frame, tile.sites.data(), bonds_ ? &first_down : nullptr, counts);
  const int first = weave_.lane_of(tile.frame.samples().begin);
  recorder_.read_short_chains(counts, {first, first + tile.frame.samples().size()});
  read_states(tile);
}

void ChainMeter::close(const Stretch& chains, Interval samples, std::uint64_t cycle,
                       const Row& first_down) {
  assert(chains.sites == (Interval{0, point_.chain.sites}));
  const int first_lane = weave_.lane_of(samples.begin);
  totals_.empty_sites.resize(samples.size());
  totals_.spin_sum.resize(samples.size());
  std::ranges::transform(chains.whole, totals_.empty_sites.begin(), &Count::empty);
  for (int i = 0; cycle == last_cycle_ && i < samples.size(); ++i) {
    totals_.spin_sum[i] =
        spin_sum_of(point_, chains.whole[i], first_down[first_lane + i * weave_.folds]);
  }
  totals_.energy_batches = chains.energy_batches;
  totals_.spin_batches = chains.spin_batches;
  if (point_.tapping) recorder_.read_cycle_totals(cycle, totals_);
  if (cycle != last_cycle_) return;

  totals_.moves = moves_;
  totals_.jamming_time.clear();
  for (const std::uint64_t latest : chains.latest) {
    totals_.jamming_time.push_back(latest == 0 ? 0 : dynamics_->time_of(latest - 1));
  }
  recorder_.read_samples(totals_);
}

}  // namespace spinjam
