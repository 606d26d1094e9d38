// What a physicist would write by hand for one model, as a unit of speed. It has the easiest job:
// a system that fits the first-level cache, a cheap generator, and one number measured.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <string_view>
#include <utility>

#include "benchmark/generator.hpp"

namespace {

// A helix: site i has the neighbours i +- 1, and on a lattice also i +- width.
constexpr int width = 64;
constexpr int sites = width * width;

/// Random sequential adsorption from an empty system. Each case returns its coverage.
class Adsorption {
 public:
  template <int k>
  double k_mers() {
    return try_each_move<1, true>([&](int i, int /*kind*/) {
      if ((at(i) & at(i + k - 1)) == 0) return;  // a rod fits if both its ends do
      for (int j = 0; j < k; ++j) at(i + j) = 0;
    });
  }

  /// Dimers at rate 1 and trimers at rate 2.
  double mixture() {
    Generator random = start(2);
    std::uint16_t* next = order_.data();
    for (std::uint64_t dimers = sites, trimers = sites; dimers + trimers > 0;) {
      const std::uint64_t drawn = random.below(dimers + 2 * trimers);
      const std::uint64_t kind = drawn >= dimers ? 1 : 0;
      const std::uint64_t if_trimer = 0 - kind;
      dimers -= 1 - kind;
      trimers -= kind;
      std::uint16_t& move =
          moves_[(drawn & ~if_trimer) | ((sites + (drawn - dimers) / 2) & if_trimer)];
      *next++ = move;
      move = moves_[(dimers & ~if_trimer) | ((sites + trimers) & if_trimer)];
    }
    for (const int move : order_) {
      const int i = move & (sites - 1);
      const int last = i + 1 + move / sites;
      const int fits = at(i) & at(i + 1) & at(last);
      for (const int site : {i, i + 1, last}) at(site) &= ~fits;
    }
    return finish(random);
  }

  double dimers() {
    return try_each_move<2>([&](int i, int kind) {
      const int other = i + (kind != 0 ? width : 1);
      const int fits = at(i) & at(other);
      at(i) ^= fits;
      at(other) ^= fits;
    });
  }

  double exclusion() {
    return try_each_move<1>([&](int i, int /*kind*/) {
      at(i) ^= at(i - 1) & at(i + 1) & at(i - width) & at(i + width);
    });
  }

  double squares() {
    return try_each_move<1>([&](int i, int /*kind*/) {
      const int fits = at(i) & at(i + 1) & at(i + width) & at(i + width + 1);
      for (const int offset : {0, 1, width, width + 1}) at(i + offset) ^= fits;
    });
  }

  /// 8-mers along both axes.
  double rods() {
    return try_each_move<2>([&](int i, int kind) {
      const int step = kind != 0 ? width : 1;
      if ((at(i) & at(i + 7 * step) & at(i + 3 * step)) == 0) return;
      int fits = 1;
      for (int j = 1; j < 7; ++j) fits &= at(i + j * step);
      if (fits == 0) return;
      for (int j = 0; j < 8; ++j) at(i + j * step) = 0;
    });
  }

 private:
  std::uint8_t& at(int site) { return empty_[site & (sites - 1)]; }

  /// Returns a copy of the generator, which stores of bytes cannot touch and a register can hold.
  Generator start(int kinds) {
    empty_.fill(1);
    std::iota(moves_.begin(), moves_.begin() + kinds * sites, 0);
    return random_;
  }

  double finish(const Generator& random) {
    random_ = random;
    return 1 - std::accumulate(empty_.begin(), empty_.end(), 0) / double{sites};
  }

  /// In random order: each as it is drawn, or all after the shuffle, whichever has proved faster.
  template <int kinds, bool at_once = false>
  double try_each_move(auto attempt) {
    Generator random = start(kinds);
    for (std::uint64_t left = std::uint64_t{kinds} * sites; left > 0; --left) {
      std::swap(moves_[random.below(left)], moves_[left - 1]);
      if (at_once) attempt(moves_[left - 1] & (sites - 1), moves_[left - 1] / sites);
    }
    for (int i = 0; !at_once && i < kinds * sites; ++i) {
      attempt(moves_[i] & (sites - 1), moves_[i] / sites);
    }
    return finish(random);
  }

  alignas(64) std::array<std::uint8_t, sites> empty_{};
  std::array<std::uint16_t, std::size_t{2} * sites> moves_{};
  std::array<std::uint16_t, std::size_t{2} * sites> order_{};
  Generator random_;
};

/// The n-fold way of Bortz, Kalos and Lebowitz, for flips whose rate depends on a site and its two
/// neighbours on a ring. Each case makes `sites` moves, and returns its coverage.
class NFoldWay {
 public:
  /// The East model at T = 1/2, from equilibrium.
  double east() {
    const double up = std::exp(-2 / 0.5);
    if (time_ == 0) {
      kind_of_ = {3, 1, 3, 0, 3, 1, 3, 0};
      rates_ = {1, up, 0};
      start(up / (1 + up));
    }
    return run(sites);
  }

