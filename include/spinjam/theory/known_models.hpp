#pragma once

#include <optional>
#include <string_view>

#include "spinjam/model/point.hpp"

// Well-known models, recognised by what their compiled moves do, and what is known of them on the
// infinite lattice at long times. No rule is judged by its name.
namespace spinjam::theory {

/// A Gibbs state, which gives the weight exp(coupling * sum of s s' + field * sum of s) to spins.
struct Equilibrium {
  double coupling = 0;       ///< Over the temperature.
  double bond = 0;           ///< The mean product of two neighbours.
  double magnetization = 0;  ///< The mean spin.
  bool is_ordered = false;   ///< Then the opposite magnetization is as good.
};

/// The Ising model's solution: on the chain, by its transfer matrix; with no field on the square
/// lattice (Onsager, Phys. Rev. 65, 117; Yang, Phys. Rev. 85, 808) and for a ferromagnet on the
/// triangular one (Houtappel, Physica 16, 425; Potts, Phys. Rev. 88, 352); and with no coupling.
std::optional<Equilibrium> ising_equilibrium(LatticeKind lattice, double coupling, double field);

/// The solved Gibbs state to which the point's moves lead, if there is one. They must be flips of
/// single sites or swaps of neighbours, obey detailed balance, and be free enough to get there.
std::optional<Equilibrium> equilibrium_of(const Point& point);

/// Whether it is a quench to T = 0 of the square Ising model with single flips, from p = 1/2.
bool is_square_quench_to_zero(const Point& point);

/// For the contact process on a chain: the rate of infection over that of recovery.
std::optional<double> contact_infection(const Point& point);

/// The steady state of the exclusion process on a long chain, which particles enter at the left
/// end and leave at the right.
struct OpenExclusion {
  std::string_view phase;
  double density = 0;
  double current = 0;  ///< Particles that pass a bond in a unit of time.
};
std::optional<OpenExclusion> open_exclusion(const Point& point);

}  // namespace spinjam::theory
