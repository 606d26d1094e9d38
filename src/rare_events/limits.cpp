// What the method of rare events cannot do, and the memory that it takes.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "sampler.hpp"
#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/error.hpp"
#include "spinjam/model/key.hpp"
#include "spinjam/rare_events/hard_cases.hpp"
#include "spinjam/rare_events/replica.hpp"

namespace spinjam {
namespace {

using namespace rare_events;

/// The most that a population has used up to some length.
struct Peaks {
  double walkers = 1;
  double working_bytes = 1;
  double stored_bytes = 1;
};

/// The trials for the memory end after this much work, which takes about a second.
constexpr std::uint64_t most_trial_work = 1'000'000;

Approach likely_approach(const Point& point, double effort) {
  Scout scout(point, effort);
  while (!scout.done() && scout.work() < most_trial_work / 2) scout.step();
  return scout.approach();
}

/// The start of a replica, long enough for its population to be in a steady state.
struct Trial {
  std::vector<Peaks> peaks = {{}};  ///< By length.

  Trial(const Point& point, const Approach& approach, double effort) {
    const auto sites = static_cast<Position>(192 + 16 * typed_width(point));
    Sampler sampler(point, approach, effort, key_of(point), 0);
    const auto goes_on = [&] {
      return !sampler.done() && sampler.length() < sites &&
             work_of(sampler.usage(), sampler.growth()) < most_trial_work;
    };
    double stored_bytes = 1;
    while (goes_on()) {
      sampler.step();
      stored_bytes = std::max(stored_bytes, static_cast<double>(sampler.growth().bytes()));
      peaks.resize(std::max<Position>(sampler.length(), 1) + 1);
      peaks.back() = {static_cast<double>(sampler.usage().walkers),
                      static_cast<double>(sampler.usage().working_bytes), stored_bytes};
    }
  }

  [[nodiscard]] double sites() const { return static_cast<double>(peaks.size() - 1); }

  /// A peak at a greater length, if it goes on rising as the power of the length that the trial's
  /// second half shows.
  [[nodiscard]] double at(double length, double Peaks::*peak, double steepest) const {
    const double power = std::log2(peaks.back().*peak / peaks[peaks.size() / 2].*peak);
    return peaks.back().*peak * std::pow(length / sites(), std::clamp(power, 0.0, steepest));
  }
};

}  // namespace

void check_rare_events(const Point& point, const Observables& measure, double effort) {
  const auto refuse = [](const std::string& reason, const std::string& fix) {
    throw InputError(fmt::format("rare-events {}; {}, or use method: direct", reason, fix));
  };
  if (!point.lattice.is_chain()) {
    refuse(fmt::format("grows a chain site by site, so it cannot fill a {} lattice",
                       name_of(point.lattice.kind)),
           "remove lattice");
  }
  if (facts_of(point).empties) {
    refuse("gives each move one chance, so it cannot follow moves that empty sites",
           "remove temperature, diffusion and such moves");
  }
  if (!facts_of(point).stays_blocked) {
    refuse("gives each move one chance, so a blocked move must stay blocked",
           "write no x in from, no o in unless, no at, and no rate that counts neighbours");
  }
  if (point.until) refuse("gives the blocked state, so it cannot stop at a time", "remove until");
  if (point.chain.is_ring()) {
    refuse("grows a chain from one end, so it cannot close a ring", "set boundary: open");
  }
  if (point.tapping) refuse("follows one quench, so it cannot tap", "remove tapping");
  if (!point.initial.is_random()) {
    refuse("draws each site with p, so it cannot start from a given state", "remove initial");
  }
  if (measure != Observables{}) {
    refuse(
        "gives the laws of energy and magnetization and nothing else",
        measure.more.empty() ? "remove measure" : "remove measure." + measure.more.begin()->first);
  }
  if (point.chain.sites > most_rare_event_sites) {
    refuse(fmt::format("takes a time that grows as the square of the sites, and {} are too many",
                       point.chain.sites),
           fmt::format("set sites to {} or fewer", most_rare_event_sites));
  }
  if (!(effort >= least_effort && effort <= most_effort)) {
    throw InputError(fmt::format("effort: {} is out of range; use 0.001 to 1e6", effort));
  }
}

std::uint64_t rare_event_bytes(const Point& point, double effort) {
  const Approach approach = likely_approach(point, effort);
  const Trial trial(point, approach, effort);
  const auto sites = static_cast<double>(point.chain.sites);

  const double most_walkers = resolution_of(point, effort, approach.stratified).capacity(sites);
  const double walkers = std::min(trial.at(sites, &Peaks::walkers, 3), most_walkers);
  // Timelines lengthen with the runs, even where the walkers are no more, but not for ever.
  const double working_bytes =
      std::min(trial.at(sites, &Peaks::working_bytes, 3),
               trial.peaks.back().working_bytes * walkers / trial.peaks.back().walkers *
                   std::sqrt(std::min(sites / trial.sites(), 8.0)));
  const double stored_bytes = std::min(trial.at(sites, &Peaks::stored_bytes, 3),
                                       static_cast<double>(Growth::most_bytes) + working_bytes);
  // Two generations of each law, and some rows for exponents, factors and results.
  const double laws = point.rule.site_kind == SiteKind::bond ? 2 : 1;
  const double weight_bytes = laws * (2 * walkers + 24) * sizeof(double) * (sites + 2);
  // Other replicas, and the rest of this one, rise somewhat above the trial.
  const double margin = trial.sites() == sites ? 1.1 : approach.stratified ? 1.4 : 1.2;
  return static_cast<std::uint64_t>(margin * (weight_bytes + working_bytes + stored_bytes));
}

}  // namespace spinjam
