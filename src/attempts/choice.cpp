#include "spinjam/attempts/choice.hpp"

#include <fmt/format.h>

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

// Nanoseconds on one busy core, rounded from `tools/benchmark/run spins spins-more`.
constexpr double setting_up_a_site = 6;
constexpr double rejected_attempt = 2;
constexpr double accepted_attempt = 25;  ///< More, if one site changes.
constexpr double blind_flip = 4;         ///< An attempt to flip one site, whatever comes of it.
constexpr double attempt_near_edge = 40;
constexpr double attempt_near_seam = 120;
constexpr double event_on_chain = 35;
constexpr double event_on_lattice = 110;
constexpr double attempt_of_64 = 50;
constexpr double attempt_of_512 = 90;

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
  // An attempt can cost as much as the sites that its move spans, and no signal stops a trial.
  const Offset span = facts_of(point).span;
  const double most = std::min(0x1p21, 0x1p25 / (span.x * span.y));
  const double attempts =
      std::clamp(real(point.chain.sites) * rate * until / 50, std::min(0x1p12, most), most);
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
  double shared_by_64;
  double shared_by_512;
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
  const double event = (point.lattice.is_chain() ? event_on_chain : event_on_lattice) *
                       std::sqrt(std::max(1.0, facts.most_writes * terms / 8));

  const Offset reach =
      greatest(facts.writes.high - facts.reads.low, facts.reads.high - facts.writes.low);
  const auto near_borders = [&](const events::Axis& axis, int depth) {
    const double each = axis.cells > 1  ? attempt_near_seam + 4 * reach.x * reach.y
                        : axis.periodic ? 0
                                        : attempt_near_edge;
    return each * std::min(2.0 * depth / real(axis.span(0).size()), 1.0);
  };
  double by_attempts =
      attempts * rejected_attempt * real(std::min<std::size_t>(process.families.size(), 2)) +
      moves * accepted_attempt * std::sqrt(facts.most_writes);
  if (facts.most_writes == 1) by_attempts = std::min(by_attempts, attempts * blind_flip);
  by_attempts +=
      attempts * (near_borders(process.grid.x, reach.x) + near_borders(process.grid.y, reach.y));

  point.shared_clocks = 512;
  const double shared = Process(point).rate * *point.until;
  return known[key] = {setting_up_a_site + moves * event, setting_up_a_site + by_attempts,
                       setting_up_a_site + shared * attempt_of_64 / 64,
                       setting_up_a_site + shared * attempt_of_512 / 512};
}

}  // namespace

std::optional<std::string> obstacle_to(const Point& point) {
  const RuleFacts facts = facts_of(point);
  const bool is_brief = point.until && *point.until * facts.total_rate < 0x1p40;
  if (facts.slowest < 0x1p-50 * facts.total_rate && !is_brief) {
    return fmt::format("attempts would never get to a move of rate {:g} beside one of rate {:g}",
                       facts.slowest, facts.fastest);
  }
  // A site's place in its cell is counted in 32 bits.
  if (point.shared_clocks == 1 && point.lattice.width > 8'000'000) {
    return "attempts take a width of at most 8e6";
  }
  return std::nullopt;
}

Gains gains_of(const Point& point) {
  if (!point.until || obstacle_to(point) || *point.until * facts_of(point).total_rate > 0x1p60)
    return {};
  const Costs costs = costs_of(point);
  const double own = point.engine == Scheme::events ? costs.events : costs.attempts;
  return {costs.events / costs.attempts, own / costs.shared_by_64, own / costs.shared_by_512};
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
