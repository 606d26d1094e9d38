#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "spinjam/model/chain.hpp"
#include "spinjam/model/lattice.hpp"
#include "spinjam/model/rule.hpp"

namespace spinjam {

/// Where the random numbers of an earlier run left off, for a run that starts from its saved
/// states. Going on from there, two legs equal one long run, and no number is used twice.
struct EarlierRun {
  double p = -1;             ///< Of the first leg, or -1 if its sites were not drawn.
  std::string pattern = {};  ///< Of the first leg.
  std::uint64_t cycles = 0;  ///< Of all earlier legs.

  bool operator==(const EarlierRun&) const = default;
};

/// The state before the quench. With neither a pattern nor a file, sites are drawn with `p`.
struct Initial {
  std::string pattern;  ///< Of `o` and `x`, repeated from site 0.
  std::string file;     ///< An HDF5 file of configurations.
  std::string dataset;  ///< Within `file`.
  EarlierRun earlier = {};
  bool is_seed = false;         ///< The pattern is "o", but for one occupied site in the middle.
  bool in_equilibrium = false;  ///< Sites are drawn, with the p that the rule's equilibrium has.

  [[nodiscard]] bool is_random() const { return pattern.empty() && file.empty(); }
  /// Whether the state is neither drawn nor periodic, so that an engine must take it site by site.
  [[nodiscard]] bool is_irregular() const { return is_seed || !file.empty(); }
  /// What stands for a pattern or a seed in the key of the random numbers.
  [[nodiscard]] std::string pattern_in_key() const { return is_seed ? "seed" : pattern; }
  bool operator==(const Initial&) const = default;
};

enum class Tap {
  flip,      ///< Flips each spin with the given probability.
  exchange,  ///< Swaps neighbouring spins with it: conserves a ferromagnet's magnetization.
};

struct Tapping {
  double flip_probability = 0;
  std::uint64_t cycles = 0;   ///< Taps after the quench, which is cycle 0.
  std::uint64_t burn_in = 0;  ///< Steady-state averages take the cycles after this one.
  Tap tap = Tap::flip;

  bool operator==(const Tapping&) const = default;
};

/// The values that a formula may use, by name.
using Parameters = std::map<std::string, double, std::less<>>;

/// How a rule is run if its moves do not stay blocked. Both ways are exact, but their samples
/// differ.
enum class Scheme {
  events,    ///< Only moves that are possible are drawn.
  attempts,  ///< Moves are tried everywhere at a fixed rate, and some are accepted.
};

/// One physical system and the seed of its random numbers: one entry of a sweep.
struct Point {
  Rule rule;
  Chain chain;     ///< All N sites, also of a lattice, and the boundary along the length.
  double p = 0.5;  ///< Probability that a site starts empty.
  std::uint64_t seed = 1;
  Initial initial = {};
  std::optional<Tapping> tapping = {};
  Lattice lattice = {};
  std::optional<double> until = {};  ///< The time at which the run ends, if not when blocked.
  Scheme engine = Scheme::events;
  int shared_clocks = 1;       ///< So many samples share the times and places of their attempts.
  std::string p_formula = {};  ///< From which p was made, if it was not typed as a number.
  Parameters parameters = {};  ///< Those that its formulas use, such as the temperature.

  [[nodiscard]] bool has_open_edge() const {
    return !chain.is_ring() || (!lattice.is_chain() && lattice.sides == Boundary::open);
  }

  /// The index of the site at which `initial: seed` puts its particle.
  [[nodiscard]] Position middle() const { return length() / 2 * lattice.width + lattice.width / 2; }

  /// The number of slices: the sites along x.
  [[nodiscard]] Position length() const { return chain.sites / lattice.width; }
  /// One line of sites along x. On a chain, that is the chain.
  [[nodiscard]] Chain line() const { return {length(), chain.boundary}; }

  /// A ferromagnet's open chain of N bonds has N + 1 spins.
  [[nodiscard]] Position spins() const {
    return chain.sites + (rule.site_kind == SiteKind::bond && !chain.is_ring() ? 1 : 0);
  }
  bool operator==(const Point&) const = default;
};

}  // namespace spinjam
