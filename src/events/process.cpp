#include "spinjam/events/process.hpp"

#include <algorithm>
#include <cassert>

#include "spinjam/model/key.hpp"
#include "spinjam/model/pattern.hpp"
#include "spinjam/model/spins.hpp"

namespace spinjam::events {
namespace {

std::vector<Offset> spins_between(const std::vector<Offset>& bonds) {
  std::vector<int> along;
  for (const Offset bond : bonds) along.push_back(bond.x);
  std::vector<Offset> spins;
  for (const int x : spins_flipped_by(along, SiteKind::bond)) spins.push_back({x, 0});
  return spins;
}

}  // namespace

MoveKind::MoveKind(const Stencil& of, double scaled_rate, bool bonds)
    : stencil(of),
      reads(of.reads()),
      writes(of.writes()),
      flips(bonds ? spins_between(writes) : writes),
      read_box(Box::round(reads)),
      write_box(Box::round(writes)),
      rate(scaled_rate),
      clock(scaled_rate) {}

Process::Process(const Point& point, CellLimits limits)
    : grid(point, limits),
      has_bonds(point.rule.site_kind == SiteKind::bond && point.lattice.is_chain()),
      empty_beyond(point.rule.beyond_ends == Beyond::empty),
      drawn_empty(Threshold::of(point.p)),
      key(key_of(point)) {
  const std::vector<Stencil> stencils = stencils_of(point.rule);
  if (!stencils.empty()) scale = TimeScale(std::ranges::max(stencils, {}, &Stencil::rate).rate);
  for (const Stencil& stencil : stencils) {
    const MoveKind& kind = kinds.emplace_back(stencil, scale.scaled(stencil.rate), has_bonds);
    behind = greatest(behind, kind.write_box.high - kind.read_box.low);
    ahead = greatest(ahead, kind.read_box.high - kind.write_box.low);
  }
  assert(std::max({behind.x, behind.y, ahead.x, ahead.y}) <= word_sites);
}

double Process::effort_per_move() const {
  const Offset depth = behind + ahead;
  const auto share_of_edges = [](const Axis& axis, int sites) {
    return axis.cells == 1 ? 0 : 4.0 * sites / static_cast<double>(axis.span(0).size());
  };
  const double near_seams = share_of_edges(grid.x, depth.x) + share_of_edges(grid.y, depth.y);
  std::size_t writes = 0;
  for (const MoveKind& kind : kinds) writes = std::max(writes, kind.writes.size());
  // Each kind is tested again in the lines round a move, and near a seam at each single position.
  double tests = 0;
  for (const MoveKind& kind : kinds) {
    std::size_t terms = kind.stencil.needs.empty.size() + kind.stencil.needs.occupied.size();
    for (const Condition& unless : kind.stencil.unless) {
      terms += unless.empty.size() + unless.occupied.size();
    }
    const auto positions = static_cast<double>(writes * kind.reads.size());
    tests += static_cast<double>(terms) * (depth.y + 1 + std::min(near_seams, 1.0) * positions);
  }
  return 1 + tests / 32;
}

InitialSites Process::drawn_sites(const SampleRandom& random) const {
  return [this, random](Position word, Position y) {
    const Position rest = grid.x.size - word * word_sites;
    const std::uint64_t wanted = ~std::uint64_t{0} >> std::max<Position>(word_sites - rest, 0);
    return random.initial_sites(y * ceil_div(grid.x.size, word_sites) + word, wanted, drawn_empty);
  };
}

InitialSites Process::repeated_sites(const std::string& pattern) {
  const Offset shape = shape_of(pattern);
  std::vector<std::uint64_t> words;  // by y, then by the x of their first site
  for (int y = 0; y < shape.y; ++y) {
    std::uint64_t word = 0;
    for (int x = 0; x < shape.x + word_sites - 1; ++x) {
      word = word >> 1 | static_cast<std::uint64_t>(starts_empty(pattern, shape, x, y)) << 63;
      if (x >= word_sites - 1) words.push_back(word);
    }
  }
  return [shape, words = std::move(words)](Position word, Position y) {
    return words[y % shape.y * shape.x + word * word_sites % shape.x];
  };
}

}  // namespace spinjam::events
