// What can happen is judged from the flows between the two kinds of site, in a state whose sites
// are independent. That is exact at a random start and rough later, so it only ever sizes a floor.

#include "unseen_events.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "single_events.hpp"
#include "spinjam/measure/zones.hpp"
#include "spinjam/model/elementary.hpp"

namespace spinjam {
namespace {

/// So many deviations, which chance exceeds in 0.3% of runs.
constexpr double beyond_doubt = 3;

/// The chance that a condition holds, given that another does.
double chance_of(const Condition& condition, const Condition& given, double empty) {
  double chance = 1;
  const auto ask = [&](Offset site, bool wants_empty) {
    double is_empty = empty;
    if (std::ranges::binary_search(given.empty, site)) is_empty = 1;
    if (std::ranges::binary_search(given.occupied, site)) is_empty = 0;
    chance *= wants_empty ? is_empty : 1 - is_empty;
  };
  for (const Offset site : condition.empty) ask(site, true);
  for (const Offset site : condition.occupied) ask(site, false);
  return chance;
}

/// The binomial law of the number of occupied sites among so many.
std::vector<double> law_of_occupied(std::size_t sites, double empty) {
  std::vector<double> law = {1};
  while (law.size() <= sites) {
    law.push_back(0);
    for (std::size_t n = law.size() - 1; n > 0; --n) law[n] = std::lerp(law[n - 1], law[n], empty);
    law[0] *= empty;
  }
  return law;
}

double mean_rate(const CompiledMove& move, double empty) {
  const Stencil& stencil = move.stencil;
  double chance = chance_of(stencil.needs, {}, empty);
  for (const Condition& blocker : stencil.unless) {
    chance *= 1 - chance_of(blocker, stencil.needs, empty);
  }
  if (move.rates.empty()) return chance * stencil.rate;
  const std::vector<double> first = law_of_occupied(move.counted[0].size(), empty);
  const std::vector<double> second = law_of_occupied(move.counted[1].size(), empty);
  const auto z = static_cast<int>(first.size()) - 1;
  const auto w = static_cast<int>(second.size()) - 1;
  double rate = 0;
  for (int n = 0; n <= z; ++n) {
    for (int m = 0; m <= w; ++m) rate += first[n] * second[m] * move.rates({n, z}, {m, w});
  }
  return chance * rate;
}

/// Per site and time, in the bulk of a state in which each site is empty with some chance.
struct Flows {
  double moves = 0;
  double gain = 0;  ///< Of empty sites. It is 0 exactly if the moves balance.

