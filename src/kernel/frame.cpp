#include "spinjam/kernel/frame.hpp"

#include <bit>

namespace spinjam {

Frame::Frame(const Weave& weave, const Chain& chain)
    : weave_(weave),
      chain_(chain),
      depth_bits_(std::countr_zero(static_cast<unsigned>(weave.depth))),
      folds_below_(weave.folds + 1) {
  for (int fold = 0; fold < weave.folds; ++fold) {
    folds_below_[fold + 1] = folds_below_[fold];
    for (int lane = fold; lane < row_lanes; lane += weave.folds) folds_below_[fold + 1].flip(lane);
  }
}

void Frame::cover(Interval samples, const Extent& extent) {
  if (samples != samples_) {
    const int first = weave_.lane_of(samples.begin);
    if (samples.size() != samples_.size() || first != weave_.lane_of(samples_.begin)) {
      sample_lanes_ = Row::of_lanes(first, first + static_cast<int>(samples.size()) * weave_.folds);
    }
    samples_ = samples;
    bundle_ = weave_.bundle_of(samples.begin);
  }
  if (extent != extent_) {  // short chains reuse one layout for bundle after bundle
    extent_ = extent;
    lay_out();
  }
  lanes_ = lanes_of(folds_);
}

void Frame::lay_out() {
  const Interval core = extent_.core;
  folds_.begin = weave_.fold_of(core.begin);
  folds_.end = extent_.narrow ? folds_.begin + 1 : weave_.fold_of(core.end - 1) + 1;
  origin_ = weave_.sheet_start(core.begin);

  const Position top = position(folds_.begin, 0);
  const bool one_fold = folds_.size() == 1;
  const Interval middle =
      one_fold ? Interval{core.begin - top, core.end - top} : Interval{0, weave_.depth};
  Interval all = {middle.begin - extent_.behind, middle.end + extent_.ahead};
  if (one_fold) all = all.within({extent_.limits.begin - top, extent_.limits.end - top});
  origin_ += all.begin;
  core_rows_ = {middle.begin - all.begin, middle.end - all.begin};
  rows_ = static_cast<int>(all.size());

  pieces_.clear();
  runs_.clear();
  straight_rows_ = {};
  for (std::int64_t row = 0; row < rows_;) row = add_run(row);
}

std::int64_t Frame::add_run(std::int64_t row) {
  const Position depth = weave_.depth;
  const auto first_piece = std::ssize(pieces_);
  Interval rows = {row, rows_};
  auto fold = chain_.is_ring() ? folds_.begin : folds_before(0, rows);
  while (fold < folds_.end && (chain_.is_ring() || position(fold, row) < chain_.sites)) {
    // Folds stay in one piece until they leave the sheet or pass the end of the chain.
    const Position site = chain_.wrap(position(fold, row));
    const int source = weave_.fold_of(site);
    const auto count = std::min({folds_.end - fold, Position{weave_.folds - source},
                                 ((chain_.sites - 1 - site) >> depth_bits_) + 1});
    pieces_.push_back({folds_below_[fold + count] & ~folds_below_[fold], weave_.row_of(site) - row,
                       static_cast<int>(fold - source)});
    rows.end = std::min(rows.end, row + chain_.sites - site - (count - 1) * depth);
    if (weave_.folds > 1) rows.end = std::min(rows.end, row + depth - (site & (depth - 1)));
    fold += count;
  }
  runs_.push_back({rows, {first_piece, std::ssize(pieces_)}});
  if (runs_.back().pieces.size() == 1 && pieces_.back().turn == 0) {
    const std::int64_t offset = pieces_.back().offset;
    if (straight_rows_.end == row && straight_offset_ == offset) rows.begin = straight_rows_.begin;
    if (rows.size() > straight_rows_.size()) {
      straight_rows_ = rows;
      straight_offset_ = offset;
    }
  }
  return rows.end;
}

std::span<const Frame::Piece> Frame::pieces_of_row(int row) const {
  return pieces(
      *std::ranges::partition_point(runs_, [&](const Run& run) { return run.rows.end <= row; }));
}

}  // namespace spinjam
