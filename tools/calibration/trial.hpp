#pragma once

#include <cstdint>
#include <string>

#include "readings.hpp"
#include "spinjam/model/config.hpp"

namespace spinjam::calibration {

/// The ways of simulating, whose error bars are judged apart.
enum class Domain { chains, lattices, events, attempts, shared_clocks, rare_events };

/// A config whose error bars are to be checked.
struct Trial {
  std::string yaml;
  int merged = 1;             ///< A result is the merge of so many runs, each with its own seed.
  bool is_usual = false;      ///< A common model, with plenty of data.
  double moves_per_site = 1;  ///< Roughly, for the cost of the event engine.
  std::string family = {};

  [[nodiscard]] Config config() const;
  [[nodiscard]] Domain domain() const;
  /// Result number `index`. No two share a seed.
  [[nodiscard]] Readings result(std::uint64_t index) const;
  /// From a run with at least 32 times the samples, but from the master equation of a small system,
  /// and from the exact solution of coarsening or of a law of rare events.
  [[nodiscard]] Readings truth() const;
  /// Roughly what one result costs, in seconds. It reads no clock, so it is the same everywhere.
  [[nodiscard]] double cost() const;
};

}  // namespace spinjam::calibration
