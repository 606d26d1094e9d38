#include "spinjam/events/process.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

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

bool has_only_patterns(const CompiledRule& rule) {
  const RuleFacts facts = rule.facts();
  return !facts.counts_neighbours && !facts.has_end_moves && rule.beyond() != Seen::absent;
}

/// Seams cost as much as all else in cells of 128 x 128, which the seeds of plain rules are tied
/// to. Other rules have cells that are at least 256 long, and up to 1024 wide.
CellLimits limits_for(const Point& point) {
  if (has_only_patterns(CompiledRule(point))) return {};
  constexpr int widest = 1024;
  const Position width = ceil_div(point.lattice.width, ceil_div(point.lattice.width, widest));
  return {.words = std::max(4 * static_cast<int>(width), CellLimits{}.words), .lines = widest};
}

bool fills_position(const CompiledMove& move) {
  return std::ranges::count(move.stencil.fills, Offset{}) > 0;
}

std::vector<int> opposites_of(std::span<const CompiledMove> moves) {
  std::vector<int> opposites(moves.size(), none);
  for (int first = 0; first < std::ssize(moves); ++first) {
    for (int second = first + 1; second < std::ssize(moves) && opposites[first] == none; ++second) {
      if (opposites[second] != none || moves[first].writes != moves[second].writes ||
          fills_position(moves[first]) == fills_position(moves[second])) {
        continue;
      }
      opposites[first] = second;
      opposites[second] = first;
    }
  }
  return opposites;
}

/// The rates other than 0 that a move can have, each once, in the order of its table.
std::vector<double> distinct_rates(const CompiledMove& move, bool has_free_edge) {
  if (move.rates.empty()) return {move.stencil.rate};
  const auto occurs = [&](NeighbourCount count, int role) {
    const auto all = std::ssize(move.counted[role]);
    return count.all == all || (has_free_edge && count.all < all);
  };
  std::vector<double> rates;
  move.rates.for_each([&](NeighbourCount first, NeighbourCount second) {
    const double rate = move.rates(first, second);
    if (occurs(first, 0) && occurs(second, 1) && rate > 0 && std::ranges::count(rates, rate) == 0) {
      rates.push_back(rate);
    }
  });
  return rates;
}

/// Adds a move at one of its rates to its opposite's kind of that rate, or to a new kind.
void add_to_kinds(int index, double rate, Process& process) {
  const CompiledMove& move = process.rule.moves()[index];
  int kind = process.kind_count();
  if (const int opposite = process.opposites[index]; opposite != none) {
    for (const auto& [its_rate, its_kind] : process.kinds_of_move[opposite]) {
      if (its_rate == rate) kind = its_kind;
    }
  }
  if (kind == process.kind_count()) {
    const double scaled = process.scale.scaled(rate);
    process.kinds.push_back({{none, none},
                             rate,
                             scaled,
                             SeamClock(scaled),
                             move.writes,
                             process.has_bonds ? spins_between(move.writes) : move.writes,
                             move.read_box,
                             move.write_box});
  }
  process.kinds[kind].moves[fills_position(move) ? 1 : 0] = index;
  process.kinds[kind].read_box = process.kinds[kind].read_box.with(move.read_box);
  process.kinds_of_move[index].emplace_back(rate, kind);
}

}  // namespace

Process::Process(const Point& point) : Process(point, limits_for(point)) {}

Process::Process(const Point& point, CellLimits limits, int coarser)
    : rule(point),
      facts(rule.facts()),
      is_plain(has_only_patterns(rule)),
      grid(point, limits),
      scale(std::ldexp(rule.moves().empty() ? 1 : facts.fastest, -coarser)),
      kinds_of_move(rule.moves().size()),
      opposites(is_plain ? std::vector(rule.moves().size(), none) : opposites_of(rule.moves())),
      has_bonds(point.rule.site_kind == SiteKind::bond && point.lattice.is_chain()),
      drawn_empty(Threshold::of(point.p)),
      key(key_of(point)) {
  const bool has_free_edge = point.has_open_edge() && rule.beyond() == Seen::absent;
  for (int move = 0; move < std::ssize(rule.moves()); ++move) {
    for (const double rate : distinct_rates(rule.moves()[move], has_free_edge)) {
      add_to_kinds(move, rate, *this);
    }
  }
  assert(std::max({facts.behind.x, facts.behind.y, facts.ahead.x, facts.ahead.y}) <= word_sites);
}

// Each kind is tested again at the positions round a move: a word of them at a time if the rule is
// plain. Near a seam, each of them may get a new attempt as well.
double Process::effort_per_move() const {
  const Offset depth = facts.behind + facts.ahead;
  const double lines = depth.y + 1;
  const double positions = lines * (depth.x + 1);
  const bool is_narrow = std::max(depth.x, depth.y) <= 8;
  double steps = 0;
  for (std::size_t index = 0; index < kinds_of_move.size(); ++index) {
    const CompiledMove& move = rule.moves()[index];
    std::size_t tests = move.reads.size();
    for (const Condition& unless : move.stencil.unless) {
      tests += unless.empty.size() + unless.occupied.size();
    }
    steps += static_cast<double>(kinds_of_move[index].size()) *
             (static_cast<double>(tests) * (is_plain || is_narrow ? lines : positions) +
              (is_narrow ? 0 : 8 * positions));
  }
  return 1 + steps / 32;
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
