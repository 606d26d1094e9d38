#include "recipe.hpp"

#include <algorithm>
#include <bit>
#include <optional>
#include <utility>

namespace spinjam::attempts {
namespace {

/// The index of a value in a list, to which it is added if it is new.
template <class T>
int index_in(std::vector<T>& list, const T& value) {
  const auto found = std::ranges::find(list, value);
  if (found != list.end()) return static_cast<int>(found - list.begin());
  list.push_back(value);
  return static_cast<int>(list.size()) - 1;
}

class RecipeWriter {
 public:
  RecipeWriter(Recipe& recipe, const Process& process, Position x, Position y)
      : recipe_(recipe), process_(process), x_(x), y_(y) {}

  void add(int index, double family_rate) {
    const CompiledMove& move = process_.rule.moves()[index];
    const std::optional<Recipe::Test> needs = test_of(move.stencil.needs);
    if (!needs || !process_.exists_at(index, x_, y_)) return;
    Recipe::Step step = {index, *needs, {}, {}, {}};
    for (const Condition& unless : move.stencil.unless) {
      if (const auto test = test_of(unless)) step.unless.push_back(*test);
    }
    for (const Offset site : move.writes) step.writes.push_back(index_in(recipe_.sites, site));
    const auto firsts = counts_of(move.counted[0]);
    for (const auto& [second_mask, second] : counts_of(move.counted[1])) {
      Recipe::Cases table = {second_mask, {}};
      for (const auto& [first_mask, first] : firsts) {
        const double rate = move.rates.empty() ? move.stencil.rate : move.rates(first, second);
        if (rate > 0) table.cases.push_back({first_mask, index_in(chances, rate / family_rate)});
      }
      if (!table.cases.empty()) step.tables.push_back(std::move(table));
    }
    if (!step.tables.empty()) recipe_.steps.push_back(std::move(step));
  }

  std::vector<double> chances = {0};

 private:
  [[nodiscard]] bool is_there(Offset site) const {
    return process_.grid.x.contains(x_ + site.x) && process_.grid.y.contains(y_ + site.y);
  }

  /// None if what lies past an edge keeps the condition from holding.
  std::optional<Recipe::Test> test_of(const Condition& condition) {
    Recipe::Test test;
    for (const Seen state : {Seen::empty, Seen::occupied}) {
      for (const Offset site : state == Seen::empty ? condition.empty : condition.occupied) {
        if (is_there(site)) {
          (state == Seen::empty ? test.empty : test.occupied)
              .push_back(index_in(recipe_.sites, site));
        } else if (process_.rule.beyond() != state) {
          return std::nullopt;
        }
      }
    }
    return test;
  }

  /// The counts that some neighbours can have, each with its mask.
  std::vector<std::pair<int, NeighbourCount>> counts_of(const std::vector<Offset>& neighbours) {
    std::vector<int> tally;
    NeighbourCount outside;
    for (const Offset site : neighbours) {
      if (is_there(site)) {
        tally.push_back(index_in(recipe_.sites, site));
      } else {
        outside.all += process_.rule.beyond() != Seen::absent;
        outside.occupied += process_.rule.beyond() == Seen::occupied;
      }
    }
    if (tally.empty()) return {{0, outside}};
    const int first_mask = 1 + 8 * index_in(recipe_.tallies, tally);
    const int size = static_cast<int>(tally.size());
    std::vector<std::pair<int, NeighbourCount>> counts;
    for (int empty = 0; empty <= size; ++empty) {
      counts.emplace_back(first_mask + empty,
                          NeighbourCount{outside.occupied + size - empty, outside.all + size});
    }
    return counts;
  }

  Recipe& recipe_;
  const Process& process_;
  Position x_;
  Position y_;
};

std::optional<Recipe::Flips> flips_of(const Recipe& recipe) {
  if (recipe.tallies.size() != 1) return std::nullopt;
  Recipe::Flips flips{};
  for (const Recipe::Step& step : recipe.steps) {
    if (step.writes.size() != 1 || step.needs.empty.size() + step.needs.occupied.size() != 1 ||
        !step.unless.empty()) {
      return std::nullopt;
    }
    for (const Recipe::Case own : step.tables.front().cases) {
      std::array<int, 7>& coins = flips[step.needs.empty.size()];
      if (own.count == 0) {
        coins.fill(own.coin);
      } else {
        coins[own.count - 1] = own.coin;
      }
    }
  }
  return flips;
}

}  // namespace

Recipe::Recipe(const Process& process, const Family& family, Position x, Position y) {
  RecipeWriter writer(*this, process, x, y);
  for (const int move : family.moves) writer.add(move, family.rate);
  for (const Offset site : sites) strides.push_back(site.x * process.grid.y.size + site.y);

  flips = flips_of(*this);

  int digits = 0;
  for (const double chance : writer.chances) {
    coins.push_back({Threshold::of(chance), {}});
    digits = std::max(digits, 64 - std::countr_zero(coins.back().probability.limit));
  }
  planes = std::min(digits, most_planes);
  has_more = digits > planes;
  for (Coin& coin : coins) {
    bool last = false;
    for (std::ptrdiff_t plane = 0; plane <= planes; ++plane) {
      const bool digit = plane < planes && coin.probability.limit << plane >> 63 != 0;
      if (digit == std::exchange(last, digit)) continue;
      if (digit) coin.turns.emplace_back();
      coin.turns.back()[digit ? 0 : 1] = plane * process.lanes / 64;
    }
  }
}

}  // namespace spinjam::attempts
