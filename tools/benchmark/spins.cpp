// Spins on the square lattice, each model by the method that a physicist would write for it alone.
// As a unit of speed it has the easier job: a cheap generator, one number measured, no file, and
// where that saves time, steps of the mean waiting time.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <string_view>
#include <utility>
#include <vector>

#include "benchmark/generator.hpp"

namespace {

using Site = std::uint32_t;

/// The sites as a helix, passed by value so that registers can hold it. A site is 1 if occupied.
struct Plane {
  std::uint8_t* sites;
  Site side;
  Site last;  ///< The number of sites is a power of 2, so this is also a mask.

  [[nodiscard]] double size() const { return last + 1.0; }
  [[nodiscard]] std::uint8_t& operator[](Site i) const { return sites[i & last]; }
  [[nodiscard]] std::array<Site, 4> steps() const { return {1, side, last, last + 1 - side}; }
  [[nodiscard]] unsigned neighbours(Site i) const {
    const unsigned across = (*this)[i - side] + (*this)[i + side];
    if (i - 1 >= last - 1) [[unlikely]] {
      return across + (*this)[i - 1] + (*this)[i + 1];
    }
    const std::uint8_t* here = sites + i;
    return across + here[-1] + here[1];
  }

  void draw(double coverage, Generator& random) const {
    Generator own = random;
    std::generate_n(sites, last + 1, [&] { return own.uniform() < coverage; });
    random = own;
  }
  [[nodiscard]] double coverage() const {
    return std::accumulate(sites, sites + last + 1, Site{0}) / size();
  }
  [[nodiscard]] double energy() const {
    Site unlike = 0;
    for (Site i = 0; i <= last; ++i) {
      unlike += (sites[i] ^ (*this)[i + 1]) + (sites[i] ^ (*this)[i + side]);
    }
    return 2 * (unlike / size() - 1);
  }
};

/// [k]: 32 random bits are below it with the heat-bath probability of a rise of 4 (middle - k).
template <int middle>
auto heat_bath_limits(double temperature) {
  std::array<std::uint64_t, 2 * middle + 1> limits{};
  for (int k = 0; k <= 2 * middle; ++k) {
    limits[k] = std::llround(0x1p32 / (1 + std::exp(4 * (middle - k) / temperature)));
  }
  return limits;
}

/// Heat bath at random sites.
double ising(Plane plane, double temperature, double until, Generator random) {
  const auto limits = heat_bath_limits<2>(temperature);
  plane.draw(0.5, random);
  const std::int64_t attempts = std::llround(until * plane.size());
#pragma GCC unroll 2
  for (std::int64_t attempt = 0; attempt < attempts; ++attempt) {
    const std::uint64_t bits = random();
    const Site i = bits & plane.last;
    plane.sites[i] = static_cast<std::uint8_t>(bits >> 32 < limits[plane.neighbours(i)]);
  }
  return plane.energy();
}

/// Heat bath at random bonds.
double exchange(Plane plane, double temperature, double until, Generator random) {
  const auto limits = heat_bath_limits<3>(temperature);
  plane.draw(0.5, random);
  const std::array<Site, 4> steps = plane.steps();
  const std::int64_t attempts = std::llround(2 * until * plane.size());
  for (std::int64_t attempt = 0; attempt < attempts; ++attempt) {
    const std::uint64_t bits = random();
    const Site i = bits & plane.last;
    const Site along = steps[bits >> 31 & 1];
    const Site j = (i + along) & plane.last;
    if (plane.sites[i] == plane.sites[j]) continue;
    const Site across = plane.side + 1 - along;
    const int lead = plane[i - along] + plane[i - across] + plane[i + across] - plane[j + along] -
                     plane[j - across] - plane[j + across];
    plane.sites[i] = static_cast<std::uint8_t>(bits >> 32 < limits[3 + lead]);
    plane.sites[j] = 1 - plane.sites[i];
  }
  return plane.energy();
}

/// The n-fold way of Bortz, Kalos and Lebowitz, for flips at a fast and a slow rate.
class NFoldWay {
 public:
  enum Kind : std::uint8_t { fast, slow, stuck };

  /// `kind_of(site, occupied neighbours)` says how a site flips.
  NFoldWay(Plane plane, auto kind_of)
      : plane_(plane), surroundings_(plane.last + 1), places_(plane.last + 1) {
    for (int k = 0; k < 10; ++k) kinds_[k] = kind_of(k % 2, k / 2);
    for (Site i = 0; i <= plane.last; ++i) {
      surroundings_[i] = plane[i] + 2 * plane.neighbours(i);
      enter(i, kinds_[surroundings_[i]]);
    }
  }

