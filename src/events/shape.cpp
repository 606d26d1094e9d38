#include "shape.hpp"

#include <algorithm>
#include <cassert>
#include <map>

#include "count_tree.hpp"

namespace spinjam::events {
namespace {

/// One kind of move along one axis of a cell.
struct Reach {
  int size;
  std::array<Edge, 2> edges;
  Interval reads;  ///< Relative to the position.
  Interval writes;

  /// The positions from which it changes only sites that exist, and perhaps some of this cell.
  [[nodiscard]] Interval positions() const {
    if (edges[0] == Edge::itself) return {0, size};
    return {edges[0] == Edge::open ? -writes.begin : 1 - writes.end,
            size + (edges[1] == Edge::open ? 1 - writes.end : -writes.begin)};
  }
  /// Whether from some position it reads the cell before this one, this one, and the one after.
  [[nodiscard]] std::array<bool, 3> cells_read(int position) const {
    return {edges[0] == Edge::another && position + reads.begin < 0, true,
            edges[1] == Edge::another && position + reads.end > size};
  }
};

std::vector<Term> terms_of(const Condition& condition, const Shape& shape) {
  std::vector<Term> terms;
  const auto add = [&](Offset site, std::uint64_t flip) {
    const auto words = static_cast<int>(floor_div(site.x, word_sites));
    terms.push_back({site.y * shape.stride + words, site.x - words * word_sites, flip});
  };
  for (const Offset site : condition.empty) add(site, 0);
  for (const Offset site : condition.occupied) add(site, ~std::uint64_t{0});
  return terms;
}

/// For each y, the least range of x that holds some sites.
using Silhouette = std::map<int, Interval>;

void widen(Silhouette& lines, int y, Interval x) {
  Interval& line = lines.try_emplace(y, x).first->second;
  line = {std::min(line.begin, x.begin), std::max(line.end, x.end)};
}

Silhouette silhouette_of(const std::vector<Offset>& sites) {
  Silhouette lines;
  for (const Offset site : sites) widen(lines, site.y, {site.x, site.x + 1});
  return lines;
}

/// `reads` has those of each kind.
std::vector<Affected> affected_by(const MoveKind& move, const std::vector<Silhouette>& reads) {
  const Silhouette writes = silhouette_of(move.writes);
  std::vector<Affected> all;
  for (int kind = 0; kind < std::ssize(reads); ++kind) {
    Silhouette lines;
    for (const auto& [write_y, write] : writes) {
      for (const auto& [read_y, read] : reads[kind]) {
        widen(lines, write_y - read_y, {write.begin - read.end + 1, write.end - read.begin});
      }
    }
    for (const auto& [dy, x] : lines) all.push_back({kind, dy, x});
  }
  return all;
}

/// Bit d is set if the move reads the cell in direction d, which is not this one.
unsigned other_cells(const std::array<bool, 3>& along, const std::array<bool, 3>& across) {
  unsigned cells = 0;
  for (int dx = -1; dx <= 1; ++dx) {
    for (int dy = -1; dy <= 1; ++dy) {
      if (along[dx + 1] && across[dy + 1]) cells |= 1U << direction_of(dx, dy);
    }
  }
  return cells & ~(1U << direction_of(0, 0));
}

/// Sorts the moves of one kind into inner ones and seam moves.
void place_moves(int index, const MoveKind& kind, Shape& shape) {
  const auto& [size, x_edges, y_edges] = shape.outline;
  const Box& reads = kind.read_box;
  const Box& writes = kind.write_box;
  const Reach along = {
      size.x, x_edges, {reads.low.x, reads.high.x + 1}, {writes.low.x, writes.high.x + 1}};
  const Reach across = {
      size.y, y_edges, {reads.low.y, reads.high.y + 1}, {writes.low.y, writes.high.y + 1}};
  const Interval xs = along.positions();
  const Interval ys = across.positions();
  for (auto y = static_cast<int>(ys.begin); y < ys.end; ++y) {
    for (auto x = static_cast<int>(xs.begin); x < xs.end; ++x) {
      const Offset position = {x, y};
      const unsigned involved = other_cells(along.cells_read(x), across.cells_read(y));
      const std::uint64_t bit = std::uint64_t{1} << (x & (word_sites - 1));
      const auto is_own = [&](Offset site) { return shape.owns(shape.wrapped(position + site)); };
      if (involved == 0) {
        shape.inner[index * shape.own_words + y * shape.line_words + x / word_sites] |= bit;
      } else if (std::ranges::any_of(kind.writes, is_own)) {
        auto& word =
            shape.seam_words[index * shape.stored_words + shape.address(position) / word_sites];
        if (word.moves == 0) word.first = static_cast<int>(shape.seam_moves.size());
        word.moves |= bit;
        shape.seam_moves.push_back({index, position, involved});
      }
    }
  }
}

void mark_foreign_sites(const Process& process, Shape& shape) {
  const Outline& outline = shape.outline;
  const auto is_foreign = [](int at, int size, const std::array<Edge, 2>& edges) {
    return (at < 0 && edges[0] == Edge::another) || (at >= size && edges[1] == Edge::another);
  };
  shape.for_each_halo_site(process, [&](Offset site) {
    if (!is_foreign(site.x, outline.size.x, outline.x_edges) &&
        !is_foreign(site.y, outline.size.y, outline.y_edges)) {
      return;
    }
    const int bit = shape.address(site);
    shape.foreign[bit / word_sites] |= std::uint64_t{1} << bit % word_sites;
  });
}

/// Those of some positions among the bits of a word at which a move is possible.
unsigned possible_among(std::uint64_t sites, Interval positions, const Stencil& stencil) {
  unsigned possible = 0;
  for (Position x = positions.begin; x < positions.end; ++x) {
    const auto is_empty = [&](Offset site) { return (sites >> (x + site.x) & 1) != 0; };
    const auto holds = [&](const Condition& condition) {
      return std::ranges::all_of(condition.empty, is_empty) &&
             std::ranges::none_of(condition.occupied, is_empty);
    };
    if (holds(stencil.needs) && std::ranges::none_of(stencil.unless, holds)) possible |= 1U << x;
  }
  return possible;
}

void tabulate_windows(const Process& process, Shape& shape) {
  if (process.grid.y.size > 1 || process.kinds.empty()) return;
  Interval reads = {0, 1};
  int last_write = 0;
  for (const MoveKind& kind : process.kinds) {
    if (kind.read_box.low.y != kind.read_box.high.y) return;
    reads = {std::min<Position>(reads.begin, kind.read_box.low.x),
             std::max<Position>(reads.end, kind.read_box.high.x + 1)};
    last_write = std::max(last_write, kind.write_box.high.x);
  }
  const auto before = static_cast<int>(reads.size()) - 1;
  const int bits = 2 * before + last_write + 1;
  if (bits > WindowTable::most_bits || process.kind_count() > WindowTable::most_kinds) return;

  WindowTable& table = shape.window;
  table = {.bits = bits, .before = before};
  const Interval positions = {-reads.begin, bits + 1 - reads.end};
  std::vector<unsigned> possible;  // by the window's sites, then by kind
  for (std::uint64_t sites = 0; sites >> bits == 0; ++sites) {
    for (const MoveKind& kind : process.kinds) {
      possible.push_back(possible_among(sites, positions, kind.stencil));
    }
  }
  const std::size_t kinds = process.kinds.size();
  table.effects.reserve(kinds * possible.size());
  for (std::size_t move = 0; move < kinds; ++move) {
    const MoveKind& made = process.kinds[move];
    for (const Offset site : made.writes) table.writes[move] |= 1ULL << (before + site.x);
    for (const Offset spin : made.flips) table.flips[move] |= 1ULL << (before + spin.x);
    for (std::size_t entry = 0; entry < possible.size(); ++entry) {
      const unsigned old = possible[entry];
      const unsigned now = possible[(entry / kinds ^ table.writes[move]) * kinds + entry % kinds];
      const int change = std::popcount(now) - std::popcount(old);
      table.effects.push_back({static_cast<double>(change), static_cast<std::int16_t>(change),
                               static_cast<std::uint16_t>(old ^ now)});
    }
  }
}

}  // namespace

Shape::Shape(const Process& process, const Outline& of)
    : outline(of),
      line_words(static_cast<int>(ceil_div(of.size.x, word_sites))),
      own_words(line_words * of.size.y),
      stride(line_words + 2),
      origin(process.behind.y * stride + 1),
      // A Term reads two words, so the last line needs one to spare.
      stored_words((process.behind.y + of.size.y + process.ahead.y) * stride + 1),
      tree_nodes(count_tree_nodes(own_words)),
      inner(process.kinds.size() * own_words),
      foreign(stored_words),
      seam_words(process.kinds.size() * stored_words) {
  assert(own_words <= node_width * node_width);
  for (int y = 0; y < of.size.y; ++y) {
    for (int i = 0; i < line_words; ++i) {
      words.push_back({origin + y * stride + i, {i * word_sites, y}});
    }
  }
  std::vector<Silhouette> reads;
  for (const MoveKind& move : process.kinds) reads.push_back(silhouette_of(move.reads));
  for (int index = 0; index < process.kind_count(); ++index) {
    const MoveKind& move = process.kinds[index];
    Kind& kind = kinds.emplace_back();
    kind.needs = terms_of(move.stencil.needs, *this);
    for (const Condition& unless : move.stencil.unless) {
      kind.unless.push_back(terms_of(unless, *this));
    }
    kind.affects = affected_by(move, reads);
    place_moves(index, move, *this);
  }
  mark_foreign_sites(process, *this);
  tabulate_windows(process, *this);
}

}  // namespace spinjam::events
