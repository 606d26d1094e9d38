#include "spinjam/theory/master_equation.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

#include "placed_moves.hpp"
#include "spinjam/model/pattern.hpp"

namespace spinjam::theory {
namespace {

/// 64 MB.
constexpr std::size_t most_transitions = 4'000'000;

StateLaw initial_law(const Point& point) {
  const auto sites = static_cast<int>(point.chain.sites);
  StateLaw law(std::size_t{1} << sites);
  const std::string& pattern = point.initial.pattern;
  if (!pattern.empty()) {
    std::size_t state = 0;
    for (int i = 0; i < sites; ++i) {
      const Position width = point.lattice.width;
      if (point.initial.is_seed && i == point.middle()) continue;
      if (starts_empty(pattern, shape_of(pattern), i / width, i % width)) state |= 1U << i;
    }
    law[state] = 1;
    return law;
  }
  for (std::uint32_t state = 0; state < law.size(); ++state) {
    const int empty = std::popcount(state);
    law[state] = std::pow(point.p, empty) * std::pow(1 - point.p, sites - empty);
  }
  return law;
}

/// Shows `visit` the flow at each of the times, until the work runs out. Steps keep the digits of
/// the smallest probabilities, so it leaps only if they would take too much work.
void follow(const Generator& generator, const StateLaw& start, const std::vector<double>& times,
            double work, const auto& visit) {
  std::vector<double> intervals(times.size());
  std::adjacent_difference(times.begin(), times.end(), intervals.begin());
  double work_of_steps = 0;
  for (const double interval : intervals) work_of_steps += generator.work_of_step(interval);
  const auto advance = work_of_steps <= work ? &Generator::step : &Generator::leap;
  Flow flow(start);
  for (const double interval : intervals) {
    if (!(generator.*advance)(flow, interval, work)) return;
    visit(flow);
  }
}

}  // namespace

double Moment::activity() const { return std::accumulate(moves.begin(), moves.end(), 0.0); }

std::optional<MasterEquation> MasterEquation::of(const Point& point) {
  if (point.chain.sites > most_master_equation_sites || point.tapping ||
      !point.initial.file.empty()) {
    return std::nullopt;
  }
  const std::optional<PlacedMoves> placed = placed_moves(point);
  if (!placed) return std::nullopt;
  MasterEquation equation;
  equation.sites_ = point.chain.sites;
  const bool is_uniform = !point.has_open_edge() && point.initial.is_random();
  equation.distinct_spins_ = is_uniform ? 1 : point.spins();
  equation.names_ = placed->names;
  for (const PlacedMove& move : placed->moves) {
    equation.effects_.push_back({move.name, move.flipped_spins});
  }

  equation.initial_ = initial_law(point);
  auto& [transitions, escape_rates] = equation.generator_;
  escape_rates.resize(equation.initial_.size());
  for (auto state = static_cast<std::uint32_t>(escape_rates.size()); state-- > 0;) {
    for (std::uint32_t i = 0; i < placed->moves.size(); ++i) {
      const double rate = placed->moves[i].rate(state);
      if (rate == 0) continue;
      transitions.push_back({static_cast<std::uint16_t>(state),
                             static_cast<std::uint16_t>(state ^ placed->moves[i].changes), i,
                             rate});
      escape_rates[state] += rate;
    }
    if (transitions.size() > most_transitions) return std::nullopt;
  }
  return equation;
}

Moment MasterEquation::moment_of(const Flow& flow) const {
  Moment moment = {flow.weights, flow.doubt, 0, std::vector<double>(names_)};
  for (std::size_t state = 0; state < moment.law.size(); ++state) {
    moment.law[state] = std::max(moment.law[state], 0.0);
    if (generator_.escape_rates[state] > 0) moment.survival += moment.law[state];
  }
  for (const Transition& move : generator_.transitions) {
    moment.moves[effects_[move.move].name] += move.rate * flow.integral[move.from];
  }
  for (double& count : moment.moves) count /= static_cast<double>(sites_);
  return moment;
}

std::vector<Moment> MasterEquation::evolve(const std::vector<double>& times, double work) const {
  std::vector<Moment> moments;
  follow(generator_, initial_, times, work,
         [&](const Flow& flow) { moments.push_back(moment_of(flow)); });
  return moments;
}

// Filling sites lowers a state's number, so each state has all its inflow before it is drained.
Moment MasterEquation::blocked() const {
  Flow flow(initial_);
  for (const Transition& move : generator_.transitions) {
    flow.integral[move.from] = flow.weights[move.from] / generator_.escape_rates[move.from];
    flow.weights[move.to] += move.rate * flow.integral[move.from];
  }
  for (const Transition& move : generator_.transitions) flow.weights[move.from] = 0;
  return moment_of(flow);
}

// A history counts for a spin's persistence with a factor 0 for each of its flips, and for its
// autocorrelation with a factor -1.
std::optional<Relaxation> MasterEquation::relaxation(const std::vector<double>& times,
                                                     double work) const {
  const auto is_local = [](const Effect& effect) { return effect.flipped_spins.has_value(); };
  if (!std::ranges::all_of(effects_, is_local)) return std::nullopt;
  const auto spins = static_cast<double>(distinct_spins_);
  Relaxation means = {std::vector<double>(times.size()), std::vector<double>(times.size())};
  for (int spin = 0; spin < distinct_spins_; ++spin) {
    for (const double factor : {0, -1}) {
      const Generator weighted = generator_.weighted([&](std::uint32_t move) {
        return (effects_[move].flipped_spins.value_or(0) >> spin & 1) != 0 ? factor : 1;
      });
      std::vector<double>& mean = factor == 0 ? means.persistence : means.autocorrelation;
      std::size_t row = 0;
      follow(weighted, initial_, times, work / (2 * spins), [&](const Flow& flow) {
        const double sum = std::accumulate(flow.weights.begin(), flow.weights.end(), 0.0);
        mean[row++] += std::abs(sum) > flow.doubt ? sum / spins : 0;
      });
      if (row < times.size()) return std::nullopt;
    }
  }
  return means;
}

}  // namespace spinjam::theory
