// The draws and sites of a tile's slots, in vector registers. Highway includes this once for each
// instruction set.
#if defined(SPINJAM_KERNEL_LATTICE_SLOTS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINJAM_KERNEL_LATTICE_SLOTS_INL
#undef SPINJAM_KERNEL_LATTICE_SLOTS_INL
#else
#define SPINJAM_KERNEL_LATTICE_SLOTS_INL
#endif

#include <bit>

#include "cipher-inl.hpp"
#include "tile.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {

using lattice::Columns;

/// The leading bits of the draws of a slot, the most significant first.
struct Leading {
  Bits plane[leading_bits];

  /// Those of one lane, as a number.
  [[nodiscard]] HWY_INLINE std::uint64_t in_lane(int lane) const {
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(plane) + (lane >> 3);  // NOLINT
    const std::uint64_t bit = 1U << (lane & 7);
    std::uint64_t number = 0;
    SPINJAM_UNROLL
    for (int i = 0; i < leading_bits; ++i) number = 2 * number + (bytes[i * sizeof(Row)] & bit);
    return number >> (lane & 7);
  }

  /// The lanes in which they are less than a number from 0 to 4096.
  [[nodiscard]] HWY_INLINE Bits below(std::uint64_t number) const {
    if (number >> leading_bits != 0) return all_bits();
    Bits reaches = all_bits();
    SPINJAM_UNROLL
    for (int i = leading_bits - 1; i >= 0; --i, number >>= 1) {
      reaches = (number & 1) != 0 ? reaches & plane[i] : reaches | plane[i];
    }
    return ~reaches;
  }
};

/// As `load`, but the compiler cannot repeat the load for each use, of which a CPU does too few.
HWY_INLINE Bits load_once(const Row& row) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  return load(row);
#else
  return opaque(load(row));
#endif
}

/// Bit i tells whether word i has any lane set.
HWY_INLINE unsigned words_with_bits(const Bits& bits) {
  const WordTag tag;
  unsigned zeros = 0;
  SPINJAM_UNROLL
  for (int i = 0; i < parts; ++i) {
    std::uint8_t mask[8];
    hn::StoreMaskBits(tag, bits.part[i] == hn::Zero(tag), mask);
    zeros |= unsigned{mask[0]} << (i * part_words);
  }
  return zeros ^ 0xFF;
}

/// Calls `visit(lane)` for each lane that is set, in ascending order. One loop serves all words, as
/// a loop for each would be mispredicted eight times.
template <class Visit>
HWY_INLINE void for_each_lane(const Bits& bits, Visit visit) {
  Row row;
  store(row, bits);
  for (unsigned words = words_with_bits(bits); words != 0;) {
    const int i = std::countr_zero(words);
    const std::uint64_t word = row.words[i];
    row.words[i] = word & (word - 1);
    words &= words - ((word & (word - 1)) == 0 ? 1 : 0);
    visit(64 * i + std::countr_zero(word));
  }
}

/// The draws of one purpose in the own columns of a tile, as LatticeDraws::at has them.
class SlotDraws {
 public:
  HWY_INLINE SlotDraws(const lattice::Tile& tile, Purpose purpose)
      : leading_(tile.request.quench->draws.key, tile.frame.bundle(), purpose),
        trailing_(tile.request.quench->draws.key, tile.frame.bundle(), trailing_of(purpose)),
        tile_(&tile),
        kinds_(purpose == Purpose::clock ? tile.dynamics.kinds() : 1),
        per_row_(kinds_ * tile.weave.columns),
        is_scripted_(purpose == Purpose::clock && tile.request.quench->draws.script),
        straight_rows_(is_scripted_ || tile.panel ? Interval{} : tile.frame.straight_rows()),
        straight_offset_(tile.frame.straight_offset()) {}

  HWY_INLINE void draw(int row, int column, int kind, Leading& planes) {
    if (HWY_LIKELY(straight_rows_.contains(row))) {
      encrypt_leading(address(row + straight_offset_, column, kind), planes);
    } else {
      piece_together(row, column, kind, planes);
    }
  }

  /// The draw of one lane without its leading bits.
  [[nodiscard]] HWY_INLINE std::uint64_t trailing(int row, int column, int kind, int lane) const {
    if (HWY_UNLIKELY(!straight_rows_.contains(row))) return in_pieces(row, column, kind, lane);
    return encrypt_trailing(address(row + straight_offset_, column, kind), lane);
  }