  Flows(const CompiledRule& rule, double empty) {
    for (const CompiledMove& move : rule.moves()) {
      if (move.at != Placement::anywhere) continue;
      const double rate = mean_rate(move, empty);
      moves += rate;
      gain += rate * static_cast<double>(std::ssize(move.stencil.empties) -
                                         std::ssize(move.stencil.fills));
    }
    if (std::abs(gain) < 1e-9 * moves) gain = 0;
  }
};

/// Whether there is a watershed: a density that the flow leaves on both sides.
bool has_two_phases(const CompiledRule& rule) {
  constexpr int steps = 16;
  bool has_fallen = false;
  for (int step = 1; step < steps; ++step) {
    const double gain = Flows(rule, static_cast<double>(step) / steps).gain;
    if (has_fallen && gain >= 0) return true;
    has_fallen |= gain <= 0;
  }
  return false;
}

/// The fraction of empty sites at the start, unless that is in a file.
std::optional<double> empty_at_start(const Point& point) {
  const Initial& initial = point.initial;
  if (initial.is_random()) return point.p;
  if (initial.is_seed) return 1 - 1 / static_cast<double>(point.chain.sites);
  if (!initial.file.empty()) return std::nullopt;
  const auto empty = static_cast<double>(std::ranges::count(initial.pattern, 'o'));
  return empty / (empty + static_cast<double>(std::ranges::count(initial.pattern, 'x')));
}

/// The chance that none of so many seeds or islands does what one in two might.
double chance_of_none(double tries) { return portable_exp(-std::min(tries / 2, 700.0)); }

/// The sites of the kind that is rarer at the start, and those that arise among the others in time.
double seeds_per_site(const CompiledRule& rule, double empty, double time) {
  const double arising = Flows(rule, empty < 0.5 ? 0 : 1).moves;
  return std::min(empty, 1 - empty) + (arising > 0 ? arising * time : 0);
}

/// The sites that one island of empty or of occupied sites may have reached, if the run had so many
/// `seeds` of that kind.
double island_size(const Point& point, double time, bool is_empty, double seeds) {
  // At the edge of an island, about one site in four is of its kind.
  constexpr double edge = 0.25;
  const Flows flows(CompiledRule(point), is_empty ? edge : 1 - edge);
  const double speed = (is_empty ? flows.gain : -flows.gain) / (edge * (1 - edge)) *
                       static_cast<double>(range_of_moves(point));
  if (speed < 0 || flows.moves == 0) return 0;
  // If islands could spread at full speed, some of the seeds would have. Else an island only
  // wanders, and for less long the more seeds have died. That size is within a factor 2 of those
  // of the contact process, at its critical point and below.
  const double spread = speed > 0 ? sites_within(point, speed * time) * chance_of_none(seeds) : 0;
  const double life = time / std::sqrt(1 + seeds);
  return std::max(spread, sites_within(point, 2 * diffusion_length(diffusivity(point), life)));
}

/// The chance that a whole sample has turned over by that time, with each move as one try. The way
/// leads through a wall across the sample, which each stretch of one `range` makes e times rarer.
/// Where the `rarer` kind of site is dilute, that is measured better: four units of wall go round
/// one such site, and so cost about as much. Both match the Ising model on squares of 4 to 16 sites
/// a side, at T = 1.5 to 2.15, on the large side.
double chance_to_turn(const Point& point, double time, double range, double rarer) {
  const double tension = rarer < 1.0 / 8 ? -portable_log(3 * rarer) / 4 : 1 / range;
  const auto wall = static_cast<double>(point.length() + point.lattice.width);
  const double tries = std::isinf(time) ? 1 : time * facts_of(point).fastest;
  return tries * portable_exp(-std::min(tension * wall, 700.0));
}

}  // namespace

UnseenEvents::UnseenEvents(const Point& point, double time, double samples, Estimate empty,
                           double variance, double range)
    : time_(time), samples_(samples) {
  const CompiledRule rule(point);
  if (rule.facts().stays_blocked || rule.facts().conserves || stays_full(point)) return;
  const auto sites = static_cast<double>(point.chain.sites);
  const std::optional<double> start = empty_at_start(point);
  const bool stops_if_full = Flows(rule, 0).moves == 0;
  const bool stops_if_empty = Flows(rule, 1).moves == 0;

  const bool is_rarer_empty = empty.value < 0.5;
  const double rarer = std::min(empty.value, 1 - empty.value);
  if (rarer > 0) islands_ = variance > 0 ? rarer * rarer / variance : unknown_error;
  can_stop_ = stops_if_full || stops_if_empty;
  can_vanish_ = is_rarer_empty ? stops_if_full : stops_if_empty;
  if (start) seeds_ = samples * sites * (is_rarer_empty ? *start : 1 - *start);
  island_ = island_size(point, time, is_rarer_empty, seeds_);
  // Of the seeds of a contact process, about one in four takes hold.
  if (start)
    extinction_ = {std::abs(empty.value - *start) * sites,
                   chance_of_none(seeds_per_site(rule, *start, time) * sites / 2)};
  const bool is_bistable = has_two_phases(rule);
  if (is_bistable) {
    reversal_ = {(1 - rarer) * sites, chance_to_turn(point, time, range, rarer + empty.error)};
  } else if (can_stop_) {
    const double active = stops_if_full ? empty.value : 1 - empty.value;
    reversal_ = {active * sites, chance_to_turn(point, time, range, 1)};
  }
  if (!is_bistable) return;

  // Whatever moves the density away from a watershed is chance, and might as well have moved it the
  // other way. The spread shows that by itself until one domain can reach round the sample.
  const auto side = static_cast<double>(std::max(point.length(), point.lattice.width));
  if (!start || 2 * diffusion_length(diffusivity(point), time) < side) return;
  const double moved = std::abs(empty.value - *start);
  const double doubt = beyond_doubt * std::sqrt(*start * (1 - *start) / sites);
  if (doubt > 0 && moved > beyond_doubt * empty.error &&
      Flows(rule, std::max(*start - doubt, 0.0)).gain <= 0 &&
      Flows(rule, std::min(*start + doubt, 1.0)).gain >= 0) {
    choice_ = {std::min(2 * moved, 1 - rarer) * sites, 1};
  }
}

UnseenEvents UnseenEvents::in_history(double events) const {
  UnseenEvents own = *this;
  // Most of those events are seeds that soon died, which say little of how large one can be. With 4
  // seeds of a critical contact process, `calibration --family few-seeds` needs about 8 for one.
  own.islands_ = std::max(islands_, events / 8);
  own.choice_ = {};  // the two ways down from a watershed are alike
  return own;
}

double UnseenEvents::missed(double chance) const {
  return std::min(samples_ * chance, error_of_no_events);
}

double UnseenEvents::floor_of(double site, double phase, int power) const {
  const auto of = [&](Event event, double response) {
    const double change = event.sites * response;
    return missed(event.chance) * change * (power == 2 ? change : 1);
  };
  // The islands that were seen soon tell how large one can be.
  const Event growth = {island_, error_of_no_events * chance_of_none(islands_) / samples_};
  return std::max(
      {of(growth, site), of(extinction_, site), of(reversal_, phase), of(choice_, phase)});
}

double UnseenEvents::floor(double site, double phase) const { return floor_of(site, phase, 1); }

double UnseenEvents::floor_of_squares(double site, double phase) const {
  return floor_of(site, phase, 2);
}

// One more sample may stop sooner than the others, or go on to the end.
double UnseenEvents::floor_of_last_moves(double mean) const {
  if (!can_stop_) return 0;
  const double stops =
      std::max(reversal_.chance, can_vanish_ ? chance_of_none(islands_ / samples_) : 0);
  const double life = mean / (1 + portable_log(1 + seeds_ / samples_));  // of a seed, if they die
  // Near a critical point as few as one seed in eight survives.
  const bool may_last = island_ > 0 && std::isfinite(time_);
  const double lasts = may_last ? (time_ - mean) * chance_of_none(seeds_ / 4) : 0;
  return std::max(
      {missed(stops) * life, missed(extinction_.chance) * mean, error_of_no_events * lasts});
}

double UnseenEvents::freedom_of_variance() const {
  return island_ > 0 ? islands_ + 2 : unknown_error;
}

bool UnseenEvents::has_chosen_phase() const { return choice_.sites > 0; }

double moves_per_island_site(const Point& point, double time) {
  const CompiledRule rule(point);
  if (!rule.facts().empties || std::isinf(time)) return 1;
  // A growing island has held its sites for half of the time, and about half of them are of its
  // kind.
  return 1 + Flows(rule, 0.5).moves * time / 2;
}

}  // namespace spinjam
