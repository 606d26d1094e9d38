#include "shape.hpp"

#include <algorithm>
#include <bit>
#include <cassert>
#include <set>

#include "count_tree.hpp"

namespace spinjam::events {
namespace {

/// A cell has room for so many unread changes besides those of one move. Fewer would stop it
/// between two letters, and more would only lengthen checkpoints.
constexpr int spare_room = 7;

constexpr std::size_t cache_bytes = 1 << 20;

std::vector<Offset> line_after_line(std::vector<Offset> sites) {
  std::ranges::sort(sites, {}, [](Offset site) { return std::pair(site.y, site.x); });
  return sites;
}

std::vector<Term> terms_of(const Condition& condition, const Shape& shape) {
  std::vector<Term> terms;
  const bool is_long = condition.empty.size() + condition.occupied.size() > Term::few;
  const auto add = [&](const std::vector<Offset>& sites, std::uint64_t flip) {
    for (const Offset site : line_after_line(sites)) {
      const Term term = shape.term_of(site, flip);
      if (is_long && !terms.empty() && terms.back().flip == flip &&
          terms.back().words == term.words &&
          terms.back().bits + terms.back().length == term.bits) {
        ++terms.back().length;
      } else {
        terms.push_back(term);
      }
    }
  };
  add(condition.empty, 0);
  add(condition.occupied, ~std::uint64_t{0});
  return terms;
}

std::vector<Stroke> strokes_of(const std::vector<Offset>& sites) {
  std::vector<Stroke> strokes;
  for (const Offset site : line_after_line(sites)) {
    if (strokes.empty() || strokes.back().first.y != site.y ||
        site.x - strokes.back().first.x >= word_sites) {
      strokes.push_back({site});
    }
    strokes.back().mask |= std::uint64_t{1} << (site.x - strokes.back().first.x);
  }
  return strokes;
}

std::vector<Box> bands_of(const std::vector<Offset>& sites) {
  std::vector<Box> bands;
  for (const Offset site : line_after_line(sites)) {
    if (bands.empty() || site.y > bands.back().high.y + 1) bands.push_back({site, site});
    bands.back() = bands.back().with({site, site});
  }
  return bands;
}

/// Bit d is set if some sites reach into another cell in direction d.
unsigned other_cells(const Box& sites, const Outline& outline) {
  const auto reaches = [](int step, int low, int high, int size, const std::array<Edge, 2>& edges) {
    return step == 0 || (step < 0 ? edges[0] == Edge::another && low < 0
                                  : edges[1] == Edge::another && high >= size);
  };
  unsigned cells = 0;
  for (int dx = -1; dx <= 1; ++dx) {
    for (int dy = -1; dy <= 1; ++dy) {
      if (reaches(dx, sites.low.x, sites.high.x, outline.size.x, outline.x_edges) &&
          reaches(dy, sites.low.y, sites.high.y, outline.size.y, outline.y_edges)) {
        cells |= 1U << direction_of(dx, dy);
      }
    }
  }
  return cells & ~(1U << direction_of(0, 0));
}

void add_kind(const Process& process, const MoveKind& move, Shape& shape) {
  Shape::Kind& kind = shape.kinds.emplace_back();
  std::vector<Offset> reads;
  for (const int one : move.moves) {
    if (one == none) continue;
    const CompiledMove& made = process.rule.moves()[one];
    reads.insert(reads.end(), made.reads.begin(), made.reads.end());
    kind.needs.push_back(terms_of(made.stencil.needs, shape));
    for (const Condition& unless : made.stencil.unless) {
      if (process.is_plain) kind.unless.push_back(terms_of(unless, shape));
    }
  }
  kind.is_simple = process.is_plain && kind.unless.empty() && reads.size() <= Term::few;
  kind.bands = bands_of(reads);
  kind.writes = strokes_of(move.writes);
  const RuleFacts& facts = process.facts;
  const Offset depth = facts.behind + facts.ahead + Offset{facts.has_end_moves ? 1 : 0, 0};
  kind.far_from_edges = {depth - move.write_box.low, shape.own.high - depth - move.write_box.high};
  kind.places = shape.places_of(move.read_box, move.write_box);
  shape.rates.push_back(move.rate);
  shape.most_strokes = std::max(shape.most_strokes, static_cast<int>(kind.writes.size()));
}

Slot slot_at(Offset position, const Box& reads, const Shape::Kind& kind, const Shape& shape) {
  bool changes_cell = false;
  for (std::size_t i = 0; i < kind.writes.size() && !changes_cell; ++i) {
    shape.for_each_own_part(kind.writes[i] + position, [&](Stroke) { changes_cell = true; });
  }
  const Box box = {position + reads.low, position + reads.high};
  return {static_cast<std::int16_t>(position.x), static_cast<std::int16_t>(position.y),
          changes_cell ? other_cells(box, shape.outline) : 0};
}

void add_slots(const MoveKind& move, Shape::Kind& kind, Shape& shape) {
  kind.first_slot = static_cast<int>(shape.slots.size());
  for_each_outside(kind.places.all, kind.places.inner, [&](Offset position) {
    shape.slots.push_back(slot_at(position, move.read_box, kind, shape));
  });
}

/// A family has at most one kind for each state of the sites that other cells own.
void add_slots(const Process& process, Family& family, Shape& shape) {
  std::set<int> kinds;
  for (const int move : family.moves) {
    for (const auto& [rate, kind] : process.kinds_of_move[move]) kinds.insert(kind);
  }
  family.first_slots = {static_cast<int>(shape.slots.size())};
  for_each_outside(family.places.all, family.places.inner, [&](Offset position) {
    const Slot slot = slot_at(position, family.box, shape.kinds[*kinds.begin()], shape);
    const int foreign = std::popcount(family.key_in(shape.foreign, shape.address(position)));
    const std::size_t count = std::min(std::size_t{1} << foreign, kinds.size());
    shape.slots.insert(shape.slots.end(), slot.involved == 0 ? 0 : count, slot);
    family.first_slots.push_back(static_cast<int>(shape.slots.size()));
  });
}

}  // namespace

Stroke Stroke::within(const Box& box) const {
  const std::uint64_t kept = mask & mask_of(box, first);
  const int skipped = std::countr_zero(kept) % word_sites;
  return {first + Offset{skipped, 0}, kept >> skipped};
}

Shape::Shape(const Process& process, const Outline& of)
    : outline(of),
      own{{}, of.size - Offset{1, 1}},
      with_halo{own.low - process.facts.behind, own.high + process.facts.ahead},
      line_words(static_cast<int>(ceil_div(of.size.x, word_sites))),
      per_line_word(ceil_div(std::int64_t{1} << 32, line_words)),
      own_words(line_words * of.size.y),
      stride(line_words + 2),
      origin(process.facts.behind.y * stride + 1),
      // A Term reads two words, so the last line needs one to spare.
      stored_words(with_halo.span().y * stride + 1),
      tree_nodes(count_tree_nodes(own_words)),
      foreign(stored_words) {
  assert(own_words <= node_width * tree_words);
  for (const MoveKind& move : process.kinds) add_kind(process, move, *this);
  for (const CompiledMove& move : process.rule.moves()) {
    if (process.is_plain) break;
    CompiledMove& rest = beyond_needs.emplace_back(move);
    rest.stencil.needs = {};
  }
  room = spare_room + most_strokes;
  for_each_outside(with_halo, own, [&](Offset site) {
    if (other_cells({site, site}, outline) == 0) return;
    foreign[address(site) / word_sites] |= std::uint64_t{1} << address(site) % word_sites;
  });
  add_tables(process, *this);
  for (Family& family : families) add_slots(process, family, *this);
  for (int kind = 0; kind < process.kind_count() && families.empty(); ++kind) {
    add_slots(process.kinds[kind], kinds[kind], *this);
  }
  slots.shrink_to_fit();
  outgrows_cache = (count_bytes() + 8 * foreign.size()) * process.grid.cells() > cache_bytes;
}

Term Shape::term_of(Offset site, std::uint64_t flip) const {
  const auto words = static_cast<int>(floor_div(site.x, word_sites));
  return {site.y * stride + words, site.x - words * word_sites, 1, flip};
}

Places Shape::places_of(const Box& reads, const Box& writes) const {
  Places places = {own, own};
  const auto set_axis = [&](int Offset::*axis, const std::array<Edge, 2>& edges) {
    if (edges[0] == Edge::itself) return;
    const int last = own.high.*axis;
    const bool open_low = edges[0] == Edge::open;
    const bool open_high = edges[1] == Edge::open;
    places.all.low.*axis = -((open_low ? writes.low : writes.high).*axis);
    places.all.high.*axis = last - (open_high ? writes.high : writes.low).*axis;
    places.inner.low.*axis = -((open_low ? writes.low : reads.low).*axis);
    places.inner.high.*axis = last - (open_high ? writes.high : reads.high).*axis;
  };
  set_axis(&Offset::x, outline.x_edges);
  set_axis(&Offset::y, outline.y_edges);
  return places;
}

std::size_t Shape::count_bytes() const {
  return kinds.size() * (sizeof(CountNode) * tree_nodes + sizeof(TopNode) + sizeof(double) +
                         (keeps_possible ? sizeof(std::uint64_t) * own_words : 0));
}

std::size_t Shape::bytes() const {
  const auto of = [](const auto& items) { return 32 + items.capacity() * sizeof(items[0]); };
  std::size_t sum = of(kinds) + of(foreign) + of(slots) + of(vicinity.effects);
  for (const Kind& kind : kinds) {
    sum += of(kind.probes) + of(kind.writes);
    for (const std::vector<Term>& terms : kind.needs) sum += of(terms);
    for (const std::vector<Term>& terms : kind.unless) sum += of(terms);
  }
  for (const CompiledMove& move : beyond_needs) sum += 4 * of(move.reads) + of(move.rates.values);
  for (const Family& family : families) sum += of(family.kinds) + of(family.first_slots);
  return sum;
}

}  // namespace spinjam::events
