#include "spinjam/model/compiled_rule.hpp"

#include <fmt/format.h>

#include <set>

#include "spinjam/model/pattern.hpp"

namespace spinjam {
namespace {

/// The smallest and the largest rate of a move that can occur, leaving 0 out.
std::pair<double, double> rate_range(const CompiledMove& move, bool has_free_edge) {
  if (move.rates.empty()) return {move.stencil.rate, move.stencil.rate};
  const auto occurs = [&](NeighbourCount count, int role) {
    const auto all = std::ssize(move.counted[role]);
    return count.all == all || (has_free_edge && count.all < all);
  };
  std::set<double> rates;
  move.rates.for_each([&](NeighbourCount first, NeighbourCount second) {
    if (occurs(first, 0) && occurs(second, 1)) rates.insert(move.rates(first, second));
  });
  rates.erase(0);
  return rates.empty() ? std::pair(0.0, 0.0) : std::pair(*rates.begin(), *rates.rbegin());
}

CompiledMove compiled(const Move& typed, const Lattice& lattice) {
  CompiledMove move;
  move.stencil = stencil_of(typed);
  move.at = typed.at;
  move.writes = move.stencil.writes();
  // The table's first site is the first in the text, which runs along x before y.
  const bool is_reversed = typed.rates.sites == 2 && move.writes[0].y > move.writes[1].y;
  move.rates = is_reversed ? typed.rates.swapped() : typed.rates;

  move.reads = move.stencil.reads();
  std::set<Offset> reads(move.reads.begin(), move.reads.end());
  for (int role = 0; role < move.rates.sites; ++role) {
    for (const Offset step : lattice.neighbours()) {
      const Offset site = move.writes[role] + step;
      if (std::ranges::count(move.writes, site) > 0) continue;
      move.counted[role].push_back(site);
      reads.insert(site);
    }
  }
  move.reads.assign(reads.begin(), reads.end());
  move.read_box = Box::round(move.reads);
  move.write_box = Box::round(move.writes);
  std::vector<Offset> needed = move.stencil.needs.empty;
  needed.insert(needed.end(), move.stencil.needs.occupied.begin(),
                move.stencil.needs.occupied.end());
  move.needs_box = Box::round(needed);
  return move;
}

void add_to(RuleFacts& facts, const CompiledMove& move, double slowest) {
  facts.reads = facts.reads.with(move.read_box);
  facts.writes = facts.writes.with(move.write_box);
  facts.span = greatest(facts.span, move.read_box.span());
  const Offset behind = move.write_box.high - move.read_box.low;
  const Offset ahead = move.read_box.high - move.write_box.low;
  facts.behind = greatest(facts.behind, behind);
  facts.ahead = greatest(facts.ahead, ahead);
  facts.least_sides = greatest(facts.least_sides, Box::round(move.stencil.reads()).span());
  if (!move.rates.empty()) {
    const Offset round_a_site = least(move.read_box.span(), {3, 3, 3});
    facts.least_sides = greatest(greatest(facts.least_sides, round_a_site),
                                 greatest(behind, ahead) + Offset{1, 1, 1});
  }

  const auto filled = std::ssize(move.stencil.fills) - std::ssize(move.stencil.empties);
  facts.most_writes = std::max(facts.most_writes, static_cast<int>(move.writes.size()));
  facts.most_filled = std::max(facts.most_filled, static_cast<int>(filled));
  facts.empties |= !move.stencil.empties.empty();
  facts.conserves &= filled == 0;
  facts.counts_neighbours |= !move.rates.empty();
  facts.has_end_moves |= move.at != Placement::anywhere;

  facts.fastest = std::max(facts.fastest, move.stencil.rate);
  facts.slowest = facts.slowest == 0 ? slowest : std::min(facts.slowest, slowest);
  facts.total_rate += move.stencil.rate;
}

/// For each of the rule's moves, the index of its name, which is added to `names` if it is new.
std::vector<int> name_moves(const Rule& rule, std::vector<std::string>& names) {
  std::vector<int> indices;
  for (const Move& move : rule.moves) {
    if (move.image_of >= 0) {
      indices.push_back(indices.at(move.image_of));
      continue;
    }
    const std::string patterns = fmt::format("{} -> {}", move.from, move.to);
    std::string name = move.name.empty() ? patterns : move.name;
    for (int n = 2; move.name.empty() && std::ranges::count(names, name) > 0; ++n) {
      name = fmt::format("{} ({})", patterns, n);
    }
    indices.push_back(static_cast<int>(std::ranges::find(names, name) - names.begin()));
    if (indices.back() == std::ssize(names)) names.push_back(name);
  }
  return indices;
}

}  // namespace

CompiledRule::CompiledRule(const Point& point)
    : CompiledRule(point.rule, point.lattice.kind, point.has_open_edge()) {}

CompiledRule::CompiledRule(const Rule& rule, LatticeKind lattice)
    : CompiledRule(rule, lattice, false) {}

CompiledRule::CompiledRule(const Rule& rule, LatticeKind lattice, bool has_open_edge) {
  const bool has_free_edge = has_open_edge && rule.beyond_ends == Beyond::absent;
  thread_local std::tuple<Rule, LatticeKind, bool> last_input;
  thread_local std::shared_ptr<const Meaning> last;
  if (last && std::tie(rule, lattice, has_free_edge) == last_input) {
    meaning_ = last;
    return;
  }

  Meaning meaning;
  meaning.beyond = rule.beyond_ends == Beyond::absent  ? Seen::absent
                   : rule.beyond_ends == Beyond::empty ? Seen::empty
                                                       : Seen::occupied;
  meaning.facts.stays_blocked = rule.stays_blocked();
  const std::vector<int> names = name_moves(rule, meaning.names);
  for (std::size_t i = 0; i < rule.moves.size(); ++i) {
    const Move& typed = rule.moves[i];
    if (!typed.belongs_to(lattice)) continue;
    meaning.facts.typed_span = greatest(meaning.facts.typed_span, shape_of(typed.from));
    if (typed.rate == 0) continue;
    CompiledMove move = compiled(typed, {lattice});
    const auto [slowest, fastest] = rate_range(move, has_free_edge);
    if (fastest == 0) continue;
    move.stencil.rate = fastest;
    move.name = names[i];
    add_to(meaning.facts, move, slowest);
    meaning.moves.push_back(std::move(move));
  }
  meaning_ = last = std::make_shared<const Meaning>(std::move(meaning));
  last_input = {rule, lattice, has_free_edge};
}

}  // namespace spinjam
