// Random configs, in families that take turns. To cover a new feature, add a family to `families`.

#include "random_trial.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <random>
#include <stdexcept>
#include <string>

#include "random_config.hpp"

namespace spinjam::calibration {
namespace {

Trial as_usual(Trial trial) {
  trial.is_usual = true;
  return trial;
}

Trial with_moves_per_site(double moves, Trial trial) {
  trial.moves_per_site = moves;
  return trial;
}

Trial usual_chain(RandomConfig config) {
  config.set_common_model();
  config.set("p", config.one_of({0.25, 0.5, 0.75, 1.0}));
  config.set_boundary();
  const bool is_long = config.one_in(3);
  config.set_sites(is_long ? config.count_between(1e5, 1e6) : config.count_between(30, 3000));
  config.set("samples", is_long ? config.whole(1, 4) : config.count_between(100, 1000));
  if (config.one_in(4)) config.set("tapping", "{flip_probability: 0.2, cycles: 40}");
  config.set_measure(true);
  return as_usual(config.trial());
}

Trial quench(RandomConfig config) {
  config.set_model();
  config.set_start();
  config.set_boundary();
  config.set_any_sites();
  config.set_samples();
  config.set_measure();
  return config.trial();
}

/// A quench that `until` cuts short.
Trial interrupted(RandomConfig config) {
  config.set_model();
  config.set_start();
  config.set_boundary();
  config.set_any_sites();
  config.set_samples();
  config.set_measure_until(config.between(0.01, 10));
  return config.trial();
}

/// Long enough for batches, from a start that has order.
Trial ordered(RandomConfig config) {
  config.set_common_model();
  config.one_in(3) ? config.set_real("p", config.between(1e-6, 1e-2)) : config.set_pattern();
  config.set_boundary();
  config.set_sites(config.count_between(3e3, 1e6));
  config.set("samples", config.count_between(1, 30));
  if (config.one_in(3)) config.set("tapping", "{flip_probability: 0.03, cycles: 3}");
  config.set_measure();
  return config.trial();
}

Trial tapped(RandomConfig config) {
  const bool exchanges = config.one_in(3);
  exchanges ? config.set("model", config.one_of({"glauber", "kawasaki"})) : config.set_model();
  config.set_start();
  config.set_boundary();
  config.set_sites(config.count_between(4, config.one_in(4) ? 1e4 : 200));
  config.set_samples();
  config.set_tapping(exchanges ? "exchange" : "flip");
  config.set("measure", "{correlations: 3, clusters: 3}");
  return config.trial();
}

Trial merged(RandomConfig config) {
  config.set_model();
  config.set_start();
  config.set_any_sites();
  config.set("samples", config.count_between(1, 5));
  if (config.one_in(4)) config.set_tapping("flip");
  config.set_measure();
  Trial trial = config.trial();
  trial.merged = static_cast<int>(config.count_between(2, 20));
  return trial;
}

Trial blocks(RandomConfig config) {
  config.set_common_model();
  config.set("p", config.whole(2, 10) / 10.0);
  config.set_sites(config.count_between(1e3, 1e6));
  config.set_samples();
  const int length = config.whole(4, 12);
  config.set("measure", fmt::format("{{blocks: [{}, {}]}}", length, 2 * length));
  return config.trial();
}

Trial rare_events(RandomConfig config) {
  const bool is_solved = !config.one_in(4);
  if (is_solved) {
    config.set("model", config.one_of({"cic", "glauber", "kawasaki"}));
  } else {
    config.set_random_rule(1e6);
  }
  config.set_p();
  config.set_sites(is_solved ? config.whole(20, 60) : config.whole(4, 12));
  config.set("method", "rare-events");
  config.set("replicas", config.one_of({4, 16}));
  config.set("effort", 0.02);
  return config.trial();
}

Trial usual_lattice(RandomConfig config) {
  const char* kind = config.set_particles(4);
  const bool is_large = config.one_in(2);
  const long width = is_large ? config.count_between(256, 1024) : config.count_between(12, 64);
  config.set_lattice(kind, width, width);
  config.set("samples", is_large ? config.whole(1, 4) : config.count_between(100, 1000));
  config.set_measure(true);
  return as_usual(config.trial());
}

Trial any_lattice(RandomConfig config) {
  const char* kind = config.one_of({"square", "triangular"});
  if (config.one_in(2)) {
    kind = config.set_particles(12);
  } else {
    config.set_random_lattice_rule();
  }
  config.set_p();
  const bool is_tiny = config.one_in(4);
  const long length = config.count_between(2, is_tiny ? 5 : 1e4);
  config.set_lattice(kind, length, config.count_between(1, is_tiny ? 3 : 1000));
  config.set_samples();
  if (config.one_in(5)) config.set_tapping("flip", 100);
  config.set_measure();
  Trial trial = config.trial();
  if (config.one_in(5)) trial.merged = config.whole(2, 8);
  return trial;
}

Trial percolation(RandomConfig config) {
  const char* kind = config.one_of({"square", "triangular"});
  if (config.one_in(3)) {
    config.set("model", "{rods: 1}");
  } else {
    kind = config.set_particles(4);
  }
  config.set("p", config.one_of({1.0, 1.0, 0.9, 0.7}));
  const long length = config.count_between(4, 64);
  config.set_lattice(kind, length, config.one_in(2) ? length : config.count_between(4, 64));
  config.set_samples();
  config.set("measure", "{percolation: true}");
  return config.trial();
}

Trial usual_dynamics(RandomConfig config) {
  config.set_thermal_model(1);
  config.set_boundary();
  const bool is_long = config.one_in(2);
  config.set_sites(is_long ? config.count_between(3e4, 1e5) : config.count_between(30, 300));
  config.set("samples", is_long ? 1 : config.count_between(100, 1000));
  const double until = config.between(1, 10);
  config.set_measure_until(until, true);
  return as_usual(with_moves_per_site(until / 4, config.trial()));
}

/// Any rule, on a chain or a lattice. A third of them are small enough for the master equation.
Trial any_dynamics(RandomConfig config) {
  const bool is_tiny = config.one_in(3);
  if (config.one_in(4)) {
    config.set_random_local_rule(2);
    const long length = config.count_between(2, is_tiny ? 4 : 3000);
    config.set_lattice("square", length, config.count_between(2, is_tiny ? 2 : 300));
    config.set_p();
  } else {
    config.one_in(2) ? config.set_thermal_model(0.25) : config.set_random_local_rule(1);
    config.set_start();
    config.set_boundary();
    config.set_sites(config.count_between(2, is_tiny ? 10 : 1e5));
  }
  config.set_samples();
  const double until = config.between(0.1, 1000);
  config.set_measure_until(until);
  Trial trial = with_moves_per_site(until / 3, config.trial());
  if (config.one_in(6)) trial.merged = config.whole(2, 8);
  return trial;
}

/// Few large samples, whose correlations grow to the size of a bin or far beyond.
Trial long_ranged(RandomConfig config) {
  config.set("samples", config.one_of({1, 1, 2, 5}));
  const int choice = config.whole(0, 3);
  if (choice == 0) {  // the voter model on a lattice
    config.set_voter_model();
    const long width = config.count_between(32, 128);
    config.set_lattice("square", config.count_between(16, 128), width);
    const double until = config.between(5, 200);
    config.set_measure_until(until);
    return with_moves_per_site(until / 4, config.trial());
  }
  config.set_boundary();
  config.set_sites(config.count_between(4e3, 2e5));
  if (choice == 1) {  // coarsening, from few walls
    const double walls = config.between(3e-4, 1e-2);
    const double until = config.between(1e3, 1e5);
    config.set("model", "glauber, diffusion: 0.5");
    config.set_real("p", walls);
    config.set_measure_until(until);
    return with_moves_per_site(std::min(walls * until, std::sqrt(until)), config.trial());
  }
  // Islands grow from rare seeds, and meet when they are about `size` long.
  const double size = config.between(100, 1e4);
  config.set("model", fmt::format("{{moves: [{{from: o, to: x, rate: {:.2g}}}, {{from: xo, to: "
                                  "xx}}, {{from: ox, to: xx}}], beyond_ends: empty}}",
                                  1 / (size * size)));
  config.set("p", 1);
  config.set_measure_until(size * config.between(0.3, 1.2));
  return with_moves_per_site(0.5, config.trial());
}

/// A contact process, near its critical point or above it, that grows from a few seeds.
Trial few_seeds(RandomConfig config) {
  const bool is_chain = !config.one_in(3);
  const double strength = config.one_in(2) ? 1 : config.between(0.9, 2.5);  // 1 is critical
  config.set_contact_process(strength * (is_chain ? 1.6489 : 0.4122));
  const long side = is_chain ? config.count_between(500, 4096) : config.count_between(32, 64);
  const auto sites = static_cast<double>(is_chain ? side : side * side);
  double seeds = config.between(0.5, 30);
  if (is_chain) {
    config.set("boundary", "periodic");
    config.set_sites(side);
  } else {
    config.set_torus(side);
  }
  if (is_chain && config.one_in(3)) {
    seeds = 1;
    config.set("initial", "x" + std::string(side - 1, 'o'));
  } else {
    config.set("p", fmt::format("{:.6g}", 1 - seeds / sites));
  }
  config.set("samples", config.one_of({1, 1, 2, 5, 20}));
  const double until = config.between(20, 200);
  config.set_measure_until(until, true);
  const double reached = 3 + until * std::max(strength - 1, 0.0) * (is_chain ? 2 : until / 10);
  return with_moves_per_site(2 * until * std::min(seeds * reached / sites, 1.0), config.trial());
}

/// Systems that die out, or that end all of one kind: in all samples, in most, or in a few.
Trial absorbing(RandomConfig config) {
  const int choice = config.whole(0, 2);
  double until = config.between(20, 500);
  double moves = until;
  config.set("p", config.one_of({0.5, 0.5, 0.2}));
  if (choice == 0) {  // below the critical point
    config.set_contact_process(config.between(0.6, 1.4));
    config.set_boundary();
    config.set_sites(config.count_between(300, 2e4));
    moves = 20;
  } else if (choice == 1) {  // above it, but small
    config.set_contact_process(config.between(1.6, 3));
    config.set_boundary();
    config.set_sites(config.count_between(8, 50));
  } else {
    const long side = config.count_between(6, 32);
    config.set_voter_model();
    config.set_torus(side);
    until = static_cast<double>(side * side) * config.between(0.2, 5);
    moves = std::min(until, static_cast<double>(side * side)) / 4;
  }
  config.set("samples", config.one_in(3) ? 1 : config.count_between(2, 100));
  config.set_measure_until(until, true);
  return with_moves_per_site(moves, config.trial());
}

/// The square Ising model, ordered or near its critical point: small and often, or large and once.
Trial ferromagnet(RandomConfig config) {
  const double temperature = config.one_in(2) ? config.between(1.5, 2.1) : config.between(2.1, 2.6);
  config.set("model", "ising");
  config.set("temperature", fmt::format("{:.3g}", temperature));
  const bool is_small = !config.one_in(3);
  config.set_torus(is_small ? config.whole(4, 12) : 64);
  config.set("p", config.one_of({0.0, 0.0, 0.5}));
  config.set("samples", is_small ? config.count_between(3, 100) : 1);
  const double until = config.between(10, 300);
  config.set_measure_until(until, true);
  if (config.one_in(3)) config.set("parameters", "{field: 0.05}");
  return with_moves_per_site(until * temperature * temperature / 10, config.trial());
}

/// Lattices that are far wider than long.
Trial flat_lattice(RandomConfig config) {
  const char* kind = "square";
  const bool has_events = config.one_in(3);
  if (has_events) {
    config.set_voter_model();
  } else {
    kind = config.set_particles(4);
  }
  const long length = config.count_between(5, 100);
  config.set_lattice(kind, length, config.count_between(300, has_events ? 2000 : 1e5));
  config.set("samples", config.one_of({1, 1, 2, 40}));
  has_events ? config.set_measure_until(config.between(0.5, 5), true) : config.set_measure(true);
  return config.trial();
}

/// Large samples and many of them, so that a variance is sharp enough to show a bias.
Trial many_batches(RandomConfig config) {
  if (config.one_in(2)) {
    config.set_model();
    config.set_start();
    config.set_boundary();
    config.set_sites(config.count_between(4e3, 1e5));
  } else {
    const char* kind = config.set_particles(4);
    const long width = config.count_between(64, 400);
    config.set_lattice(kind, width, width);
  }
  config.set("samples", config.count_between(32, 1000));
  return config.trial();
}

/// A small system of a named model or a random rule, at an early time or a late one. Returns that.
double set_system_for_attempts(RandomConfig& config, bool is_exclusion) {
  const int choice = is_exclusion ? 0 : config.whole(1, 5);
  bool is_chain = config.one_in(2);
  if (choice == 0) {
    config.set("model", "exclusion");
    config.set("parameters", config.one_of({"{forward: 1}", "{backward: 1}"}));
    is_chain = true;
  } else if (choice <= 2) {
    config.set("model", config.one_of({"ising", "ising", "ising-exchange", "east"}));
    config.set_real("temperature", config.between(0.3, 4));
  } else if (choice == 3) {
    config.one_in(2) ? config.set_voter_model()
                     : config.set_contact_process(config.between(0.3, 2));
  } else {
    choice == 4 ? config.set_thermal_model(0.5) : config.set_random_local_rule(1);
    is_chain = true;
  }
  if (is_chain) {
    config.set_boundary();
    config.set_sites(config.count_between(6, config.one_in(3) ? 10 : 300));
  } else {
    config.set_torus(config.count_between(3, 20));
  }
  config.one_in(3) ? config.set("initial", config.one_of({"ox", "ooxx", "xoo"}))
                   : config.set("p", config.one_of({0.5, 0.5, 0.2, 0.9}));
  const double until = config.between(0.1, 50);
  config.set_measure_until(until, !config.one_in(3));
  return until;
}

Trial attempts(RandomConfig config) {
  const double until = set_system_for_attempts(config, config.one_in(5));
  config.set("engine", "attempts");
  config.set_samples();
  return with_moves_per_site(until / 2, config.trial());
}

/// From two bundles to more than there are groups of them. The last is often not full.
Trial with_shared_clocks(RandomConfig& config, bool is_exclusion) {
  const double until = set_system_for_attempts(config, is_exclusion);
  const int size = config.one_of({64, 64, 512});
  const bool is_merged = config.one_in(8);
  const double bundles = is_merged ? 1 : config.between(1.2, 48);
  config.set("shared_clocks", size);
  config.set("samples", std::lround(size * (config.one_in(2) ? bundles : std::ceil(bundles))));
  Trial trial = with_moves_per_site(until, config.trial());
  if (is_merged) trial.merged = config.whole(2, 8);
  return trial;
}

Trial shared_clocks(RandomConfig config) { return with_shared_clocks(config, false); }

/// It has no randomness but its clocks, so the samples of a bundle tend to fall into step.
Trial shared_exclusion(RandomConfig config) { return with_shared_clocks(config, true); }

struct Family {
  const char* name;
  Trial (*draw)(RandomConfig);
  int turns = 1;               ///< In each round through all families.
  double highest_cost = 8e-3;  ///< Of one result, in seconds.
};

constexpr std::array<Family, 22> families = {{{"usual-chain", usual_chain, 2},
                                              {"quench", quench, 3},
                                              {"tapped", tapped, 3},
                                              {"usual-lattice", usual_lattice},
                                              {"any-dynamics", any_dynamics, 3},
                                              {"ordered", ordered},
                                              {"any-lattice", any_lattice, 3},
                                              {"merged", merged},
                                              {"usual-dynamics", usual_dynamics},
                                              {"long-ranged", long_ranged, 2},
                                              {"percolation", percolation},
                                              {"interrupted", interrupted},
                                              {"blocks", blocks},
                                              {"rare-events", rare_events},
                                              {"few-seeds", few_seeds},
                                              {"absorbing", absorbing},
                                              {"ferromagnet", ferromagnet, 1, 0.02},
                                              {"flat-lattice", flat_lattice},
                                              {"many-batches", many_batches},
                                              {"attempts", attempts},
                                              {"shared-clocks", shared_clocks, 2, 0.025},
                                              {"shared-exclusion", shared_exclusion, 1, 0.025}}};

const Family& family_of(std::uint64_t index, const std::string& name) {
  std::vector<const Family*> round;
  for (int turn = 0; turn < std::ranges::max(families, {}, &Family::turns).turns; ++turn) {
    for (const Family& family : families) {
      if (turn < family.turns && (name.empty() || name == family.name)) round.push_back(&family);
    }
  }
  if (round.empty()) throw std::invalid_argument("there is no family " + name);
  return *round[index % round.size()];
}

}  // namespace

Trial random_trial(std::uint64_t index, const std::string& only_family) {
  const Family& family = family_of(index, only_family);
  std::mt19937_64 random(index);
  for (int attempt = 0;; ++attempt) {
    Trial trial = family.draw(RandomConfig(random));
    trial.family = family.name;
    try {
      if (trial.cost() <= family.highest_cost) return trial;
    } catch (const InputError&) {  // such as a pattern that is too long for its ring
      if (attempt > 10'000) throw;
    }
  }
}

}  // namespace spinjam::calibration
