#include "trial.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "spinjam/config/config_file.hpp"
#include "spinjam/experiment/point_tables.hpp"
#include "spinjam/experiment/simulate.hpp"
#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/weave.hpp"
#include "spinjam/predictions/dynamics_tables.hpp"
#include "spinjam/predictions/theory_tables.hpp"
#include "support/enumeration.hpp"

namespace spinjam::calibration {
namespace {

using testing::Law;

Tree run(const Config& config) {
  SoloTransport transport;
  return std::move(simulate(config, transport).front());
}

bool is_bit_parallel_chain(const Point& point) {
  return point.lattice.is_chain() && facts_of(point).stays_blocked;
}

Law initial_law(const Point& point) {
  if (point.initial.is_random()) return testing::initial_law(point.chain, point.p);
  const std::string& pattern = point.initial.pattern;
  std::size_t state = 0;
  for (int site = 0; site < point.chain.sites; ++site) {
    if (pattern[site % pattern.size()] == 'o') state |= std::size_t{1} << site;
  }
  Law law(std::size_t{1} << point.chain.sites);
  law[state] = 1;
  return law;
}

/// Moves only clear bits, so each state needs only lower ones.
double mean_jamming_time(const Point& point, const Law& start) {
  std::vector<double> time_left(start.size());
  double mean = 0;
  for (std::uint32_t state = 0; state < start.size(); ++state) {
    double total = 0;
    double later = 0;
    for (const auto& [next, rate] : testing::transitions(point.rule, point.chain, state)) {
      total += rate;
      later += rate * time_left[next];
    }
    time_left[state] = total > 0 ? (1 + later) / total : 0;
    mean += start[state] * time_left[state];
  }
  return mean;
}

void use_master_equation(const Point& point, Readings& truth) {
  const Law start = initial_law(point);
  const std::vector<double> law =
      testing::energy_law(testing::blocked_law(point.rule, point.chain, start));
  const auto sites = static_cast<double>(point.chain.sites);
  double mean = 0;
  double variance = 0;
  for (int k = 0; k < std::ssize(law); ++k) mean += k * law[k];
  for (int k = 0; k < std::ssize(law); ++k) {
    variance += (k - mean) * (k - mean) * law[k];
    // A value that cannot occur gets a logarithm that no error reaches.
    truth.columns["distribution/log_probability"][{1.0 * k}] = {std::log(law[k] + 1e-300), 0};
  }
  const auto set = [&](const char* path, double value) { truth.columns[path][{}] = {value, 0}; };
  set("energy/mean", 2 * mean / sites - 1);
  set("coverage/mean", 1 - mean / sites);
  set("energy/scaled_variance", 4 * variance / sites);
  set("coverage/scaled_variance", variance / sites);
  set("jamming_time/mean", mean_jamming_time(point, start));
}

}  // namespace

Config Trial::config() const { return parse_config(yaml, "trial.yaml"); }

Domain Trial::domain() const {
  const Config own = config();
  const Point& point = own.points.front();
  if (own.method != Method::direct) return Domain::rare_events;
  if (point.shared_clocks > 1) return Domain::shared_clocks;
  if (!facts_of(point).stays_blocked)
    return point.engine == Scheme::events ? Domain::events : Domain::attempts;
  return point.lattice.is_chain() ? Domain::chains : Domain::lattices;
}

Readings Trial::result(std::uint64_t index) const {
  Config own = config();
  std::vector<Tree> runs;
  for (int i = 1; i <= merged; ++i) {
    own.points.front().seed = index * merged + i;
    runs.push_back(run(own));
  }
  if (merged == 1) return Readings(runs.front());
  return Readings(
      merged_point(own, {0, {0, static_cast<std::int64_t>(own.units()) * merged}}, runs));
}

Readings Trial::truth() const {
  Config large = config();
  Point& point = large.points.front();
  point.seed = 0;
  // The chain kernel takes no longer for a bundle of samples than for one.
  const std::uint64_t least =
      is_bit_parallel_chain(point) ? 24 * Weave::of(point.chain.sites).bundle_size() : 160;
  large.samples =
      large.method == Method::direct ? std::max(least, 32 * large.samples * merged) : 200'000;
  const bool is_rare = std::exchange(large.method, Method::direct) != Method::direct;
  Readings truth(run(large));
  if (point.tapping) return truth;
  if (is_rare) {  // its rate functions come from several lengths, and those of plain samples from
                  // one
    std::erase_if(truth.columns,
                  [](const auto& column) { return column.first.ends_with("function/value"); });
  }
  if (!ends_blocked(point)) {
    const bool is_quick = point.chain.sites <= 10 || !facts_of(point).stays_blocked;
    if (is_quick) truth.correct(Readings(dynamics_tables(point, large.measure, 1e8)));
  } else if (point.chain.sites <= 12) {
    use_master_equation(point, truth);
  } else if (is_rare && blocking_quench(point)) {
    truth.correct(Readings(theory_tables(point, {})));
  }
  return truth;
}

double Trial::cost() const {
  const Config own = config();
  const Point& point = own.points.front();
  const auto sites = static_cast<double>(point.chain.sites);
  const auto samples = static_cast<double>(own.samples);
  const CompiledRule rule(point);
  const auto moves = static_cast<double>(rule.moves().size());
  const double cycles = point.tapping ? static_cast<double>(point.tapping->cycles + 1) : 1;
  constexpr double tables = 5e-4;
  if (own.method != Method::direct) return 5e-3;
  if (point.shared_clocks > 1) {  // the tables are made again without each group of bundles
    const double groups = std::min(std::ceil(merged * samples / point.shared_clocks), 32.0);
    return tables * merged * (1 + groups) +
           merged * samples * (1e-6 + sites * (2e-9 + 1e-9 * moves_per_site));
  }
  if (!facts_of(point).stays_blocked) {
    return merged * (tables + samples * (5e-6 + sites * (2e-8 + 4e-8 * moves_per_site)));
  }
  if (own.measure.more.contains("percolation")) return tables + samples * (5e-6 + sites * 1e-7);
  if (!point.lattice.is_chain()) {
    // A row has room for many small samples, and takes as long with one.
    const double padded = sites * std::max(samples, 512.0 * 32 / std::max(sites, 32.0));
    return merged * (tables + padded * (cycles + 2) * (moves + 2) * 1e-9);
  }
  const Weave weave = Weave::of(point.chain.sites);
  const double rows = std::ceil(samples / weave.bundle_size()) * (sites / weave.folds + 30);
  const bool one_rate = has_one_rate(rule.channels(point.chain));
  return merged * (tables + rows * (cycles + 1) * moves * (one_rate ? 1e-7 : 4e-6));
}

}  // namespace spinjam::calibration
