#include "spinjam/theory/thermal.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <numeric>
#include <vector>

#include "spinjam/theory/quench.hpp"

namespace spinjam::theory {
namespace {

/// e^-x I_m(x): the probability that a walker which hops at rate 1 has moved m sites in a time x.
class WalkerLaw {
 public:
  /// By the recurrence for I_m / I_(m-1), which is stable downwards.
  explicit WalkerLaw(double time) : law_(static_cast<std::size_t>(10 * std::sqrt(time)) + 30) {
    double ratio = 0;
    for (std::size_t m = law_.size() - 1; m > 0; --m) {
      law_[m] = ratio = time / (2 * static_cast<double>(m) + time * ratio);
    }
    law_[0] = 1;
    std::partial_sum(law_.begin(), law_.end(), law_.begin(), std::multiplies());
    const double total = 2 * std::accumulate(law_.begin(), law_.end(), 0.0) - 1;
    for (double& probability : law_) probability /= total;
  }

  double operator()(std::int64_t m) const { return std::abs(m) < reach() ? law_[std::abs(m)] : 0; }
  [[nodiscard]] std::int64_t reach() const { return std::ssize(law_); }

 private:
  std::vector<double> law_;
};

/// The sum over m from 1 to `last` of base^m term(m).
double weighted_sum(double base, std::int64_t last, const auto& term) {
  double sum = 0;
  double weight = base;
  for (std::int64_t m = 1; m <= last && std::abs(weight) > 1e-18; ++m, weight *= base) {
    sum += weight * term(m);
  }
  return sum;
}

}  // namespace

std::optional<double> equilibrium_density(const Rule& rule) {
  const PaperModel* model = paper_model(rule.name);
  const double temperature = rule.origin.temperature;
  if (model == nullptr || temperature == 0 || !rule.energy.counts_empty_sites()) return {};
  Rule own = at_temperature(model->rule(asymmetry_of(rule)), temperature, rule.origin.diffusion);
  own.site_kind = rule.site_kind;
  own.beyond_ends = rule.beyond_ends;
  if (rule != own) return {};
  return 1 / (1 + std::exp(2 / temperature));
}

Averages independent_sites(double density, Range range) {
  Averages averages = {density, std::vector<double>(range.distance), {}, {}, {}};
  for (int n = 1; n <= range.distance; ++n) {
    averages.bond_product.push_back(std::pow(1 - 2 * density, n));
  }
  for (int n = 1; n <= range.length; ++n) {
    averages.empty_clusters.push_back(std::pow(1 - density, 2) * std::pow(density, n));
    averages.occupied_clusters.push_back(std::pow(density, 2) * std::pow(1 - density, n));
  }
  return averages;
}

std::optional<Coarsening> Coarsening::of(const Point& point) {
  const std::optional<double> p = initial_density(point);
  if (!p || point.tapping || point.rule != at_temperature(glauber(), 0, 0.5)) return std::nullopt;
  return Coarsening(*p);
}

// Each spin copies a neighbour at rate 1. Traced back in time, the origins of two spins walk until
// they meet, and the method of images gives the law of their distance if they have not.
Averages Coarsening::averages(double time, int distances) const {
  const WalkerLaw apart(2 * time);
  Averages averages;
  double unmet = 0;
  for (int n = 1; n <= std::max(distances, 1); ++n) {
    unmet += apart(n - 1) + apart(n);
    const double unlike = unmet - weighted_sum(neighbours_, apart.reach() + n, [&](std::int64_t m) {
                            return apart(n - m) - apart(n + m);
                          });
    if (n == 1) averages.density = unlike / 2;
    if (n <= distances) averages.bond_product.push_back(1 - unlike);
  }
  return averages;
}

double Coarsening::autocorrelation(double time) const {
  const WalkerLaw origin(time);
  return origin(0) + 2 * weighted_sum(neighbours_, origin.reach(), origin);
}

// Each wall flips either of its two spins at rate 1/2, so the moves are the integral of the
// density. That follows from the integral of e^-2t (I_(m-1) - I_(m+1)), which is the chance to have
// met.
double Coarsening::activity(double time) const {
  const WalkerLaw apart(2 * time);
  double moves = 0;
  double met = 1;
  double start = 1;
  for (std::int64_t m = 1; m <= apart.reach(); ++m) {
    met -= apart(m - 1) + apart(m);
    start *= neighbours_;
    moves += (1 - start) / 2 * std::max(met, 0.0);
  }
  return moves;
}

double Coarsening::horizon(double time) { return 10 * std::sqrt(2 * time) + 30; }

}  // namespace spinjam::theory
