#include "event_meter.hpp"

#include <algorithm>
#include <bit>
#include <cassert>
#include <utility>

#include "spinjam/kernel/scratch.hpp"

namespace spinjam {
namespace {

using events::word_sites;

/// What a rank knows of a bundle's samples as wholes.
struct SlabTotals {
  std::vector<Stretch> stretches;
  /// Counts that simply add: at a time, whether a move is possible; at the end, the unlike bonds.
  std::vector<Count> local;
  Row first_spins_down = {};  ///< Bit i is that of sample i.
  std::vector<SlabMoves> moves = {};

  static void join(SlabTotals& all, SlabTotals more) {
    pool(all.stretches, std::move(more.stretches));
    for (std::size_t i = 0; i < all.local.size(); ++i) all.local[i].empty += more.local[i].empty;
    all.first_spins_down ^= more.first_spins_down;
    for (std::size_t i = 0; i < all.moves.size(); ++i) all.moves[i].add(more.moves[i]);
  }
  void transfer(auto& archive) { archive(stretches, local, first_spins_down, moves); }
};

}  // namespace

EventMeter::EventMeter(const Assignment& assignment, const SlabCut& cut)
    : recorder_(assignment.point(), assignment.config.measure, Binning::zones),
      team_(assignment.team),
      weave_(weave_for_measuring(point_)),
      has_batches_(batches_per_sample(point_, Binning::zones) > 0),
      zones_(point_),
      ahead_(std::max(recorder_.needs().ahead,
                      measure_.times.empty() ? 0 : MoveFinder::ahead(point_))),
      lines_(team_, point_, cut, ahead_),
      frame_(weave_.along, point_.line()) {}

double EventMeter::tile_bytes(const Point& point, int ahead) {
  const LatticeWeave weave = weave_for_measuring(point);
  const Position rows = std::min<Position>(point.length(), weave.along.depth) + ahead + 1;
  const Position for_counting = 6 * rows + 16 * Position{ahead};
  return static_cast<double>(sizeof(Row) * (rows * weave.columns + for_counting) +
                             sizeof(LaneBins) * weave.columns);
}

/// For one column of the tile in hand.
LaneBins EventMeter::lane_bins(Interval samples, int column) const {
  LaneBins bins{};
  const Position start = weave_.along.sheet_start(frame_.core().begin);
  for (std::int64_t sample = samples.begin; sample < samples.end; ++sample) {
    for (int strip = 0; strip < weave_.strips; ++strip) {
      const Position y = Position{strip} * weave_.columns + column;
      for (int fold = 0; fold < weave_.along.folds; ++fold) {
        const Position x = start + Position{fold} * weave_.along.depth;
        bins[weave_.lane_of(sample, strip, fold)] = zones_.bin_of(sample, x, y);
      }
    }
  }
  return bins;
}

/// Goes through the tiles of the slab that `lines_` holds, in the order of x. It calls
/// `read_lines(lines)` for each column of a tile, and then `read_tile(state)`.
void EventMeter::for_each_tile(Interval samples, const auto& read_lines, const auto& read_tile) {
  const std::int64_t columns = weave_.columns;
  std::vector<Row> inside(columns);
  for_each_sheet(weave_.along, lines_.slices(), [&](Interval core) {
    // A small system has the same tile, and so the same bins, at every time.
    if (core != frame_.core() || weave_.strips_of(samples) != frame_.samples()) {
      frame_.cover(weave_.strips_of(samples), {core, 1, ahead_});
      bins_.clear();
      for (int column = 0; column < columns; ++column) bins_.push_back(lane_bins(samples, column));
    }
    Row* tile = columns > 1 ? grown(tile_, frame_.rows() * columns) : nullptr;
    Frame frame = frame_;
    for (int column = 0; column < columns; ++column) {
      inside[column] = lines_.weave(frame_, weave_, column, rows_);
      if (inside[column] != frame.lanes()) frame = frame.with_lanes(inside[column]);
      read_lines(Lines{frame, rows_.data(), &bins_[column]});
      for (int row = 0; row < frame_.rows() && columns > 1; ++row) {
        tile[row * columns + column] = rows_[row];
      }
    }
    const Row* slots = columns > 1 ? tile : rows_.data();
    read_tile(LatticeState{frame_, weave_, point_.lattice.width, slots, columns, inside.data()});
  });
}

void EventMeter::count_bonds(std::size_t index, const LatticeState& state,
                             std::span<Count> samples) {
  recorder_.states().count_bonds(
      index, state, [&](int column) { return bins_[column]; }, samples);
}

void EventMeter::read_at_time(std::size_t index, Interval samples,
                              std::span<const SlabView> slabs) {
  lines_.read(slabs);
  StateCounter& counter = recorder_.states();
  if (std::exchange(bundle_, samples) != samples) blocked_ = {};
  const auto count = static_cast<int>(samples.size());
  SlabTotals totals = {std::vector<Stretch>(1), std::vector<Count>(count)};
  Stretch& stretch = totals.stretches.front();
  stretch.sites = lines_.slices();
  stretch.whole.resize(count);
  for (int i = 0; i < count; ++i) {
    totals.local[i].empty = blocked_[i] ? 1 : 0;  // as if a move had been found, so none is sought
    totals.first_spins_down.words[i / 64] |= std::uint64_t{slabs[i].moves.first_spin_down}
                                             << i % 64;
  }
  for_each_tile(
      samples,
      [&](const Lines& lines) {
        counter.count_lines(index, lines, stretch.whole);
        recorder_.read_at_time(index, lines);
      },
      [&](const LatticeState& state) {
        count_bonds(index, state, {});
        counter.find_active(state, totals.local);
      });
  if (needs_traces()) recorder_.read_history(index, history_of(samples, slabs));

  totals = team_.reduce(std::move(totals), SlabTotals::join);
  if (team_.leads()) {
    for (int i = 0; i < count; ++i) {
      if (totals.local[i].empty == 0) blocked_.flip(i);
    }
    counter.record(index, totals.stretches.front().whole, totals.first_spins_down,
                   count - blocked_.count());
  }
  blocked_.words = team_.broadcast(blocked_.words);
}

HistoryCounts EventMeter::history_of(Interval samples, std::span<const SlabView> slabs) const {
  HistoryCounts counts;
  const int depth = weave_.along.depth;
  for (std::int64_t sample = samples.begin; const SlabView& slab : slabs) {
    for (const events::CellView& view : slab.cells) {
      const events::Trace* trace = view.traces;
      for (Position y = view.y.begin; y < view.y.end; ++y) {
        int bin = zones_.bin_of(sample, view.x.begin, y);
        for (Position x = view.x.begin; x < view.x.end; x += word_sites, ++trace) {
          if (x != view.x.begin && (x & (depth - 1)) == 0) bin = zones_.bin_of(sample, x, y);
          counts.sites[bin] += std::min<Position>(word_sites, view.x.end - x);
          counts.flipped[bin] += std::popcount(trace->flipped);
          counts.reversed[bin] += std::popcount(trace->reversed);
          counts.moves[bin] += trace->moves;
        }
      }
    }
    ++sample;
  }
  return counts;
}

void EventMeter::read_final(Interval samples, std::span<const SlabView> slabs,
                            SampleOutput& output) {
  lines_.read(slabs);
  const bool is_chain = point_.lattice.is_chain();
  const BatchShape batch = is_chain ? BatchShape{} : BatchShape::of(point_, Binning::zones);
  SlabTotals totals = {{opened_stretch(samples.size(), batch)},
                       std::vector<Count>(recorder_.needs().unlike_bonds ? samples.size() : 0)};
  Stretch& stretch = totals.stretches.front();
  for_each_tile(
      samples,
      [&](const Lines& lines) {
        recorder_.read_final(lines);
        if (is_chain)
          extend_stretch(lines.frame, lines.sites, recorder_.setup().has_bonds(), stretch);
      },
      [&](const LatticeState& state) {
        count_bonds(recorder_.states().last(), state, totals.local);
        if (is_chain) return;
        extend_stretch(state, batch, stretch);
        recorder_.read_lattice(state, bins_.front());
      });
  for (const SlabView& slab : slabs) totals.moves.push_back(slab.moves);
  if (measure_.configurations && !lines_.slices().empty()) {
    output.add(lines_.configurations(samples, lines_.slices()));
  }

  totals = team_.reduce(std::move(totals), SlabTotals::join);
  if (!team_.leads()) return;
  SampleTotals whole = totals_of(samples, totals.stretches.front(), totals.moves);
  for (const Count& bonds : totals.local) whole.unlike_bonds.push_back(bonds.empty);
  recorder_.read_samples(whole);
  if (measure_.per_sample) output.add(samples, whole);
}

Stretch EventMeter::opened_stretch(std::int64_t samples, const BatchShape& batch) const {
  Stretch stretch;
  const Position start = lines_.slices().begin;
  if (!point_.lattice.is_chain()) {
    open_lattice_stretch(point_, batch, start, samples, has_batches_, stretch);
    return stretch;
  }
  stretch.sites = {start, start};
  stretch.batch = has_batches_ ? batch_length(point_, Binning::zones) : 0;
  stretch.whole.resize(samples);
  stretch.head.resize(has_batches_ ? samples : 0);
  stretch.tail = stretch.head;
  return stretch;
}

SampleTotals EventMeter::totals_of(Interval samples, const Stretch& whole,
                                   std::span<const SlabMoves> moves) const {
  assert(whole.sites == (Interval{0, point_.length()}));
  SampleTotals totals;
  totals.energy_batches =
      point_.lattice.is_chain() ? whole.energy_batches : batches_of_lattices(whole);
  totals.spin_batches = whole.spin_batches;
  for (int i = 0; i < samples.size(); ++i) {
    totals.empty_sites.push_back(whole.whole[i].empty);
    totals.spin_sum.push_back(spin_sum_of(point_, whole.whole[i], moves[i].first_spin_down));
    totals.moves.push_back(static_cast<std::int64_t>(moves[i].count));
    if (measure_.jamming_time) totals.jamming_time.push_back(moves[i].last_time);
    if (needs_moves_by_name()) totals.moves_by_name.push_back(moves[i].by_name);
  }
  return totals;
}

}  // namespace spinjam
