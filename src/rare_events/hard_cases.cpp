#include "spinjam/rare_events/hard_cases.hpp"

#include <algorithm>

#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/typed_form.hpp"

namespace spinjam {

double typed_width(const Point& point) { return std::max(2, facts_of(point).typed_span.x); }

// The limits were set by comparing the roulette with the master equation over random rules.
// They decide which roulette is played, so moving one changes what a seed means.
HardCases hard_cases(const Point& point, double longest_run) {
  const CompiledRule rule(point);
  // One kind of rod has no rare variants: each rod that lands blocks both its neighbours.
  if (rule.moves().empty() || is_typed_as_one_rod(point.rule)) return {};
  const double ratio = rule.facts().fastest / rule.facts().slowest;
  const double width = typed_width(point);
  const bool spans_chain = longest_run > 0.6 * static_cast<double>(point.chain.sites) &&
                           (rule.moves().size() > 1 || longest_run > 3 * width);
  return {
      .long_runs = point.p > 0.8 && (longest_run > 12 * width || spans_chain),
      .unequal_rates = point.p > 0.9 && ratio > 10,
      .few_rounds = point.chain.sites <= most_sites_of_few_rounds && (point.p > 0.8 || ratio > 4)};
}

}  // namespace spinjam
