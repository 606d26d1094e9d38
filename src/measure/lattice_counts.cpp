// From the slots of a lattice's tile to the sums of its samples, batches and squares.
#include "spinjam/measure/lattice_counts.hpp"

#include <algorithm>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice_counts.cpp"
#include <hwy/foreach_target.h>

#include "counter-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

/// Adds the empty sites in some rows and columns of each lane to its entry of `counts`.
void add_empty(const LatticeState& state, const Frame::Span& span, Interval columns,
               std::uint32_t* counts) {
  constexpr int most_counted = (1 << counter_planes) - 1;
  constexpr int cached_rows = 64;
  LaneCounter counter = no_counts();
  int counted = 0;
  const auto empty_counter = [&]() HWY_ATTR {
    alignas(64) std::array<std::uint16_t, row_lanes> numbers;
    read_out<row_lanes>(counter, counted, numbers.data());
    for (int lane = 0; lane < row_lanes; ++lane) counts[lane] += numbers[lane];
    counter = no_counts();
    counted = 0;
  };
  for (int first = span.begin; first < span.end; first += cached_rows) {
    const int end = std::min(first + cached_rows, span.end);
    for (auto column = static_cast<int>(columns.begin); column < columns.end; ++column) {
      if (counted + end - first > most_counted) empty_counter();
      const Row lanes = span.lanes & state.inside[column];
      const Row* slots = state.slots + column;
      const std::int64_t stride = state.stride;
      count_in_parts(counter, first, end, [&](int row, int part) SPINJAM_LAMBDA {
        return load(slots[row * stride], part) & load(lanes, part);
      });
      counted += end - first;
    }
  }
  empty_counter();
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {
namespace {

HWY_EXPORT(add_empty);

/// Adds the part of the slices that lies in each fold to the open batches.
void add_to_batches(const LatticeState& state, const BatchShape& batch, Interval slices,
                    const LaneTotals& counts, Stretch& stretch) {
  const LatticeWeave& weave = state.weave;
  const Position across = state.width / batch.width;
  const auto strips = static_cast<int>(ceil_div(batch.width, weave.columns));
  const Position step = std::min<Position>(batch.length, weave.along.depth);
  for (Interval part = {slices.begin, slices.begin}; part.end < slices.end;) {
    part = {part.end, std::min(slices.end, (part.end | (step - 1)) + 1)};
    for (std::int64_t i = 0; i < std::ssize(stretch.tail); ++i) {
      const int first =
          weave.lane_of(state.samples().begin + i / across, static_cast<int>(i % across) * strips,
                        weave.along.fold_of(part.begin));
      Count count;
      for (int strip = 0; strip < strips; ++strip) {
        count.empty += counts[first + strip * weave.along.folds];
      }
      stretch.add_to_batch(i, count, part);
    }
  }
}

}  // namespace

LaneTotals count_slices(const LatticeState& state, Interval slices) {
  LaneTotals counts{};
  state.frame.for_each_span(slices, state.frame.core_rows(), [&](const Frame::Span& span) {
    HWY_DYNAMIC_DISPATCH(add_empty)(state, span, {0, state.weave.columns}, counts.data());
  });
  return counts;
}

void count_column(const LatticeState& state, const Frame::Span& span, int column,
                  LaneTotals& counts) {
  HWY_DYNAMIC_DISPATCH(add_empty)(state, span, {column, column + 1}, counts.data());
}

void extend_stretch(const LatticeState& state, const BatchShape& batch, Stretch& stretch) {
  const LatticeWeave& weave = state.weave;
  const Interval core = state.frame.core();
  const auto samples = std::span(stretch.whole).first(state.samples().size());
  const int lanes_per_sample = weave.strips * weave.along.folds;
  const auto across = static_cast<std::size_t>(state.width / batch.width);
  if (stretch.batch != batch.length || stretch.tail.size() != samples.size() * across) {
    stretch.drop_batches();
  }
  // Only a batch that is shorter than a fold can end within one.
  const bool is_cut = stretch.batch > 0 && stretch.batch < weave.along.depth;
  for (Interval slices = {core.begin, core.begin}; slices.end < core.end;) {
    slices = core.within({slices.end, is_cut ? (slices.end | (stretch.batch - 1)) + 1 : core.end});
    const LaneTotals counts = count_slices(state, slices);
    const std::uint32_t* lanes = &counts[weave.lane_of(state.samples().begin, 0, 0)];
    for (Count& sample : samples) {
      sample.empty = std::accumulate(lanes, lanes + lanes_per_sample, sample.empty);
      lanes += lanes_per_sample;
    }
    if (stretch.batch > 0) add_to_batches(state, batch, slices, counts, stretch);
  }
  stretch.sites.end = core.end;
}

void count_squares(const LatticeState& state, const LaneBins& bins, int side,
                   std::span<Bins> counts) {
  count_squares(state, bins, side, {}, counts);
}

void count_squares(const LatticeState& state, const LaneBins& bins, int side,
                   const SquareIndex& index, std::span<Bins> counts) {
  const Frame& frame = state.frame;
  const LatticeWeave& weave = state.weave;
  const int depth = weave.along.depth;
  const auto strips = static_cast<int>(ceil_div(state.width, weave.columns));
  std::vector<LaneTotals> in_column(weave.columns);
  std::vector<LaneTotals> seconds(index.of ? weave.columns : 0);
  // Goes across the width of the sample and the fold whose first strip is in a lane.
  const auto count_across = [&](int lane) {
    int lines = 0;
    int bin = 0;
    std::uint32_t empty = 0;
    std::uint32_t second = 0;
    for (int strip = 0; strip < strips; ++strip, lane += weave.along.folds) {
      const Position columns =
          std::min<Position>(weave.columns, state.width - Position{strip} * weave.columns);
      for (int column = 0; column < columns; ++column) {
        if (lines == 0) bin = bins[lane];
        empty += in_column[column][lane];
        if (!seconds.empty()) second += seconds[column][lane];
        if (++lines < std::min<Position>(side, state.width)) continue;
        ++counts[seconds.empty() ? empty : index.of(empty, second)][bin];
        empty = second = 0;
        lines = 0;
      }
    }
  };
  const Interval starts = frame.core().within({0, frame.chain().sites - side + 1});
  frame.for_each_span(starts, frame.core_rows(), [&](const Frame::Span& span) {
    const int top = span.begin - static_cast<int>(frame.position(0, span.begin) & (depth - 1));
    const int end = std::min(span.end, top + depth - side + 1);
    for (int row = top + (span.begin - top + side - 1) / side * side; row < end; row += side) {
      for (int column = 0; column < weave.columns; ++column) {
        in_column[column] = {};
        count_column(state, {span.lanes, row, row + side}, column, in_column[column]);
        if (index.of) seconds[column] = index.second_count({span.lanes, row, row + side}, column);
      }
      for (int lane = 0; lane < row_lanes; ++lane) {
        if (span.lanes[lane] && weave.strip_in(lane) == 0) count_across(lane);
      }
    }
  });
}

}  // namespace spinjam
#endif
