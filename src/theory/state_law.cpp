// What is measured, averaged over the explicit law of all states of a small system.

#include <algorithm>
#include <bit>

#include "placed_moves.hpp"
#include "spinjam/theory/master_equation.hpp"

namespace spinjam::theory {
namespace {

/// The law of one line along x, averaged over the lines. Bit x of its number is that site.
StateLaw law_of_a_line(const StateLaw& law, const Point& point) {
  const Position width = point.lattice.width;
  if (width == 1) return law;
  StateLaw lines(std::size_t{1} << point.length());
  for (std::size_t state = 0; state < law.size(); ++state) {
    for (Position y = 0; y < width; ++y) {
      std::size_t line = 0;
      for (Position x = 0; x < point.length(); ++x) line |= (state >> (x * width + y) & 1) << x;
      lines[line] += law[state] / static_cast<double>(width);
    }
  }
  return lines;
}

/// `line` has its sites twice over, so that those of a ring need no wrapping.
void add_clusters(std::uint64_t line, const Chain& chain, double weight, Averages& sums) {
  const auto sites = static_cast<int>(chain.sites);
  for (int x = 0; x < sites; ++x) {
    const bool empty = (line >> x & 1) != 0;
    const bool follows_like = (line >> (x + sites - 1) & 1) == (line >> x & 1);
    if (follows_like && (x > 0 || chain.is_ring())) continue;
    const int run = empty ? std::countr_one(line >> x) : std::countr_zero(line >> x);
    const int length = chain.is_ring() ? run : std::min(run, sites - x);
    std::vector<double>& clusters = empty ? sums.empty_clusters : sums.occupied_clusters;
    if (length <= std::ssize(clusters)) clusters[length - 1] += weight / sites;
  }
}

void add_correlations(std::uint64_t line, const Chain& chain, double weight, Averages& sums) {
  const auto first = [](Position count) { return (std::uint64_t{1} << count) - 1; };
  const auto mean_sign = [&](std::uint64_t minus, Position count) {
    return weight * (1 - 2.0 * std::popcount(minus & first(count)) / static_cast<double>(count));
  };
  std::uint64_t parity = 0;
  for (int n = 1; n <= std::ssize(sums.energy_correlation); ++n) {
    const Position pairs = chain.is_ring() ? chain.sites : chain.sites - n;
    parity ^= line >> (n - 1);
    sums.energy_correlation[n - 1] += mean_sign(line ^ line >> n, pairs);
    sums.bond_product[n - 1] += mean_sign(parity, chain.is_ring() ? pairs : pairs + 1);
  }
}

}  // namespace

Averages averages_of(const StateLaw& law, const Point& point, Range range) {
  const Chain chain = point.line();
  Averages sums;
  sums.energy_correlation.resize(std::min<Position>(range.distance, chain.sites - 1));
  sums.bond_product = sums.energy_correlation;
  sums.empty_clusters.resize(range.length);
  sums.occupied_clusters.resize(range.length);
  const StateLaw lines = law_of_a_line(law, point);
  for (std::uint64_t line = 0; line < lines.size(); ++line) {
    sums.density += lines[line] * std::popcount(line) / static_cast<double>(chain.sites);
    add_correlations(line | line << chain.sites, chain, lines[line], sums);
    if (range.length > 0) add_clusters(line | line << chain.sites, chain, lines[line], sums);
  }
  for (double& correlation : sums.energy_correlation) correlation -= sums.energy() * sums.energy();
  return sums;
}

std::vector<double> law_of_empty_sites(const StateLaw& law, const Point& point) {
  std::vector<double> by_count(point.chain.sites + 1);
  for (std::size_t state = 0; state < law.size(); ++state) {
    by_count[std::popcount(state)] += law[state];
  }
  return by_count;
}

std::vector<double> law_of_up_spins(const StateLaw& law, const Point& point) {
  if (point.rule.site_kind == SiteKind::spin) {
    std::vector<double> by_empty = law_of_empty_sites(law, point);
    std::ranges::reverse(by_empty);
    return by_empty;
  }
  std::vector<double> by_count(point.spins() + 1);
  for (std::size_t state = 0; state < law.size(); ++state) {
    int unlike = 0;
    for (Position spin = 1; spin < point.spins(); ++spin) {
      unlike += std::popcount(state & ((std::size_t{1} << spin) - 1)) % 2;
    }
    // The first spin is up or down with equal odds.
    by_count[unlike] += law[state] / 2;
    by_count[point.spins() - unlike] += law[state] / 2;
  }
  return by_count;
}

std::vector<std::vector<double>> law_of_unlike_bonds(const StateLaw& law, const Point& point) {
  const auto width = static_cast<int>(point.lattice.width);
  std::vector<std::pair<int, int>> bonds;
  for (int site = 0; site < point.chain.sites; ++site) {
    for (const Offset step : point.lattice.neighbours()) {
      const auto other = index_of(point, Offset{site / width, site % width} + step);
      if (other && step > Offset{}) bonds.emplace_back(site, *other);
    }
  }
  std::vector joint(bonds.size() + 1, std::vector<double>(point.chain.sites + 1));
  for (std::size_t state = 0; state < law.size(); ++state) {
    std::size_t unlike = 0;
    for (const auto& [site, other] : bonds) unlike += (state >> site ^ state >> other) & 1;
    joint[unlike][std::popcount(state)] += law[state];
  }
  return joint;
}

std::vector<double> profile_of(const StateLaw& law, const Point& point) {
  const StateLaw lines = law_of_a_line(law, point);
  std::vector<double> coverage(point.length());
  for (std::size_t line = 0; line < lines.size(); ++line) {
    for (std::size_t x = 0; x < coverage.size(); ++x) {
      if ((line >> x & 1) == 0) coverage[x] += lines[line];
    }
  }
  return coverage;
}

}  // namespace spinjam::theory
