#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "slab_view.hpp"
#include "spinjam/kernel/lattice_draws.hpp"
#include "spinjam/kernel/sites.hpp"
#include "spinjam/parallel/team.hpp"

namespace spinjam {

/// One rank's slab of some samples, copied out for measuring: the lines along x
/// of one sample after another, at one bit per site. Each line goes on past the slab, to the site
/// before it and to some after it.
class PackedLines {
 public:
  PackedLines(const Team& team, const Point& point, const SlabCut& cut, int ahead);

  /// The slab's range of x.
  [[nodiscard]] Interval slices() const { return slices_; }

  /// Collective: takes the present state of some samples.
  void read(std::span<const SlabView> slabs);

  /// 64 sites of a line from any x on. Those that it does not have read as occupied.
  [[nodiscard]] std::uint64_t sites_from(std::int64_t line, Position x) const {
    const Position bit = x - slices_.begin + lead;
    if (bit < 0 || bit >= (stride_ - 1) * 64) return 0;
    const std::uint64_t* pair = &words_[line * stride_ + bit / 64];
    return pair[0] >> bit % 64 | pair[1] << 1 << (63 - bit % 64);
  }

  /// Fills `rows` with one column of a frame that covers the strips of all the samples. Returns the
  /// lanes in which that column lies within the width.
  Row weave(const Frame& frame, const LatticeWeave& weave, int column,
            std::vector<Row>& rows) const;
  /// Some whole slices of the slab, as users see them.
  [[nodiscard]] Configurations configurations(Interval samples, Interval slices) const;

 private:
  /// Room before the slab.
  static constexpr Position lead = 64;

  /// The sites of all lines in a range of x, and how to add such to lines that lack them.
  [[nodiscard]] Words copy_of(Interval range) const;
  void paste(Position start, const Words& copy);
  /// Gives sites to the slab on one side, and returns what the one on the other side gives.
  [[nodiscard]] Words pass(events::Side towards, Words sites) const;

  Team team_;
  Chain line_;
  Position width_;
  int slabs_;  // the ranks that own any cells
  int ahead_;
  Interval slices_;
  std::int64_t stride_;
  std::int64_t count_ = 0;
  std::vector<std::uint64_t> words_;
};

}  // namespace spinjam
