// The clocks of the moves that have fired in a tile's core.
#include <algorithm>
#include <cmath>

#include "tile.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice/fired.cpp"
#include <hwy/foreach_target.h>

#include "slots-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

/// Calls `visit(row, column, lanes, planes)` for each slot of the core with moves of one kind.
template <class Visit>
HWY_INLINE void for_each_fired(const lattice::Tile& tile, SlotDraws& clocks, int kind,
                               Visit visit) {
  const Frame& frame = tile.frame;
  frame.for_each_span(frame.core(), frame.core_rows(), [&](const Frame::Span& span) HWY_ATTR {
    for (int row = span.begin; row < span.end; ++row) {
      for (int column = 0; column < tile.columns.own; ++column) {
        const Row& fired = tile.fired[tile.slot(row, column) * tile.dynamics.kinds() + kind];
        const Bits lanes = load(fired) & load(span.lanes);
        if (!any(lanes)) continue;
        Leading planes;
        clocks.draw(row, column, kind, planes);
        visit(row, column, lanes, planes);
      }
    }
  });
}

/// First finds the greatest leading bits in each lane, and then looks at the few draws that have
/// them.
void raise_to_latest(const lattice::Tile& tile, std::span<std::uint64_t> latest) {
  SlotDraws clocks(tile, Purpose::clock);
  const int first =
      tile.weave.sample_in(tile.weave.lane_of(tile.request.quench->samples.begin, 0, 0));
  for (int kind = 0; kind < tile.dynamics.kinds(); ++kind) {
    Leading greatest;
    for (Bits& plane : greatest.plane) plane = no_bits();
    const auto raise = [&](int, int, Bits lanes, const Leading& planes) SPINJAM_LAMBDA {
      Bits higher = no_bits();
      for (int i = leading_bits - 1; i >= 0; --i) {
        higher = borrow(higher, greatest.plane[i], planes.plane[i]);
      }
      for (int i = 0; i < leading_bits; ++i) {
        greatest.plane[i] = select(higher & lanes, planes.plane[i], greatest.plane[i]);
      }
    };
    const auto look = [&](int row, int column, Bits lanes, const Leading& planes) SPINJAM_LAMBDA {
      for (int i = 0; i < leading_bits; ++i) lanes = lanes - (planes.plane[i] ^ greatest.plane[i]);
      if (!any(lanes)) return;
      for_each_lane(lanes, [&](int lane) SPINJAM_LAMBDA {
        const auto stamp = tile.dynamics.stamp(clocks.whole(planes, row, column, kind, lane), kind);
        std::uint64_t& so_far = latest[tile.weave.sample_in(lane) - first];
        so_far = std::max({so_far, stamp, stamp + 1});  // the very last stamp cannot wrap
      });
    };
    for_each_fired(tile, clocks, kind, raise);
    for_each_fired(tile, clocks, kind, look);
  }
}

/// Turns draws into 32 bits that never fall as their times grow, and are spread about evenly.
class KeyOfDraw {
 public:
  explicit KeyOfDraw(const LatticeDynamics& dynamics) : dynamics_(&dynamics) {
    if (dynamics.one_rate) return;
    // The bits of a double grow as its logarithm. Times below 2^-26 of the shortest mean are rare.
    const RuleFacts facts = dynamics.rule.facts();
    lowest_ = std::bit_cast<std::uint64_t>(0x1p-26 / facts.fastest);
    const auto highest = std::bit_cast<std::uint64_t>(64 / facts.slowest);
    shift_ = static_cast<int>(std::bit_width(highest - lowest_)) - 32;
  }

  HWY_INLINE std::uint64_t operator()(std::uint64_t draw, int kind) const {
    return (std::max(dynamics_->stamp(draw, kind), lowest_) - lowest_) >> shift_;
  }

 private:
  const LatticeDynamics* dynamics_;
  std::uint64_t lowest_ = 0;
  int shift_ = 32;
};

void list_fired(const lattice::Tile& tile, std::span<std::vector<KeyedMove>> moves) {
  const LatticeWeave& weave = tile.weave;
  const Position width = tile.dynamics.lattice.width;
  const int first = weave.sample_in(weave.lane_of(tile.request.quench->samples.begin, 0, 0));
  const int bits = kind_bits(tile.dynamics);
  const KeyOfDraw key_of(tile.dynamics);
  std::array<Position, row_lanes> first_sites{};
  for (int lane = 0; lane < row_lanes; ++lane) {
    first_sites[lane] = tile.frame.position(weave.fold_in(lane), 0) * width +
                        Position{weave.strip_in(lane)} * weave.columns;
  }
  SlotDraws clocks(tile, Purpose::clock);
  for (int kind = 0; kind < tile.dynamics.kinds(); ++kind) {
    const auto list = [&](int row, int column, Bits lanes, const Leading& planes) SPINJAM_LAMBDA {
      // So many moves fire that it pays to draw the trailing bits of all lanes at once.
      Row trailing[row_lanes / row_words];
      bool are_drawn = true;
      for (int group = 0; are_drawn && group < row_lanes / row_words; ++group) {
        are_drawn = clocks.trailing_group(row, column, kind, group, trailing[group]);
      }
      Row fired;
      store(fired, lanes);
      for (int word = 0; word < row_words; ++word) {
        for (std::uint64_t left = fired.words[word]; left != 0; left &= left - 1) {
          const int lane = 64 * word + std::countr_zero(left);
          const std::uint64_t rest = are_drawn ? trailing[lane >> 3].words[lane & 7] >> leading_bits
                                               : clocks.trailing(row, column, kind, lane);
          const std::uint64_t key = key_of(planes.in_lane(lane) << trailing_bits | rest, kind);
          const auto site = static_cast<std::uint64_t>(first_sites[lane] + row * width + column);
          moves[weave.sample_in(lane) - first].push_back(key << 32 | site << bits | kind);
        }
      }
    };
    for_each_fired(tile, clocks, kind, list);
  }
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(raise_to_latest);
HWY_EXPORT(list_fired);

void lattice::raise_latest(const Tile& tile, std::span<std::uint64_t> latest) {
  HWY_DYNAMIC_DISPATCH(raise_to_latest)(tile, latest);
}

void lattice::list_moves(const Tile& tile, std::span<std::vector<KeyedMove>> moves) {
  HWY_DYNAMIC_DISPATCH(list_fired)(tile, moves);
}

}  // namespace spinjam
#endif