  void run(double fast_rate, double slow_rate, double until, Generator random) {
    const Plane plane = plane_;
    const auto count = [&](Kind kind) { return static_cast<double>(std::ssize(lists_[kind])); };
    while (count(fast) + count(slow) > 0) {
      const double total = fast_rate * count(fast) + slow_rate * count(slow);
      until -= 1 / total;
      if (until < 0) break;
      const auto& list = lists_[random.uniform() * total < fast_rate * count(fast) ? fast : slow];
      const Site i = list[random.below(list.size())];
      const int change = 1 - 2 * (surroundings_[i] & 1);
      refile(i, change);
      for (const Site step : plane.steps()) refile((i + step) & plane.last, 2 * change);
    }
    std::ranges::transform(surroundings_, plane.sites, [](int both) { return both & 1; });
  }

 private:
  void enter(Site i, Kind kind) {
    if (kind == stuck) return;
    places_[i] = lists_[kind].size();
    lists_[kind].push_back(i);
  }

  [[gnu::always_inline]] void refile(Site i, int change) {
    const Kind before = kinds_[surroundings_[i]];
    const Kind after = kinds_[surroundings_[i] += change];
    if (before == after) return;
    if (before != stuck) {
      const Site moved = lists_[before].back();
      lists_[before][places_[moved] = places_[i]] = moved;
      lists_[before].pop_back();
    }
    enter(i, after);
  }

  Plane plane_;
  std::array<Kind, 10> kinds_{};
  std::vector<std::uint8_t> surroundings_;  // the site, plus twice its occupied neighbours
  std::vector<Site> places_;
  std::array<std::vector<Site>, 2> lists_;
};

/// Heat bath at T = 0.
double coarsening(Plane plane, double /*parameter*/, double until, Generator random) {
  plane.draw(0.5, random);
  NFoldWay(plane, [](int site, int occupied) {
    const int unlike = site == 1 ? 4 - occupied : occupied;
    return unlike > 2 ? NFoldWay::fast : unlike == 2 ? NFoldWay::slow : NFoldWay::stuck;
  }).run(1, 0.5, until, random);
  return plane.energy();
}

/// The Fredrickson-Andersen model that needs two empty neighbours, from equilibrium.
double facilitated(Plane plane, double temperature, double until, Generator random) {
  const double empty = 1 / (1 + std::exp(1 / temperature));
  plane.draw(1 - empty, random);
  NFoldWay(plane, [](int site, int occupied) {
    return occupied > 2 ? NFoldWay::stuck : site == 0 ? NFoldWay::fast : NFoldWay::slow;
  }).run(1 - empty, empty, until, random);
  return plane.coverage();
}

/// From a full lattice. A random particle of a list recovers, or tries to infect a neighbour.
double contact(Plane plane, double infection, double until, Generator random) {
  std::fill_n(plane.sites, plane.last + 1, 1);
  std::vector<Site> particles(plane.last + 2);
  std::iota(particles.begin(), particles.end(), 0);
  const auto recovers = static_cast<Site>(0x1p32 / (1 + infection));
  const std::array<Site, 4> steps = plane.steps();
  double left = until * (1 + infection);
  for (std::int64_t count = plane.last + 1; count > 0 && left > 0;) {
    left -= 1 / static_cast<double>(count);
    const std::uint64_t bits = random();
    Site& chosen = particles[(bits >> 32) * count >> 32];
    if (static_cast<Site>(bits) < recovers) {
      plane.sites[std::exchange(chosen, particles[--count])] = 0;
    } else {
      const Site target = (chosen + steps[bits % 4]) & plane.last;
      particles[count] = target;
      count += 1 - std::exchange(plane.sites[target], 1);
    }
  }
  return plane.coverage();
}

using Model = double (*)(Plane, double parameter, double until, Generator);
constexpr std::array<std::pair<std::string_view, Model>, 5> models = {{
    {"ising", ising},
    {"exchange", exchange},
    {"coarsening", coarsening},
    {"facilitated", facilitated},
    {"contact", contact},
}};

}  // namespace

int main(int argc, char** argv) {
  const auto number = [&](int i) { return argc == 6 ? std::strtod(argv[i], nullptr) : 0; };
  const auto side = static_cast<Site>(number(3) >= 4 && number(3) <= 32768 ? number(3) : 0);
  for (const auto& [name, run] : models) {
    if (!std::has_single_bit(side) || name != argv[1] || !(number(5) >= 1)) continue;
    std::vector<std::uint8_t> sites(std::size_t{side} * side);
    Generator seeds;
    double sum = 0;
    const std::int64_t samples = std::llround(number(5));
    for (std::int64_t sample = 0; sample < samples; ++sample) {
      sum += run({sites.data(), side, side * side - 1}, number(2), number(4), {seeds()});
    }
    std::printf("%.6f\n", sum / static_cast<double>(samples));
    return 0;
  }
  std::fputs(
      "Usage: benchmark_spins MODEL TEMPERATURE_OR_INFECTION SIDE UNTIL SAMPLES\n"
      "SIDE is a power of 2, from 4 to 32768. Models:",
      stderr);
  for (const auto& entry : models) std::fprintf(stderr, " %s", entry.first.data());
  std::fputs("\n", stderr);
  return 2;
}