  [[nodiscard]] HWY_INLINE std::uint64_t whole(const Leading& planes, int row, int column, int kind,
                                               int lane) const {
    return planes.in_lane(lane) << trailing_bits | trailing(row, column, kind, lane);
  }

  /// The trailing bits of the eight lanes from 8 * `group` on, at the top of their words. Returns
  /// false, and does nothing, if the row is not one of the weave as it stands.
  HWY_INLINE bool trailing_group(int row, int column, int kind, int group, Row& words) const {
    if (!straight_rows_.contains(row)) return false;
    encrypt_plane(trailing_, address(row + straight_offset_, column, kind), group, words);
    return true;
  }

  /// Those of some lanes whose draws pass a test.
  HWY_INLINE Bits passing(int row, int column, int kind, Threshold test, const Bits& lanes) {
    if (test.always || !any(lanes)) return lanes;
    Leading planes;
    draw(row, column, kind, planes);
    const std::uint64_t first = test.limit >> trailing_bits;
    const Bits passed = lanes & planes.below(first);
    const Bits tied = (lanes & planes.below(first + 1)) - passed;
    if (HWY_LIKELY(test.limit << leading_bits == 0 || !any(tied))) return passed;
    Row all;
    store(all, passed);
    for_each_lane(tied, [&](int lane) SPINJAM_LAMBDA {
      if (test.passes(first << trailing_bits | trailing(row, column, kind, lane))) all.flip(lane);
    });
    return load(all);
  }

 private:
  [[nodiscard]] HWY_INLINE std::int64_t address(std::int64_t row, int column, int kind) const {
    return row * per_row_ + column * kinds_ + kind;
  }

  HWY_NOINLINE void encrypt_leading(std::int64_t slot, Leading& planes) {
    if (HWY_UNLIKELY((slot & -shortcut_rows) != prepared_)) {
      prepared_ = slot & -shortcut_rows;
      prepare_shortcut(leading_, prepared_, leading_bits, terms_);
    }
    take_shortcut<leading_bits>(leading_, slot, terms_, planes.plane);
  }

  [[nodiscard]] HWY_INLINE std::uint64_t encrypt_trailing(std::int64_t slot, int lane) const {
#if HWY_TARGET == HWY_EMU128
    const Bits128 block = encrypt_block(trailing_, slot, lane >> 3, (lane & 7) / 2);
#else
    alignas(16) Bits128 block;
    hn::Store(encrypt_words(BlockTag(), trailing_, slot, lane >> 3, lane & 6), BlockTag(),
              block.data());
#endif
    return block[lane & 1] >> leading_bits;
  }

  [[nodiscard]] std::uint64_t scripted(int row, int column, int kind, int lane) const {
    return tile_->request.quench->draws.script(tile_->address(row, column, lane, kind));
  }

  /// Those of a column of a panel, in a row of the weave.
  HWY_INLINE void gather(const lattice::Panel& panel, std::int64_t row, int column, int kind,
                         Leading& planes) {
    Row own[leading_bits];
    for (int word = 0; word < panel.pieces_in(column); ++word) {
      Leading source;
      encrypt_leading(address(row, panel.column_in_weave(column, 64 * word), kind), source);
      const auto* rows = reinterpret_cast<const Row*>(source.plane);  // NOLINT: may alias anything
      for (int i = 0; i < leading_bits; ++i) own[i].words[word] = panel.word_of(rows[i]);
    }
    for (int i = 0; i < leading_bits; ++i) planes.plane[i] = load(own[i]);
  }

  HWY_NOINLINE void piece_together(int row, int column, int kind, Leading& planes) {
    if (is_scripted_) {
      Row rows[leading_bits];
      for_each_lane(load(tile_->frame.lanes()), [&](int lane) SPINJAM_LAMBDA {
        const std::uint64_t draw = scripted(row, column, kind, lane);
        for (int i = 0; i < leading_bits; ++i) {
          if (draw << i >> (draw_bits - 1) != 0) rows[i].flip(lane);
        }
      });
      for (int i = 0; i < leading_bits; ++i) planes.plane[i] = load(rows[i]);
      return;
    }
    const std::span<const Frame::Piece> pieces = tile_->frame.pieces_of_row(row);
    if (tile_->panel && !pieces.empty()) {
      gather(*tile_->panel, row + pieces.front().offset, column, kind, planes);
      return;
    }
    if (pieces.size() == 1 && pieces.front().turn == 0) {
      encrypt_leading(address(row + pieces.front().offset, column, kind), planes);
      return;
    }
    for (Bits& plane : planes.plane) plane = no_bits();
    for (const Frame::Piece& piece : pieces) {
      Leading source;
      encrypt_leading(address(row + piece.offset, column, kind), source);
      for (int i = 0; i < leading_bits; ++i) {
        planes.plane[i] =
            planes.plane[i] | (load(piece.lanes) & turned(source.plane[i], piece.turn));
      }
    }
  }

