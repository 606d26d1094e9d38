#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "places.hpp"
#include "spinjam/events/system.hpp"
#include "tables.hpp"

namespace spinjam::events {

/// What lies past an edge of a cell.
enum class Edge : std::uint8_t {
  open,     ///< Nothing: the system ends.
  itself,   ///< The same cell, which is the only one along a periodic axis.
  another,  ///< Another cell.
};

/// All that a cell's shape depends on.
struct Outline {
  Offset size;
  std::array<Edge, 2> x_edges;  ///< Low, high.
  std::array<Edge, 2> y_edges;

  auto operator<=>(const Outline&) const = default;
};

/// A cell and the eight round it are numbered by their direction.
inline constexpr int directions = 9;
constexpr int direction_of(int dx, int dy) { return 3 * (dx + 1) + dy + 1; }

/// A place in a cell's Agenda for a seam move, whose position may lie in the halo. Each kind has
/// one at each position, but the kinds of a family share as few as can be needed at once.
struct Slot {
  std::int16_t x;
  std::int16_t y;
  /// A bit for the direction of each other cell that its box touches, or 0 if the move changes no
  /// site of this one, and so is never listed.
  unsigned involved;

  [[nodiscard]] Offset position() const { return {x, y}; }
};

/// What all cells of one outline share: how their sites are stored, and where which moves exist.
///
/// Sites are bits, set if empty, in lines along x. A *halo* surrounds the cell's own sites: one
/// word at each end of a line, and some lines above and below. Coordinates count from the first own
/// site.
struct Shape {
  struct Kind {
    Box far_from_edges;  ///< From here it bears only on inner moves, for which all tables hold.

    // If it has probes: the 8 x 8 sites that they look at, and those that it changes.
    std::vector<Probe> probes;
    int corner = 0;
    int lines = 0;
    std::vector<int> write_distances;

    Places places;
    int first_slot = 0;      ///< Without families. The rest follow by Places::seam_index.
    bool is_simple = false;  ///< It needs only a few single sites, and nothing else.
    std::vector<Stroke> writes;
    std::vector<Box> bands;                 ///< Round its reads in each run of lines that has any.
    std::vector<std::vector<Term>> needs;   ///< Of each of its moves.
    std::vector<std::vector<Term>> unless;  ///< Only in a plain rule.
  };

  Shape(const Process& process, const Outline& of);
  Shape(const Shape&) = delete;  // probes point into the families
  Shape& operator=(const Shape&) = delete;
  ~Shape() = default;

  /// How many bits of the storage lie between two sites that are so far apart.
  [[nodiscard]] int distance(Offset apart) const { return apart.y * stride * word_sites + apart.x; }
  /// The number of a site's bit in the storage.
  [[nodiscard]] int address(Offset site) const { return origin * word_sites + distance(site); }
  /// The index in the storage of the word that holds a site.
  [[nodiscard]] unsigned stored_word(Offset site) const {
    return static_cast<unsigned>(address(site)) / word_sites;
  }
  /// Of an own word.
  [[nodiscard]] Offset first_site(int word) const {
    const auto y = static_cast<int>(static_cast<unsigned>(word) * per_line_word >> 32);
    return {(word - y * line_words) * word_sites, y};
  }
  /// The own site that one in the halo mirrors, if there is any. Otherwise it stays in the halo.
  [[nodiscard]] Offset wrapped(Offset site) const {
    const auto wrap = [](int at, int size, Edge edge) {
      return edge == Edge::itself ? static_cast<int>(Chain{size}.wrap(at)) : at;
    };
    return {wrap(site.x, outline.size.x, outline.x_edges[0]),
            wrap(site.y, outline.size.y, outline.y_edges[0])};
  }
  /// Calls `visit(stroke)` for the own sites among some that a move changes, if there are any.
  void for_each_own_part(Stroke sites, const auto& visit) const {
    sites.first = wrapped(sites.first);
    if (const Stroke part = sites.within(own); part.mask != 0) visit(part);
    if (outline.x_edges[0] != Edge::itself) return;
    sites.first.x -= outline.size.x;
    if (const Stroke part = sites.within(own); part.mask != 0) visit(part);
  }
  [[nodiscard]] Term term_of(Offset site, std::uint64_t flip) const;
  [[nodiscard]] Places places_of(const Box& reads, const Box& writes) const;
  /// The memory of a cell's counts of possible moves.
  [[nodiscard]] std::size_t count_bytes() const;
  /// An upper estimate of its own.
  [[nodiscard]] std::size_t bytes() const;

  Outline outline;
  Box own;
  Box with_halo;                ///< As far as any move reads.
  int line_words;               ///< Own words in a line.
  std::uint64_t per_line_word;  ///< 2^32 over that, rounded up.
  int own_words;                ///< In all lines. They are numbered line after line.
  int stride;                   ///< From one line to the next in the storage.
  int origin;                   ///< Where the first own word is stored.
  int stored_words;             ///< With the halo.
  int tree_nodes;               ///< For the counts of one kind; see count_tree.hpp.
  int most_strokes = 0;         ///< Of the writes of any kind.
  int room = 0;                 ///< See Cell::room.

  std::vector<Kind> kinds;
  std::vector<double> rates;           ///< Of the kinds.
  std::vector<std::uint64_t> foreign;  ///< As the storage: the sites that other cells own.
  std::vector<Slot> slots;
  /// Unless the rule is plain: its moves without their needs, which Terms test more quickly.
  std::vector<CompiledMove> beyond_needs;

  std::vector<Family> families;
  VicinityTable vicinity;
  /// Whether cells note where which kind is possible, rather than test its patterns again.
  bool keeps_possible = false;
  /// Whether the cells of the system together are too large for a core's own cache.
  bool outgrows_cache = false;
};

}  // namespace spinjam::events
