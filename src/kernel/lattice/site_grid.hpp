#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "tile.hpp"

namespace spinjam::lattice {

/// The sites of a tile once more, laid out for trying one move at a time.
///
/// A byte holds 8 lines of one row, and the bytes of successive rows follow each other. So any
/// 64-bit word holds 8 x 8 sites, and a few words cover a whole move. The samples and folds
/// lie side by side along y. Each is padded with what lies beyond its sides, or with its own image.
class SiteGrid {
 public:
  /// Which of the two layers. A set bit is a site that a move has filled, or may have.
  enum Layer { filled, doubtful };
  /// The position of a move.
  struct Spot {
    int row;
    int y;
    int line;  ///< Of the whole grid.
  };

  explicit SiteGrid(const Tile& tile);

  [[nodiscard]] double bytes(double rows) const;
  /// Takes the tile's sites. All that moves out of sight could fill is doubtful.
  void start(const Tile& tile);

  [[nodiscard]] Spot spot(int row, int column, int lane) const {
    return {row, first_y_[lane] + column, first_line_[lane] + column};
  }

  void prefetch(Spot spot) const {
    const std::uint8_t* first = layers_[filled].data() + first_byte(spot);
    __builtin_prefetch(first, 1);
    __builtin_prefetch(first + depth_, 1);
  }

  /// Whether a move is possible, if doubtful sites count as empty or, with `surely`, as filled.
  template <bool surely>
  [[nodiscard]] bool allows(Spot spot, int kind) const {
    const Shape& shape = shapes_[kind * 8 + (spot.line & 7)];
    const std::int64_t first = first_byte(spot);
    const auto sites_of = [&](const Mask& mask) {
      const std::int64_t byte = first + mask.band * depth_ + mask.x;
      return (word_at(&layers_[filled][byte]) | (surely ? word_at(&layers_[doubtful][byte]) : 0)) &
             mask.sites;
    };
    std::uint64_t hit = 0;
    for (const Mask* mask = shape.needs.data();; mask += 2) {
      hit |= sites_of(mask[0]) | sites_of(mask[1]);
      if (mask + 2 == shape.needs.data() + shape.needs.size() || hit != 0) break;
    }
    for (const std::vector<Mask>& unless : shape.unless) {
      std::uint64_t missing = 0;
      for (const Mask& mask : unless) missing |= sites_of(mask) ^ mask.sites;
      hit |= missing == 0 ? 1 : 0;
    }
    return hit == 0;
  }

  /// Marks the sites that a move fills.
  void fill(Layer layer, Spot spot, int kind);

  /// Fires a move if it is possible, and returns whether it was. Doubtful sites count as empty.
  bool fire(Spot spot, int kind) {
    if (small_shapes_.empty()) {
      if (!allows<false>(spot, kind)) return false;
      fill(filled, spot, kind);
      return true;
    }
    // With no branch on the outcome, which would be mispredicted for a third of all moves.
    const SmallShape& shape = small_shapes_[kind * 8 + (spot.line & 7)];
    std::uint8_t* const first = layers_[filled].data() + first_byte(spot);
    const bool is_plain = plain_rows_.contains(spot.row) && plain_lines_.contains(spot.y);
    const bool fires = ((word_at(first + shape.bytes[0]) & shape.sites[0]) |
                        (word_at(first + shape.bytes[1]) & shape.sites[1])) == 0;
    const std::uint64_t ink = 0 - std::uint64_t{fires};
    add_to_word(first + shape.bytes[0], shape.sites[0] & ink);
    add_to_word(first + shape.bytes[1], shape.sites[1] & ink);
    if (!is_plain) [[unlikely]] {
      if (fires) fill(filled, spot, kind);
    }
    return fires;
  }

 private:
  static_assert(std::endian::native == std::endian::little);

  /// Some sites of one word, so many bands of 8 lines and so many rows from a move's position.
  struct Mask {
    std::uint64_t sites;
    int band;
    int x;
  };
  /// A stencil, for one of the 8 lines of a band. `needs` has an even length.
  struct Shape {
    std::vector<Mask> needs;
    std::vector<Mask> fills;
    std::vector<std::vector<Mask>> unless;
  };

  /// One that fills just what it needs, in two words.
  struct SmallShape {
    std::array<std::uint64_t, 2> sites;
    std::array<std::int64_t, 2> bytes;
  };

  static std::vector<Mask> masks_of(const std::vector<Offset>& offsets, int line);

  [[nodiscard]] std::int64_t first_byte(Spot spot) const {
    return (spot.line >> 3) * depth_ + spot.row;
  }
  static std::uint64_t word_at(const std::uint8_t* bytes) {
    std::uint64_t sites = 0;
    std::memcpy(&sites, bytes, sizeof sites);
    return sites;
  }
  static void add_to_word(std::uint8_t* bytes, std::uint64_t sites) {
    sites |= word_at(bytes);
    std::memcpy(bytes, &sites, sizeof sites);
  }
  void mark(Layer layer, Spot spot, int kind);
  void place_lanes(const Tile& tile);
  bool take_sites(const Tile& tile);
  void pad_sides(const Tile& tile, int lane);
  void doubt_outer_rows(const Tile& tile);
  void doubt_cuts(const Panel& panel);

  std::vector<Shape> shapes_;             // by kind and line
  std::vector<SmallShape> small_shapes_;  // the same, if all are small
  Offset reach_;
  Chain across_;     // the lines of the tile
  int padding_ = 0;  // lines on each side
  int bands_ = 0;    // of one sample and fold
  std::int64_t all_bands_ = 0;
  std::array<int, row_lanes> first_y_{};
  std::array<int, row_lanes> first_line_{};

  std::int64_t depth_ = 0;  // bytes of a band
  Interval wrapped_rows_;   // empty unless the tile wraps
  /// Moves in these have no image that matters.
  Interval plain_rows_;
  Interval plain_lines_;
  std::array<std::vector<std::uint8_t>, 2> layers_;
};

}  // namespace spinjam::lattice
