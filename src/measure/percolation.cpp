#include "spinjam/measure/percolation.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>

#include "spinjam/model/compiled_rule.hpp"

namespace spinjam {
namespace {

/// The first site from `site` on whose bit is as wanted, or else `end`.
inline Position next_with_bit(const std::uint64_t* bits, bool wanted, Position site, Position end) {
  for (; site < end; site = (site | 63) + 1) {
    const std::uint64_t word = (wanted ? bits[site >> 6] : ~bits[site >> 6]) >> (site & 63);
    if (word != 0) return std::min(site + std::countr_zero(word), end);
  }
  return end;
}

}  // namespace

Percolation::Percolation(const Point& point)
    : along_(point.line()),
      across_{point.lattice.width, point.lattice.sides},
      neighbours_(point.lattice.neighbours()),
      slant_(static_cast<int>(std::ranges::count(neighbours_, Offset{-1, 1}))) {
  static_assert(sizeof(Node) + 1.0 / 8 == bytes_per_site);
  assert(point.chain.sites <= most_sites);
  runs_.reserve(ceil_div(across_.sites, 2));
  earlier_runs_.reserve(runs_.capacity());
  const CompiledRule rule(point);
  for (const CompiledMove& move : rule.moves()) fills_.push_back(move.stencil.fills);
}

inline Percolation::Path Percolation::find(std::int32_t site) {
  std::int32_t crossings = 0;
  while (nodes_[site].parent >= 0) {
    Node& node = nodes_[site];
    // Each site on the way is hung on its grandparent, which halves the path.
    if (const Node parent = nodes_[node.parent]; parent.parent >= 0) {
      node = {parent.parent, node.crossings + parent.crossings};
    }
    crossings += node.crossings;
    site = node.parent;
  }
  return {site, crossings};
}

inline void Percolation::join(Path& own, std::int32_t neighbour, int crossings) {
  const Path other = find(neighbour);
  const std::int32_t between_roots = own.crossings + crossings - other.crossings;
  Node& own_root = nodes_[own.root];
  Node& other_root = nodes_[other.root];
  if (own.root == other.root) {
    if (between_roots != 0) own_root.crossings = percolating;
    return;
  }
  const Node both = {own_root.parent + other_root.parent,
                     own_root.crossings | other_root.crossings};
  if (own_root.parent < other_root.parent) {  // the larger cluster keeps its root
    own_root = both;
    other_root = {own.root, between_roots};
  } else {
    other_root = both;
    own_root = {other.root, -between_roots};
    own = {other.root, own.crossings - between_roots};
  }
}

bool Percolation::connect(Position x, Position y) {
  Path own = find(static_cast<std::int32_t>(x * across_.sites + y));
  if (!along_.is_ring()) {
    nodes_[own.root].crossings |= (x == 0 ? at_start : 0) | (x == along_.sites - 1 ? at_end : 0);
  }
  for (const Offset step : neighbours_) {
    const Position next_x = along_.wrap(x + step.x);
    const Position next_y = across_.wrap(y + step.y);
    const int crossings = next_x == x + step.x ? 0 : step.x;
    if (crossings != 0 && !along_.is_ring()) continue;
    if (next_y != y + step.y && !across_.is_ring()) continue;
    const auto neighbour = static_cast<std::int32_t>(next_x * across_.sites + next_y);
    if (conducts(neighbour)) join(own, neighbour, crossings);
  }
  return nodes_[own.root].crossings == percolating;
}

inline bool Percolation::add(Position x, Position y) {
  const Position width = across_.sites;
  Path own = {static_cast<std::int32_t>(x * width + y), 0};
  assert(!conducts(own.root));
  nodes_[own.root] = {-1, 0};
  if (x == 0 || x == along_.sites - 1 || y == 0 || y == width - 1) return connect(x, y);
  // Which neighbours conduct is a toss-up, so they are listed without a branch.
  std::array<std::int32_t, 6> conducting;
  int count = 0;
  for (const Offset step : neighbours_) {
    conducting[count] = static_cast<std::int32_t>(own.root + step.x * width + step.y);
    count += conducts(conducting[count]) ? 1 : 0;
  }
  for (int i = 0; i < count; ++i) join(own, conducting[i], 0);
  return nodes_[own.root].crossings == percolating;
}

void Percolation::add_slice(Position x) {
  const Position width = across_.sites;
  const Position end = (x + 1) * width;
  std::swap(runs_, earlier_runs_);
  runs_.clear();
  // Each site hangs on the first of its run. That is a toss-up too, so it is chosen by masks.
  auto first = static_cast<std::int32_t>(x * width);
  for (std::int32_t site = first; site < end; ++site) {
    const std::int32_t mask = -static_cast<std::int32_t>(filled_[site >> 6] >> (site & 63) & 1);
    nodes_[site] = {(first & mask) | (insulating & ~mask), 0};
    first = (first & mask) | ((site + 1) & ~mask);
  }
  for (Position site = x * width; (site = next_with_bit(filled_.data(), true, site, end)) < end;) {
    const Position after = next_with_bit(filled_.data(), false, site, end);
    nodes_[site].parent = static_cast<std::int32_t>(site - after);
    runs_.push_back({site, after});
    site = after;
  }
  if (x == 0) return;
  auto own = runs_.begin();
  for (auto other = earlier_runs_.begin(); own != runs_.end() && other != earlier_runs_.end();) {
    const Interval touched = {own->begin - width, own->end - width + slant_};
    if (touched.begin < other->end && other->begin < touched.end) {
      Path path = find(static_cast<std::int32_t>(own->begin));
      join(path, static_cast<std::int32_t>(other->begin), 0);
    }
    const bool ends_first = touched.end <= other->end;
    own += ends_first ? 1 : 0;
    other += ends_first ? 0 : 1;
  }
}

bool Percolation::start_with(std::span<const FiredMove> moves) {
  const Position length = along_.sites;
  const auto width = static_cast<std::uint32_t>(across_.sites);
  nodes_.resize(length * width);
  filled_.assign(ceil_div(length * width, 64), 0);
  for (const FiredMove move : moves) {
    for (const Offset fill : fills_[move.kind]) {
      const Position site = fill == Offset{}
                                ? move.site
                                : along_.wrap(Position{move.site / width} + fill.x) * width +
                                      across_.wrap(Position{move.site % width} + fill.y);
      filled_[site >> 6] |= std::uint64_t{1} << (site & 63);
    }
  }
  for (Position x = 0; x < length; ++x) add_slice(x);
  // What crosses an edge, or touches an end, does so at a site of the rim.
  for (Position x = 0; x < length; ++x) {
    const Position step = x == 0 || x == length - 1 ? 1 : std::max<Position>(width - 1, 1);
    for (Position y = 0; y < width; y += step) {
      if (conducts(x * width + y) && connect(x, y)) return true;
    }
  }
  return false;
}

std::optional<Position> Percolation::add_until_percolating(std::span<const FiredMove> moves) {
  std::size_t head_start = std::min(head_start_, moves.size());
  while (start_with(moves.first(head_start))) head_start = head_start * 3 / 4;
  Position conducting = 0;
  for (const std::uint64_t word : filled_) conducting += std::popcount(word);

  const auto width = static_cast<std::uint32_t>(across_.sites);
  for (std::size_t i = head_start; i < moves.size(); ++i) {
    // Moves land anywhere, so their sites are fetched while earlier ones are added.
    const Position soon = moves[std::min(i + 16, moves.size() - 1)].site;
    for (const Position site : {soon - width, soon, soon + width}) {
      __builtin_prefetch(&nodes_[std::clamp<Position>(site, 0, std::ssize(nodes_) - 1)]);
    }
    const Position x = moves[i].site / width;
    const Position y = moves[i].site % width;
    bool has_percolated = false;
    for (const Offset fill : fills_[moves[i].kind]) {
      has_percolated |= add(along_.wrap(x + fill.x), across_.wrap(y + fill.y));
      ++conducting;
    }
    if (!has_percolated) continue;
    head_start_ = std::min(head_start_, i);
    return conducting;
  }
  return std::nullopt;
}

bool Percolation::percolates(Position site) {
  return conducts(site) &&
         nodes_[find(static_cast<std::int32_t>(site)).root].crossings == percolating;
}

}  // namespace spinjam
