#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "spinjam/model/point.hpp"
#include "spinjam/theory/averages.hpp"

// The exact dynamics of the three solved models. Where a function takes an optional chain, none
// means the infinite one.
namespace spinjam::theory {

enum class Model { cic, glauber, kawasaki };

/// A solved model, started from independent sites.
struct Quench {
  Model model = Model::cic;
  double p = 0.5;
  double asymmetry = 0.5;  ///< Of the CIC.
  double rate = 1;         ///< Of all moves at one position together.

  /// How many consecutive empty sites a move needs.
  [[nodiscard]] int width() const { return model == Model::kawasaki ? 3 : 2; }
};

/// The time at which every chain is blocked.
inline constexpr double forever = std::numeric_limits<double>::infinity();

/// The probability that a site starts empty, if all start alike and independently.
std::optional<double> initial_density(const Point& point);
/// Recognises a solved model by its moves, whatever its name. Tapping is not looked at.
std::optional<Quench> solved_quench(const Point& point);

/// On a finite chain, distances stop at N - 1.
Averages averages(const Quench& quench, const std::optional<Chain>& chain, Range range,
                  double time = forever);
/// About how many multiplications one call of `averages` takes.
double work_of_averages(const Quench& quench, const std::optional<Chain>& chain, Range range);

/// N Var E in the blocked state.
double scaled_energy_variance(const Quench& quench, const std::optional<Chain>& chain);
/// The number of spins times the variance of the blocked magnetization, if sites are bonds.
/// Not for the CIC.
double scaled_ferromagnet_variance(const Quench& quench, const std::optional<Chain>& chain);

/// ln P(k) in the blocked state for k = 0 to N, and minus infinity where k is impossible.
/// The time taken grows as the square of N, and on a ring as its cube.
std::vector<double> log_energy_law(const Quench& quench, const Chain& chain);
/// The same for 0 to N + 1 spins up in an open chain of N bonds. Not for the CIC.
std::vector<double> log_ferromagnet_law(const Quench& quench, Position sites);

/// The limit of ln <exp(lambda k)> / N.
double cumulant_generating_function(const Quench& quench, double lambda);
/// The limit of -ln P(E) / N, at both ends of its range and at multiples of 0.005 between.
Curve rate_function(const Quench& quench);
/// The same at one energy inside that range. `lambda` is a guess of the tilt that gives it.
double rate_at(const Quench& quench, double energy, double lambda = 0);

}  // namespace spinjam::theory
