// Formulas become numbers and tables here, before the run.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "model.hpp"
#include "spinjam/model/error.hpp"
#include "spinjam/model/pattern.hpp"
#include "spinjam/model/stencil.hpp"

namespace spinjam::config {
namespace {

/// The numbers of neighbours that the sites of a system have.
std::set<int> coordination_numbers(const Point& point, Beyond beyond) {
  const auto is_there = [&](Position at, Position side, Boundary boundary) {
    return beyond != Beyond::absent || boundary == Boundary::periodic || (at >= 0 && at < side);
  };
  const Position length = point.length();
  const Position width = point.lattice.width;
  std::set<int> numbers;
  for (const Position x : {Position{0}, length / 2, length - 1}) {
    for (const Position y : {Position{0}, width / 2, width - 1}) {
      numbers.insert(
          static_cast<int>(std::ranges::count_if(point.lattice.neighbours(), [&](Offset step) {
            return is_there(x + step.x, length, point.chain.boundary) &&
                   is_there(y + step.y, width, point.lattice.sides);
          })));
    }
  }
  return numbers;
}

/// What a site that a move changes can see round it, in the system and under the move's `from`.
class PossibleCounts {
 public:
  PossibleCounts(const Stencil& move, Offset site, const Point& point, Beyond beyond)
      : numbers_(coordination_numbers(point, beyond)) {
    const std::vector<Offset> changed = move.writes();
    for (const Offset step : point.lattice.neighbours()) {
      if (std::ranges::count(changed, site + step) > 0) {
        ++partners_;
      } else {
        occupied_ += static_cast<int>(std::ranges::count(move.needs.occupied, site + step));
        empty_ += static_cast<int>(std::ranges::count(move.needs.empty, site + step));
      }
    }
  }

  [[nodiscard]] bool contains(NeighbourCount count) const {
    return numbers_.contains(count.all + partners_) && count.occupied >= occupied_ &&
           count.all - count.occupied >= empty_;
  }

 private:
  std::set<int> numbers_;
  int partners_ = 0;
  int occupied_ = 0;
  int empty_ = 0;
};

bool is_rate(double rate) { return rate >= 0 && rate <= key_at("model.moves.rate").most; }

/// A rate too small to keep its digits counts as 0.
double flushed(double rate) { return std::isnormal(rate) ? rate : 0; }

[[noreturn]] void refuse_rate(const PlacedFormula& formula, const Scope& scope, double rate,
                              const std::string& where) {
  const std::string value = std::isnan(rate)   ? "is not a number"
                            : std::isinf(rate) ? "is not finite"
                            : rate < 0         ? fmt::format("is negative, {}", rate)
                                               : fmt::format("is too large, {}", rate);
  scope.refuse(formula, value + where, "a rate must be from 0 to 1e100");
}

RateTable table_of(const Move& move, const PlacedFormula& rate, const Point& point, Beyond beyond,
                   Scope& scope) {
  const Formula& formula = rate.formula;
  const Stencil stencil = stencil_of(move);
  std::vector<Offset> sites = stencil.writes();
  std::ranges::stable_sort(sites, {}, &Offset::y);  // into the order of the text
  const PossibleCounts around_first(stencil, sites.front(), point, beyond);
  const PossibleCounts around_second(stencil, sites.back(), point, beyond);

  Parameters values = scope.values_for(rate, true);
  const auto most = static_cast<int>(point.lattice.neighbours().size());
  const auto count = static_cast<int>(sites.size());
  return RateTable::of(most, count, [&](NeighbourCount first, NeighbourCount second) {
    values["n"] = first.occupied;
    values["z"] = first.all;
    values["m"] = second.occupied;
    values["w"] = second.all;
    const double value = formula(values);
    if (is_rate(value)) return flushed(value);
    if (!around_first.contains(first) || (count == 2 && !around_second.contains(second)))
      return 0.0;
    std::vector<std::string> counts;
    for (const char* name : {"n", "z", "m", "w"}) {
      if (name[0] == 'n' || formula.uses(name)) {
        counts.push_back(fmt::format("{} = {}", name, values[name]));
      }
    }
    refuse_rate(rate, scope, value, ", at " + joined(counts));
  });
}

void set_rate(Move& move, const PlacedFormula& rate, const Point& point, Beyond beyond,
              Scope& scope) {
  if (!move.belongs_to(point.lattice.kind)) {
    scope.values_for(rate, true);
  } else if (std::ranges::any_of(rate.formula.names(), counts_neighbours)) {
    move.rates = table_of(move, rate, point, beyond, scope);
    move.rate = std::ranges::max(move.rates.values);
  } else {
    const double value = rate.formula(scope.values_for(rate));
    if (!is_rate(value)) refuse_rate(rate, scope, value, "");
    move.rate = flushed(value);
  }
}

}  // namespace

Rule evaluated(const Model& model, const Point& point, Scope& scope) {
  Rule rule = model.rule;
  for (const auto& [index, rate] : model.rates) {
    set_rate(rule.moves[index], rate, point, rule.beyond_ends, scope);
  }
  if (!model.rates.empty() && rule.origin.typed_moves > 0) {
    rule = in_all_orientations(std::move(rule), point.lattice);
  }
  const auto set = [&](double& value, const std::string& key) {
    if (!model.formulas.contains(key)) return;
    value = scope.value_of(model.formulas.at(key), key_at("model." + key));
  };
  set(rule.energy.coupling, "energy.coupling");
  set(rule.energy.field, "energy.field");
  return rule;
}

}  // namespace spinjam::config
