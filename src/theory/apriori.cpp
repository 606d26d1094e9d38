#include "spinjam/theory/apriori.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

#include "blocked_states.hpp"
#include "counting.hpp"
#include "perron.hpp"
#include "spinjam/model/observables.hpp"

namespace spinjam::theory {
namespace {

Matrix matrix_of(const std::vector<Automaton::Edge>& edges, Real if_occupied, Real if_empty) {
  std::vector<Matrix::Entry> entries;
  for (const auto& [from, to, empty] : edges) {
    entries.push_back({from, to, empty == 1 ? if_empty : if_occupied});
  }
  return Matrix(std::move(entries));
}

/// The transfer matrix with the weight exp(lambda) on each empty site.
class TransferMatrix {
 public:
  explicit TransferMatrix(const Automaton& bulk) : edges_(bulk.edges()), guess_(bulk.size(), 1) {}

  Tilted operator()(Real lambda) {
    const Real z = std::exp(lambda);
    const Perron top = eigen(z);
    const Real empty = dot(top.left, matrix_of(edges_, 0, z) * top.right);
    const Real smallest = std::min({z, 1 / z, std::ranges::min(top.right),
                                    std::ranges::min(top.left) / std::ranges::max(top.left)});
    return {lambda, std::log(top.value), empty / top.value, smallest < 1e-1000L};
  }

  Ensemble ensemble(const Tilted& tilted, Range range) {
    const Real z = std::exp(tilted.lambda);
    const Perron top = eigen(z);
    const MatrixProduct law = {matrix_of(edges_, 1 / top.value, 0),
                               matrix_of(edges_, 0, z / top.value), top.left, top.right};
    return {.entropy = static_cast<double>(std::max<Real>(0, -tilted.transform(tilted.density))),
            .inverse_temperature = static_cast<double>(0 - tilted.lambda / 2),
            .averages = bulk_averages(law, range)};
  }

 private:
  Perron eigen(Real z) {
    Perron top = perron(matrix_of(edges_, 1, z), guess_);
    guess_ = top.right;
    return top;
  }

  std::vector<Automaton::Edge> edges_;
  Vector guess_;  // The last eigenvector: successive tilts are close.
};

}  // namespace

struct Apriori::Language {
  CompiledRule rule;
  States states;
  Automaton open;
  Automaton bulk;
  Extreme lowest;
  Extreme highest;

  /// The automaton whose paths are the states of this chain.
  [[nodiscard]] std::optional<Automaton> automaton_for(const Chain& chain) const {
    if (!chain.is_ring()) return open;
    // The last few sites decide whether a move is possible, but not how a run splits into moves.
    if (states == States::reachable) return {};
    std::vector<CompiledMove> fitting;
    for (const CompiledMove& move : rule.moves()) {
      std::set<Position> needed;
      for (const Offset site : move.stencil.needs.empty) needed.insert(chain.wrap(site.x));
      if (needed.size() == move.stencil.needs.empty.size()) fitting.push_back(move);
    }
    if (fitting.size() == rule.moves().size()) return bulk;
    const std::optional<Automaton> automaton = automaton_of(rule, fitting, states);
    if (!automaton) return {};
    return bulk_of(*automaton);
  }
};

std::optional<Apriori> Apriori::of(const Rule& rule, States states) {
  if (states == States::reachable && !is_order_free(rule)) return {};
  const CompiledRule compiled(rule);
  const std::optional<Automaton> open = automaton_of(compiled, compiled.moves(), states);
  if (!open) return {};
  const Automaton bulk = bulk_of(*open);
  if (bulk.size() > largest_transfer_matrix) return {};
  return Apriori(std::make_shared<const Language>(
      Language{compiled, states, *open, bulk, lowest_density(bulk), highest_density(bulk)}));
}

int Apriori::size() const { return language_->bulk.size(); }

Ensemble Apriori::full(Range range) const {
  TransferMatrix tilt(language_->bulk);
  return tilt.ensemble(tilt(0), range);
}

double Apriori::scaled_variance() const {
  if (!(language_->lowest.density < language_->highest.density)) return 0;
  TransferMatrix tilt(language_->bulk);
  constexpr Real step = 1e-5L;
  const auto rise = [&](Real by) { return tilt(by).density - tilt(-by).density; };
  return static_cast<double>(4 * (8 * rise(step) - rise(2 * step)) / (12 * step));
}

double Apriori::scaled_ferromagnet_variance() const {
  // Reachable states keep the staggered order of the empty chain. Half the last term averages it
  // out.
  const std::vector<double> spin = full({.distance = longest_distance}).averages.bond_product;
  return std::max(0.0, 1 + 2 * std::accumulate(spin.begin(), spin.end(), -spin.back() / 2));
}

std::optional<Ensemble> Apriori::restricted(double energy, Range range) const {
  if (!(energy > language_->lowest.density.energy())) return {};
  if (!(energy < language_->highest.density.energy())) return {};
  TransferMatrix tilt(language_->bulk);
  const Real density = (1 + Real{energy}) / 2;
  return tilt.ensemble(tilted_to(std::ref(tilt), density, tilt(0)), range);
}

Curve Apriori::entropy() const {
  const int points_per_unit = size() > 100 ? 20 : 200;
  const auto end_of = [&](const Extreme& extreme) -> End {
    return {extreme.density, -std::log(spectral_radius(matrix_of(extreme.edges, 1, 1), size()))};
  };
  Curve curve = legendre_curve(TransferMatrix(language_->bulk), end_of(language_->lowest),
                               end_of(language_->highest), points_per_unit);
  for (double& value : curve.value) value = std::max(0.0, -value);
  return curve;
}

std::optional<std::vector<double>> Apriori::log_counts(const Chain& chain) const {
  const std::optional<Automaton> automaton = language_->automaton_for(chain);
  return automaton ? log_paths_by_count(*automaton, chain) : std::nullopt;
}

std::optional<double> Apriori::log_total(const Chain& chain) const {
  const std::optional<Automaton> automaton = language_->automaton_for(chain);
  return automaton ? log_paths(*automaton, chain) : std::nullopt;
}

}  // namespace spinjam::theory
