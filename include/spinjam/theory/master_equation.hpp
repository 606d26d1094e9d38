#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "spinjam/model/point.hpp"
#include "spinjam/theory/averages.hpp"
#include "spinjam/theory/generator.hpp"

// The exact dynamics of any rule on a system small enough to list its states.
namespace spinjam::theory {

inline constexpr Position most_master_equation_sites = 16;

/// What the master equation gives at one time.
struct Moment {
  StateLaw law;
  double doubt = 0;           ///< About the law, as in a Flow.
  double survival = 0;        ///< The chance that a move is possible.
  std::vector<double> moves;  ///< So far, per site, for each name in the order of the rule.

  /// Moves of all names so far, per site.
  [[nodiscard]] double activity() const;
};

/// How much the spins remember of their start, at each of some times.
struct Relaxation {
  std::vector<double> persistence;
  std::vector<double> autocorrelation;
};

class MasterEquation {
 public:
  /// None if the system is too large, is tapped, or starts from a file.
  static std::optional<MasterEquation> of(const Point& point);

  /// The system at each of the ascending times, for as many of them as `work` multiplications
  /// reach.
  [[nodiscard]] std::vector<Moment> evolve(const std::vector<double>& times, double work) const;
  /// The blocked state, for a rule that only fills sites.
  [[nodiscard]] Moment blocked() const;
  /// None if the work runs out, or if some move flips spins that are not near it.
  [[nodiscard]] std::optional<Relaxation> relaxation(const std::vector<double>& times,
                                                     double work) const;

 private:
  /// What a move at one position does besides changing the state.
  struct Effect {
    int name;
    std::optional<std::uint32_t> flipped_spins;
  };

  MasterEquation() = default;

  [[nodiscard]] Moment moment_of(const Flow& flow) const;

  Position sites_ = 0;
  Position distinct_spins_ = 0;  // 1 if all are alike
  int names_ = 0;
  std::vector<Effect> effects_;  // by Transition::move
  StateLaw initial_;
  Generator generator_;  // its transitions go by falling `from`
};

/// The local averages of a law. On a lattice they run along x.
Averages averages_of(const StateLaw& law, const Point& point, Range range);

/// The probability of each number of empty sites, from 0 to N.
std::vector<double> law_of_empty_sites(const StateLaw& law, const Point& point);
/// The probability of each number of up spins, from 0 to all.
std::vector<double> law_of_up_spins(const StateLaw& law, const Point& point);
/// The probability of each number of unlike pairs of neighbours, from 0 to all pairs, and within
/// that of each number of empty sites.
std::vector<std::vector<double>> law_of_unlike_bonds(const StateLaw& law, const Point& point);
/// The mean coverage of each slice.
std::vector<double> profile_of(const StateLaw& law, const Point& point);

}  // namespace spinjam::theory
