#include "spinjam/attempts/choice.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "spinjam/attempts/system.hpp"
#include "spinjam/model/elementary.hpp"
#include "spinjam/model/key.hpp"
#include "spinjam/model/typed_form.hpp"

// The choice decides which samples a config has, so nothing here may change after a release.
namespace spinjam::attempts {
namespace {

// Nanoseconds on one core, rounded from `tools/benchmark/run spins`.
constexpr double setting_up_a_site = 4;
constexpr double rejected_attempt = 1.7;
constexpr double accepted_attempt = 16;
constexpr double put_off_attempt = 100;
constexpr double simplest_event = 45;
constexpr double shared_attempt = 60;  ///< For 512 samples; for 64 it is half as long.

/// The same dynamics in a system of about so many sites, drawn at random.
Point small_version(Point point, double sites) {
  const Offset least = facts_of(point).least_sides;
  const auto side = static_cast<Position>(std::sqrt(sites));
  const Position width = std::min<Position>(point.lattice.width, std::max<Position>(side, least.y));
  const Position length =
      std::min(point.length(), std::max<Position>(static_cast<Position>(sites) / width, least.x));
  point.lattice.width = width;
  point.chain.sites = length * width;
  if (point.initial.is_irregular()) point.p = 0.5;
  point.initial = {point.initial.is_irregular() ? "" : point.initial.pattern, "", ""};
  point.seed = 0;
  return point;
}

/// The moves per site up to `until`. The trial makes at most a fiftieth of the attempts of a
/// sample. Beyond its end, moves are taken to die down by the power of time that they last
/// followed.
double trial_moves(const Point& point, double rate) {
  const double until = *point.until;
  const double attempts = std::clamp(real(point.chain.sites) * rate * until / 50, 0x1p12, 0x1p21);
  const Point small = small_version(point, std::clamp(attempts / 512, 64.0, 4096.0));
  const double sites = real(small.chain.sites);
  const double end = std::min(until, attempts / sites / rate);

  const Process process(small);
  SoloTransport transport;
  const std::unique_ptr<System> system = make_system(process, Team(transport), {});
  Snapshot snapshot;
  system->start(0, {}, {&snapshot, 1}, 0, [&](int /*sample*/) -> events::InitialSites {
    if (!small.initial.is_random()) return events::Process::repeated_sites(small.initial.pattern);
    return [&, random = events::SampleRandom(process.key, 0, events::fast_cipher())](Position word,
                                                                                     Position y) {
      return random.initial_sites(word * small.lattice.width + y, ~std::uint64_t{0},
                                  Threshold::of(small.p));
    };
  });
  const auto moves_until = [&](double time) {
    system->advance(process.instant_of(time), std::numeric_limits<double>::infinity());
    return real(system->moves()) / sites;
  };
  const double early = moves_until(end / 16);
  const double middle = moves_until(end / 4);
  const double late = moves_until(end);
  if (end == until || late == middle || middle == early) return late;
  // If the moves so far grow as t^a, those of two quarterings of the time are in the ratio 4^a.
  const double power =
      std::clamp(portable_log((late - middle) / (middle - early)) / portable_log(4), 0.1, 1.0);
  const auto grown = [&](double factor) { return portable_exp(power * portable_log(factor)); };
  return late + (late - middle) * (grown(until / end) - 1) / (1 - grown(0.25));
}

/// Nanoseconds for each site of each sample.
struct Costs {
  double events;
  double attempts;
  double shared;  ///< With 512 samples to a bundle.
};

Costs costs_of(Point point) {
  point.shared_clocks = 1;
  point.seed = 0;
  thread_local std::map<std::tuple<Bits128, double>, Costs> known;
  const std::tuple key(key_of(point), *point.until);
  if (known.contains(key)) return known.at(key);

  const Process process(point);
  const RuleFacts facts = process.rule.facts();
  const double attempts = process.rate * *point.until;
  double moves = trial_moves(point, process.rate);
  if (point.initial
          .is_seed) {  // only what has grown from it is active, at about half a site a move
    const double reached = 1 + attempts / 2;
    moves *= std::min(reached / real(point.length()), 1.0) *
             std::min(reached / real(point.lattice.width), 1.0);
  }
  double terms = 0;
  for (const CompiledMove& move : process.rule.moves()) terms += real(move.reads.size());
  const double event = simplest_event * std::max(1.0, facts.most_writes * terms / 20);
  const auto near_seams = [](const events::Axis& axis, int depth) {
    return axis.cells == 1 ? 0 : 2.0 * depth / real(axis.span(0).size());
  };
  const double put_off =
      near_seams(process.grid.x, facts.span.x - 1) + near_seams(process.grid.y, facts.span.y - 1);
  const double attempt =
      rejected_attempt + put_off * (put_off_attempt + facts.span.x * facts.span.y);
  point.shared_clocks = 512;
  return known[key] = {
             setting_up_a_site + moves * event,
             setting_up_a_site + attempts * attempt + moves * accepted_attempt * facts.most_writes,
             setting_up_a_site + Process(point).rate * *point.until * shared_attempt / 512};
}

}  // namespace

bool resolves_all_rates(const Point& point) {
  const RuleFacts facts = facts_of(point);
  return facts.slowest > 0x1p-50 * facts.total_rate ||
         (point.until && *point.until * facts.total_rate < 0x1p40);
}

Gains gains_of(const Point& point) {
  if (!point.until || !resolves_all_rates(point) ||
      *point.until * facts_of(point).total_rate > 0x1p60)
    return {};
  const Costs costs = costs_of(point);
  const double own = point.engine == Scheme::events ? costs.events : costs.attempts;
  const double narrow = setting_up_a_site + 4 * (costs.shared - setting_up_a_site);
  return {costs.events / costs.attempts, own / narrow, own / costs.shared};
}

Scheme faster_scheme(const Point& point) {
  return point.shared_clocks > 1 || gains_of(point).attempts > 1 ? Scheme::attempts
                                                                 : Scheme::events;
}

Scheme default_scheme(const Point& point) {
  const bool is_released = point.shared_clocks == 1 && is_typed_as_in_release_1_1(point);
  return is_released ? Scheme::events : faster_scheme(point);
}

}  // namespace spinjam::attempts
