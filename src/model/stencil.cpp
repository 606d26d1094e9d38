#include "spinjam/model/stencil.hpp"

#include <algorithm>
#include <iterator>
#include <set>

#include "spinjam/model/pattern.hpp"

namespace spinjam {
namespace {

using Sites = std::vector<Offset>;

Sites common(const Sites& first, const Sites& second) {
  Sites both;
  std::ranges::set_intersection(first, second, std::back_inserter(both));
  return both;
}

Condition condition_of(const std::string& pattern) {
  return {sites_marked(pattern, 'o'), sites_marked(pattern, 'x')};
}

}  // namespace

Stencil stencil_of(const Move& move) {
  Stencil stencil = {condition_of(move.from), {}, {}, {}, move.rate};
  stencil.fills = common(stencil.needs.empty, sites_marked(move.to, 'x'));
  stencil.empties = common(stencil.needs.occupied, sites_marked(move.to, 'o'));
  std::set<Condition> unless;
  for (const std::string& pattern : move.unless) {
    Condition own = condition_of(pattern);
    const bool can_hold = common(own.empty, stencil.needs.occupied).empty() &&
                          common(own.occupied, stencil.needs.empty).empty();
    if (can_hold) unless.insert(std::move(own));
  }
  stencil.unless.assign(unless.begin(), unless.end());

  const Offset position = stencil.writes().front();
  const auto shift = [&](Sites& sites) {
    for (Offset& site : sites) site = site - position;
  };
  shift(stencil.needs.empty);
  shift(stencil.needs.occupied);
  shift(stencil.fills);
  shift(stencil.empties);
  for (Condition& condition : stencil.unless) {
    shift(condition.empty);
    shift(condition.occupied);
  }
  return stencil;
}

std::vector<Offset> Stencil::reads() const {
  std::set<Offset> all;
  const auto add = [&](const Condition& condition) {
    all.insert(condition.empty.begin(), condition.empty.end());
    all.insert(condition.occupied.begin(), condition.occupied.end());
  };
  add(needs);
  std::ranges::for_each(unless, add);
  return {all.begin(), all.end()};
}

std::vector<Offset> Stencil::writes() const {
  Sites all;
  std::ranges::merge(fills, empties, std::back_inserter(all));
  return all;
}

}  // namespace spinjam