  [[nodiscard]] HWY_NOINLINE std::uint64_t in_pieces(int row, int column, int kind,
                                                     int lane) const {
    if (is_scripted_) return scripted(row, column, kind, lane) << leading_bits >> leading_bits;
    if (const std::optional<lattice::Panel>& panel = tile_->panel) {
      column = panel->column_in_weave(column, lane);
      lane = panel->lane_in_weave(lane);
    }
    for (const Frame::Piece& piece : tile_->frame.pieces_of_row(row)) {
      if (!piece.lanes[lane]) continue;
      return encrypt_trailing(address(row + piece.offset, column, kind), lane - piece.turn);
    }
    return 0;  // beyond an open end
  }

  alignas(Row) std::uint64_t terms_[leading_bits * row_words];
  Stream leading_;
  Stream trailing_;
  const lattice::Tile* tile_;
  std::int64_t kinds_;
  std::int64_t per_row_;
  bool is_scripted_;
  Interval straight_rows_;
  std::int64_t straight_offset_;
  std::int64_t prepared_ = -1;  // the first of the slots for which `terms_` hold
};

/// Those of some lanes in which no `unless` of a stencil holds around a slot.
HWY_INLINE Bits unhindered(const lattice::SlotStencil& stencil, const Row* sites, Bits lanes) {
  for (const std::vector<int>& unless : stencil.unless) {
    Bits lifted = no_bits();
    for (const int step : unless) lifted = lifted | load(sites[step]);
    lanes = lanes & lifted;
  }
  return lanes;
}

/// Those of some lanes in which a stencil is not ruled out by the sites around a slot.
HWY_INLINE Bits possible(const lattice::SlotStencil& stencil, const Row* sites, Bits lanes) {
  for (const int step : stencil.needs) lanes = lanes & load(sites[step]);
  return unhindered(stencil, sites, lanes);
}

HWY_INLINE void fill(const lattice::SlotStencil& stencil, Row* sites, const Bits& moves) {
  for (const int step : stencil.fills) store(sites[step], load(sites[step]) - moves);
}

/// How many Rows of an array lie between two slots.
struct Spacing {
  std::int64_t per_column;
  std::int64_t per_row;
};

/// Copies the first `count` Rows of a slot along a link, in each of some rows of a tile.
HWY_INLINE void copy_link(const Columns::Link& link, Row* column_0, Spacing spacing,
                          std::int64_t count, Interval rows) {
  const Bits lanes = load(link.lanes);
  const int turn = link.turn;
  const std::int64_t per_row = spacing.per_row;
  Row* to = column_0 + rows.begin * per_row + link.to * spacing.per_column;
  const Row* from = column_0 + rows.begin * per_row + link.from * spacing.per_column;
  for (auto row = rows.begin; row < rows.end; ++row, to += per_row, from += per_row) {
    for (int i = 0; i < count; ++i) {
      const Bits bits = turn == 0 ? load(from[i]) : turned(load(from[i]), turn);
      store(to[i], select(lanes, bits, load(to[i])));
    }
  }
}

/// Clears the bits whose copies along a link have been cleared, in all Rows of each slot.
HWY_INLINE void merge_link(const Columns::Link& link, Row* column_0, Spacing spacing,
                           Interval rows) {
  const Bits lanes = load(link.lanes);
  const int turn = -link.turn & (row_lanes - 1);
  const auto [per_column, per_row] = spacing;
  const Row* copy = column_0 + rows.begin * per_row + link.to * per_column;
  Row* original = column_0 + rows.begin * per_row + link.from * per_column;
  for (auto row = rows.begin; row < rows.end; ++row, copy += per_row, original += per_row) {
    for (int i = 0; i < per_column; ++i) {
      const Bits cleared = lanes - load(copy[i]);
      store(original[i], load(original[i]) - (turn == 0 ? cleared : turned(cleared, turn)));
    }
  }
}

}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