  /// Sites fill at rate 1, 10 or 100, by their occupied neighbours.
  double cooperative() {
    kind_of_ = {3, 3, 2, 1, 3, 3, 1, 0};
    rates_ = {1, 10, 100};
    double coverage = 0;
    for (int quench = 0; quench < sites / length; ++quench) {
      start(1);
      coverage = run(length);
    }
    return coverage;
  }

 private:
  static constexpr int length = sites / 2;

  void start(double p) {
    for (std::uint8_t& site : empty_) site = random_.uniform() < p ? 1 : 0;
    sizes_ = {};
    for (int i = 0; i < length; ++i) enter(i);
  }

  void enter(int i) {
    const int pattern =
        empty_[(i - 1) & (length - 1)] * 4 + empty_[i] * 2 + empty_[(i + 1) & (length - 1)];
    const int kind = kinds_[i] = kind_of_[pattern];
    lists_[kind][places_[i] = sizes_[kind]++] = i;
  }

  void refile(int i) {
    const int last = lists_[kinds_[i]][--sizes_[kinds_[i]]];
    lists_[kinds_[i]][places_[last] = places_[i]] = last;
    enter(i);
  }

  double run(int moves) {
    Generator random = random_;
    for (; moves > 0; --moves) {
      const double first = rates_[0] * sizes_[0];
      const double second = first + rates_[1] * sizes_[1];
      const double all = second + rates_[2] * sizes_[2];
      const double drawn = random.uniform() * all;
      const int kind = static_cast<int>(drawn >= first) + static_cast<int>(drawn >= second);
      const int i = lists_[kind][random.below(sizes_[kind])];
      time_ -= std::log(1 - random.uniform()) / all;
      empty_[i] ^= 1;
      for (int offset = -1; offset <= 1; ++offset) refile((i + offset) & (length - 1));
    }
    random_ = random;
    return time_ > 0 ? 1 - std::accumulate(empty_.begin(), empty_.end(), 0) / double{length} : 0;
  }

  std::array<int, 8> kind_of_{};  // by 4 left + 2 site + right, each 1 if empty; kind 3 cannot flip
  std::array<double, 3> rates_{};
  std::array<std::array<std::uint16_t, length + 1>, 4> lists_{};
  std::array<int, 4> sizes_{};
  std::array<std::uint16_t, length> places_{};
  std::array<std::uint8_t, length> empty_{};
  std::array<std::uint8_t, length> kinds_{};
  double time_ = 0;
  Generator random_;
};

template <class System, double (System::*step)()>
double mean_coverage(std::int64_t steps) {
  static System system;
  double sum = 0;
  for (std::int64_t i = 0; i < steps; ++i) sum += (system.*step)();
  return sum / static_cast<double>(steps);
}

constexpr std::array<std::pair<std::string_view, double (*)(std::int64_t)>, 9> cases = {{
    {"mixture", mean_coverage<Adsorption, &Adsorption::mixture>},
    {"16-mers", mean_coverage<Adsorption, &Adsorption::k_mers<16>>},
    {"64-mers", mean_coverage<Adsorption, &Adsorption::k_mers<64>>},
    {"dimers-2d", mean_coverage<Adsorption, &Adsorption::dimers>},
    {"exclusion-2d", mean_coverage<Adsorption, &Adsorption::exclusion>},
    {"squares-2d", mean_coverage<Adsorption, &Adsorption::squares>},
    {"rods-2d", mean_coverage<Adsorption, &Adsorption::rods>},
    {"east", mean_coverage<NFoldWay, &NFoldWay::east>},
    {"cooperative", mean_coverage<NFoldWay, &NFoldWay::cooperative>},
}};

}  // namespace

int main(int argc, char** argv) {
  const double work = argc == 3 ? std::strtod(argv[2], nullptr) : 0;
  for (const auto& [name, run] : cases) {
    if (!(work >= sites && work <= 1e15) || name != argv[1]) continue;
    std::printf("%.6f\n", run(static_cast<std::int64_t>(work / sites)));
    return 0;
  }
  std::fputs("Usage: benchmark_conventional CASE WORK (sites or moves, 4096 to 1e15)\nCases:",
             stderr);
  for (const auto& entry : cases) std::fprintf(stderr, " %s", entry.first.data());
  std::fputs("\n", stderr);
  return 2;
}
