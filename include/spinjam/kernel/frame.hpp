#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "spinjam/model/chain.hpp"
#include "spinjam/model/interval.hpp"
#include "spinjam/model/row.hpp"
#include "spinjam/model/weave.hpp"

namespace spinjam {

/// The geometry of a tile: which site of which sample each lane of each of its rows stands for.
///
/// Every lane in use holds a run of consecutive positions: its part of the *core*, with margins
/// above and below. Margins repeat sites of the neighbouring lanes and sheets, and on a ring they
/// wrap, so that lanes never need to look at each other.
class Frame {
 public:
  /// Some lanes of a run of rows are a run of rows of the weave, turned by some lanes.
  struct Piece {
    Row lanes;
    std::int64_t offset;  ///< A row of the frame plus this is the row of the weave.
    int turn;
  };
  /// Rows made of the same pieces. Positions beyond an open end are in no piece.
  struct Run {
    Interval rows;
    Interval pieces;
  };
  /// Rows that meet an interval of positions in the same lanes.
  struct Span {
    Row lanes;
    int begin;
    int end;
  };
  struct Extent {
    Interval core;
    int behind = 0;  ///< Rows before the core.
    int ahead = 0;   ///< Rows after it.
    /// Whether a single fold must hold the core. If not, the core lies within one sheet.
    bool narrow = false;
    /// A frame of one fold leaves out margin rows outside these positions.
    Interval limits = everywhere;

    bool operator==(const Extent&) const = default;
  };

  Frame(const Weave& weave, const Chain& chain);

  /// Lays the frame over some samples of one bundle.
  void cover(Interval samples, const Extent& extent);

  /// A copy in which only some of the lanes are in use. It is for reading, not to be laid anew.
  [[nodiscard]] Frame with_lanes(const Row& lanes) const {
    Frame copy = *this;
    copy.sample_lanes_ &= lanes;
    copy.lanes_ &= lanes;
    return copy;
  }

  [[nodiscard]] const Weave& weave() const { return weave_; }
  [[nodiscard]] const Chain& chain() const { return chain_; }
  [[nodiscard]] Interval samples() const { return samples_; }
  [[nodiscard]] std::int64_t bundle() const { return bundle_; }
  [[nodiscard]] Interval core() const { return extent_.core; }
  [[nodiscard]] Interval core_rows() const { return core_rows_; }
  [[nodiscard]] Interval folds() const { return folds_; }
  [[nodiscard]] int rows() const { return rows_; }
  /// All rows but those wholly beyond an open end.
  [[nodiscard]] Interval rows_in_chain() const {
    if (chain_.is_ring()) return {0, rows_};
    return Interval{0, rows_}.within(
        {-position(folds_.end - 1, 0), chain_.sites - position(folds_.begin, 0)});
  }
  /// The lanes in use.
  [[nodiscard]] const Row& lanes() const { return lanes_; }
  /// The lanes of some folds of the samples in use.
  [[nodiscard]] Row lanes_of(Interval folds) const {
    return folds_below_[folds.end] & ~folds_below_[folds.begin] & sample_lanes_;
  }
  [[nodiscard]] Position position(std::int64_t fold, std::int64_t row) const {
    return origin_ + fold * weave_.depth + row;
  }

  [[nodiscard]] const std::vector<Run>& runs() const { return runs_; }
  [[nodiscard]] std::span<const Piece> pieces(const Run& run) const {
    return std::span(pieces_).subspan(run.pieces.begin, run.pieces.size());
  }
  [[nodiscard]] std::span<const Piece> pieces_of_row(int row) const;
  /// The longest run of rows that are rows of the weave as they stand, and its offset.
  [[nodiscard]] Interval straight_rows() const { return straight_rows_; }
  [[nodiscard]] std::int64_t straight_offset() const { return straight_offset_; }

  /// Calls `visit(span)` for the parts of `rows` that hold any of `positions`, in order.
  template <class Visit>
  void for_each_span(Interval positions, Interval rows, Visit visit) const {
    if (positions.empty()) return;
    rows = rows.within(
        {positions.begin - position(folds_.end - 1, 0), positions.end - position(folds_.begin, 0)});
    while (!rows.empty()) {
      Interval run = rows;
      const Interval folds = {folds_before(positions.begin, run), folds_before(positions.end, run)};
      if (!folds.empty()) {
        visit(Span{lanes_of(folds), static_cast<int>(run.begin), static_cast<int>(run.end)});
      }
      rows.begin = run.end;
    }
  }

  /// Calls `visit(fold, row)` for each place that stands for a position.
  template <class Visit>
  void for_each_place(Position place, Visit visit) const {
    const Interval folds = folds_.within({floor_div(place - origin_ - rows_, weave_.depth) + 1,
                                          floor_div(place - origin_, weave_.depth) + 1});
    for (auto fold = folds.begin; fold < folds.end; ++fold) {
      visit(static_cast<int>(fold), static_cast<int>(place - position(fold, 0)));
    }
  }

 private:
  /// The first fold that is not before `bound` in the first of `rows`; cuts `rows` where that
  /// changes.
  std::int64_t folds_before(Position bound, Interval& rows) const {
    const Position gap = bound - position(0, rows.begin);
    const auto fold = std::clamp((gap + weave_.depth - 1) >> depth_bits_, folds_.begin, folds_.end);
    if (fold > folds_.begin) rows.end = std::min(rows.end, bound - position(fold - 1, 0));
    return fold;
  }
  void lay_out();
  std::int64_t add_run(std::int64_t row);

  Weave weave_;
  Chain chain_;
  int depth_bits_;
  std::vector<Row> folds_below_;  // [n]: the lanes of the first n folds of every sample
  Row sample_lanes_;
  Row lanes_;
  Interval samples_;
  std::int64_t bundle_ = 0;
  Extent extent_;
  Position origin_ = 0;
  Interval folds_;
  Interval core_rows_;
  int rows_ = 0;
  std::vector<Piece> pieces_;
  std::vector<Run> runs_;
  Interval straight_rows_;
  std::int64_t straight_offset_ = 0;

 public:  // Only for programs written against release 1.0.
  using Stripe = Run;
  [[nodiscard]] const std::vector<Run>& stripes() const { return runs_; }
};

}  // namespace spinjam
