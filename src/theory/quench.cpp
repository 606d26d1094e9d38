#include "spinjam/theory/quench.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "closed_forms.hpp"
#include "finite_chain.hpp"
#include "site_recursion.hpp"
#include "spinjam/model/channel.hpp"

namespace spinjam::theory {
namespace {

/// From this length on no window is near both ends, and variances are simple functions of N.
constexpr int long_chain = 2 * memory;

/// The share of the channel's rate that fills exactly these sites.
double share_of(const Channel& channel, const Offsets& fills) {
  double share = 0;
  double below = 0;
  for (const Outcome& outcome : channel.outcomes) {
    if (outcome.fills == fills) share += outcome.threshold - below;
    below = outcome.threshold;
  }
  return share;
}

std::optional<Model> model_of(const Channel& channel) {
  const auto all_fill = [&](auto test) {
    return std::ranges::all_of(channel.outcomes, test, &Outcome::fills);
  };
  if (!channel.unless.empty()) return {};
  if (channel.needs == Offsets{0, 1}) {
    if (all_fill([](const Offsets& fills) { return fills.size() == 1; })) return Model::cic;
    if (all_fill([](const Offsets& fills) { return fills.size() == 2; })) return Model::glauber;
  }
  const bool hollow = all_fill([](const Offsets& fills) { return fills == Offsets{0, 2}; });
  if (channel.needs == Offsets{0, 1, 2} && hollow) return Model::kawasaki;
  return {};
}

int longest_window(Range range) { return std::max(range.distance + 1, range.length + 2); }

/// Whether no window can tell the ring from an infinite chain.
bool is_long_ring(const Chain& chain, Range range) {
  return chain.is_ring() && chain.sites >= longest_window(range) + memory;
}

/// Tiny correlations at distance n come from powers of v up to about n.
int powers_for(Range range) { return std::clamp(longest_window(range) + 24, memory, 2 * memory); }

std::vector<double> clusters_of(Vector windows, const Chain& chain) {
  for (std::size_t n = 0; n < windows.size(); ++n) {
    // A ring whose sites are all alike has no cluster: its windows must cancel at every length.
    const bool laps = chain.is_ring() && static_cast<Position>(n) > chain.sites;
    windows[n] = laps ? windows[n - 1] : windows[n] / static_cast<Real>(chain.sites);
  }
  return clusters_from_windows(windows);
}

Averages finite_averages(const Quench& quench, const Chain& chain, Range range, double time) {
  const FiniteChain sums(quench, chain, time);
  const Vector empty = sums.products(0, 1, range.length > 0 ? range.length + 2 : 1);
  const Real density = empty[1] / sums.places(1);
  Averages averages;
  averages.density = static_cast<double>(density);
  const auto distance = static_cast<int>(std::min<Position>(range.distance, chain.sites - 1));
  if (distance > 0) {
    const Real energy = 2 * density - 1;
    const Vector pairs = sums.end_products(distance + 1);
    const Vector strings = sums.products(1, -1, distance);
    for (int n = 1; n <= distance; ++n) {
      averages.energy_correlation.push_back(
          static_cast<double>(pairs[n + 1] / sums.places(n + 1) - energy * energy));
      averages.bond_product.push_back(static_cast<double>(strings[n] / sums.places(n)));
    }
  }
  if (range.length > 0) {
    averages.empty_clusters = clusters_of(empty, chain);
    averages.occupied_clusters = clusters_of(sums.products(1, 0, range.length + 2), chain);
  }
  return averages;
}

/// The variance of the total energy of a chain that is not long.
Real energy_variance(const Quench& quench, const Chain& chain) {
  const auto sites = static_cast<int>(chain.sites);
  const Vector pairs = FiniteChain(quench, chain, forever).end_products(sites);
  // The windows of a ring meet each pair from both sides.
  const Real distinct = std::accumulate(pairs.begin() + 2, pairs.end(), Real{0});
  return sites + (chain.is_ring() ? 1 : 2) * distinct - pairs[1] * pairs[1];
}

/// The variance of the sum of a ferromagnet's spins, on a chain that is not long.
Real spin_sum_variance(const Quench& quench, const Chain& chain) {
  const auto sites = static_cast<int>(chain.sites);
  const int spins = chain.is_ring() ? sites : sites + 1;
  const FiniteChain sums(quench, chain, forever);
  const Vector strings = sums.products(1, -1, sites);
  Real variance = spins;
  for (int n = 1; n < spins; ++n) variance += 2 * (spins - n) * strings[n] / sums.places(n);
  return variance;
}

/// The sum of (n - 1 - i) (1 - decay)^i over i < n.
Real twice_summed_powers(Real decay, Real n) {
  if (n * decay < 1e-4L) {
    const Real next_orders = (n - 2) * decay / 3 * (1 - (n - 3) * decay / 4 * (1 - n * decay / 5));
    return n * (n - 1) / 2 * (1 - next_orders);
  }
  const Real change = decay < 1 ? std::expm1(n * std::log1p(-decay)) : std::pow(1 - decay, n) - 1;
  return (change + n * decay) / (decay * decay);
}

}  // namespace

std::optional<double> initial_density(const Point& point) {
  if (point.initial.is_random()) return point.p;
  const std::string& pattern = point.initial.pattern;
  if (point.initial.is_irregular() ||
      pattern.find_first_not_of(pattern.front()) != std::string::npos)
    return {};
  return pattern.front() == 'o' ? 1 : 0;
}

std::optional<Quench> solved_quench(const Point& point) {
  const std::vector<Channel> channels = channels_of(point.rule, {most_sites, Boundary::periodic});
  const std::optional<double> p = initial_density(point);
  if (!p || channels.size() != 1) return {};
  const Channel& channel = channels.front();
  const std::optional<Model> model = model_of(channel);
  // Only the CIC has moves that can hang over an end.
  const bool overhangs = point.rule.beyond_ends == Beyond::empty && !point.chain.is_ring();
  if (!model || (model == Model::cic && overhangs)) return {};
  return Quench{*model, *p, share_of(channel, {1}), channel.rate};
}

Averages averages(const Quench& quench, const std::optional<Chain>& chain, Range range,
                  double time) {
  if (chain && !is_long_ring(*chain, range)) return finite_averages(quench, *chain, range, time);
  Averages bulk = bulk_averages(bulk_law(quench, time, powers_for(range)), range);
  use_closed_forms(quench, time, bulk);
  return bulk;
}

double work_of_averages(const Quench& quench, const std::optional<Chain>& any_chain, Range range) {
  const Chain chain = any_chain.value_or(Chain{most_sites, Boundary::periodic});
  const auto sites = static_cast<double>(chain.sites);
  const double dimension = (2 * quench.width() - 2) * std::min<double>(memory, sites + 4);
  const double steps = 3 * std::min<double>(range.distance, sites) +
                       2 * std::min<double>(range.length, sites) + 4 * memory;
  double vectors = 2;
  if (sites < longest_window(range) + long_chain && !is_long_ring(chain, range)) {
    vectors = chain.is_ring() ? dimension : std::min<double>(memory, sites);
  }
  return vectors * steps * 6 * dimension;
}

double scaled_energy_variance(const Quench& quench, const std::optional<Chain>& chain) {
  if (chain && chain->sites <= long_chain) {
    const Real variance = std::max<Real>(0, energy_variance(quench, *chain));
    return static_cast<double>(variance / static_cast<Real>(chain->sites));
  }
  const Averages bulk = averages(quench, {}, {.distance = memory});
  const double limit =
      4 * bulk.density * (1 - bulk.density) +
      2 * std::accumulate(bulk.energy_correlation.begin(), bulk.energy_correlation.end(), 0.0);
  if (!chain || chain->is_ring()) return limit;
  const Real ends = energy_variance(quench, {long_chain}) - Real{limit} * long_chain;
  return static_cast<double>(limit + ends / static_cast<Real>(chain->sites));
}

// Moves keep the parity of k, so past `memory` sites the spin correlation has only the tail of the
// initial state, and changes by the factor 1 - 2p per site. So does the second difference in N of
// the variance.
double scaled_ferromagnet_variance(const Quench& quench, const std::optional<Chain>& chain) {
  const Real decay = 2 * Real{quench.p};
  if (!chain) {
    const std::vector<double> spin = averages(quench, {}, {.distance = memory}).bond_product;
    const Real sum = std::accumulate(spin.begin(), spin.end(), spin.back() * (1 - decay) / decay);
    return std::max(0.0, static_cast<double>(1 + 2 * sum));
  }
  const auto variance_at = [&](Position sites) {
    return spin_sum_variance(quench, {sites, chain->boundary});
  };
  Real variance = variance_at(std::min<Position>(chain->sites, long_chain));
  if (chain->sites > long_chain) {
    const Real slope = variance_at(long_chain + 1) - variance;
    const Real curvature = variance_at(long_chain + 2) - variance - 2 * slope;
    const auto more = static_cast<Real>(chain->sites - long_chain);
    variance += more * slope + curvature * twice_summed_powers(decay, more);
  }
  const auto spins = static_cast<Real>(chain->sites + (chain->is_ring() ? 0 : 1));
  return std::max(0.0, static_cast<double>(variance / spins));
}

}  // namespace spinjam::theory
