#include "single_events.hpp"

#include <algorithm>
#include <limits>
#include <vector>

#include "spinjam/kernel/dynamics.hpp"
#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/elementary.hpp"

namespace spinjam {
namespace {

using Sites = std::vector<Offset>;

Sites shifted(Sites sites, Offset shift) {
  for (Offset& site : sites) site = site + shift;
  return sites;
}

/// Whether `other`, at that shift, is possible wherever `move` is. Both only fill sites.
bool comes_with(const Point& point, const Stencil& move, const Stencil& other, Offset shift) {
  if (!std::ranges::includes(move.needs.empty, shifted(other.needs.empty, shift))) return false;
  if (point.rule.beyond_ends == Beyond::empty && !point.chain.is_ring()) {
    const Sites fills = shifted(other.fills, shift);  // past an end there is nothing to fill
    if (fills.front().x < move.fills.front().x || fills.back().x > move.fills.back().x)
      return false;
  }
  return std::ranges::all_of(other.unless, [&](const Condition& condition) {
    const Sites blockers = shifted(condition.occupied, shift);
    return std::ranges::find_first_of(blockers, move.needs.empty) != blockers.end() ||
           std::ranges::any_of(move.unless, [&](const Condition& own) {
             return std::ranges::includes(blockers, own.occupied);
           });
  });
}

/// The least total rate of a state in which `move` is possible.
double rate_with(const Point& point, const Stencil& move, const CompiledRule& rule) {
  double rate = 0;
  for (const CompiledMove& compiled : rule.moves()) {
    const Stencil& other = compiled.stencil;
    const auto comes_at = [&](Offset site) {
      return comes_with(point, move, other, site - other.needs.empty.front());
    };
    if (std::ranges::any_of(move.needs.empty, comes_at)) rate += other.rate;
  }
  return rate;
}

/// A bound on the mean number of places in one sample at which the move is ever possible.
double places_for(const Point& point, const Stencil& move) {
  const bool ends_are_empty = point.rule.beyond_ends == Beyond::empty &&
                              (!point.chain.is_ring() || !point.lattice.is_chain());
  const Sites& needs = ends_are_empty ? move.fills : move.needs.empty;
  if (std::ssize(needs) > point.chain.sites) return 0;
  if (!point.chain.is_ring() && needs.back().x - needs.front().x >= point.length()) return 0;
  auto places = static_cast<double>(point.chain.sites);
  if (point.tapping || point.initial.is_irregular()) return places;
  if (point.initial.is_random()) {
    for (std::size_t i = 0; i < needs.size(); ++i) places *= point.p;
    return places;
  }
  const std::string& pattern = point.initial.pattern;
  const Position period = std::ssize(pattern);
  if (!point.lattice.is_chain() || (point.chain.is_ring() && point.chain.sites % period != 0)) {
    return places;  // the seam of such a ring is no part of the pattern
  }
  for (Position x = 0; x < period; ++x) {
    const auto is_empty = [&](Offset site) {
      return pattern[(x + site.x - needs.front().x) % period] == 'o';
    };
    if (std::ranges::all_of(needs, is_empty)) return places;
  }
  return 0;
}

}  // namespace

bool stays_full(const Point& point) {
  const Initial& initial = point.initial;
  const bool starts_full =
      initial.is_random() ? point.p == 0
                          : initial.file.empty() && initial.pattern.find('o') == std::string::npos;
  const Tapping tapping = point.tapping.value_or(Tapping{});
  const CompiledRule rule(point);
  const auto needs_no_hole = [](const CompiledMove& move) {
    return move.stencil.needs.empty.empty();
  };
  const bool is_stuck =
      !rule.facts().empties ||
      (rule.beyond() != Seen::empty && std::ranges::none_of(rule.moves(), needs_no_hole));
  return starts_full && is_stuck && (tapping.flip_probability == 0 || tapping.tap == Tap::exchange);
}

double sites_per_event(const Point& point) {
  const int tapped = point.tapping && point.rule.site_kind == SiteKind::bond ? 2 : 1;
  const int most = std::max(tapped, facts_of(point).most_writes);
  return std::min(static_cast<double>(most), static_cast<double>(point.chain.sites));
}

double end_of(const Point& point) {
  return point.until.value_or(std::numeric_limits<double>::infinity());
}

double sites_within(const Point& point, double distance) {
  return std::min(distance, static_cast<double>(point.length())) *
         std::clamp(distance, 1.0, static_cast<double>(point.lattice.width));
}

bool keeps_parity(const Point& point) {
  const CompiledRule rule(point);
  return std::ranges::all_of(rule.moves(),
                             [](const CompiledMove& move) { return move.writes.size() % 2 == 0; });
}

int reach_of(const Point& point) {
  const RuleFacts facts = facts_of(point);
  const bool has_channels = point.lattice.is_chain() && facts.stays_blocked;
  return has_channels ? Dynamics(point.rule, point.chain).reach : facts.span.x - 1;
}

double chance_to_start_blocked(const Point& point) {
  if (!point.initial.is_random()) return 0;
  const CompiledRule rule(point);
  double places = 0;
  for (const CompiledMove& move : rule.moves()) {
    auto own = static_cast<double>(point.chain.sites);
    for (std::size_t i = 0; i < move.stencil.needs.empty.size(); ++i) own *= point.p;
    for (std::size_t i = 0; i < move.stencil.needs.occupied.size(); ++i) own *= 1 - point.p;
    places += own;
  }
  return portable_exp(-places);
}

double longest_wait(const Point& point, double samples) {
  const CompiledRule rule(point);
  double longest = rule.facts().stays_blocked ? 0 : 1 / rule.facts().slowest;
  std::vector<std::pair<double, double>> waits;  // of each move, with its places in all samples
  for (const CompiledMove& move : rule.moves()) {
    if (!rule.facts().stays_blocked) break;
    waits.emplace_back(1 / rate_with(point, move.stencil, rule),
                       samples * places_for(point, move.stencil));
  }
  std::ranges::sort(waits, std::greater());
  for (double as_slow = 0; const auto& [wait, places] : waits) {
    as_slow += places;
    longest = std::max(longest, std::min(as_slow / 3, 1.0) * wait);
  }
  return std::min(longest, point.until.value_or(longest));
}

}  // namespace spinjam
