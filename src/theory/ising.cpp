// The equilibrium of the Ising model on infinite lattices.

#include <cmath>
#include <utility>

#include "spinjam/theory/known_models.hpp"

namespace spinjam::theory {
namespace {

/// The arithmetic-geometric mean. The elliptic integral K(k) is pi / (2 agm(1, k')).
double agm(double a, double b) {
  for (int i = 0; i < 40; ++i) b = std::sqrt(std::exchange(a, (a + b) / 2) * b);
  return a;
}

/// On both planar lattices the spontaneous magnetization is (1 - modulus^2)^(1/8).
Equilibrium planar(double coupling, double bond, double modulus_squared) {
  // The eighth root would turn the rounding of a critical temperature into a magnetization of 0.01.
  const bool is_ordered = coupling > 0 && modulus_squared < 1 - 1e-13;
  return {coupling, bond, is_ordered ? std::pow(1 - modulus_squared, 0.125) : 0, is_ordered};
}

Equilibrium on_chain(double coupling, double field) {
  const double wall = std::exp(-4 * coupling);
  const double root = std::sqrt(std::pow(std::sinh(field), 2) + wall);
  return {coupling, 1 - 2 * wall / (root * (std::cosh(field) + root)), std::sinh(field) / root};
}

Equilibrium on_square(double coupling) {
  const double t = std::tanh(2 * coupling);
  const double k = 2 * t * t - 1;
  return planar(coupling, (1 + k / agm(1, std::abs(k))) / (2 * t),
                std::pow(std::sinh(2 * coupling), -4));
}

// The derivative of Houtappel's free energy is the lattice's Green function at (s^2 - 3) / 2, which
// Horiguchi gives (J. Math. Phys. 13, 1411).
Equilibrium on_triangular(double coupling) {
  const double y = std::expm1(4 * coupling);
  const double x = y + 1;
  const double s = std::sqrt(x * (x + 3) / y);
  const double s_less_3 = std::pow(x - 3, 2) / (y * (s + 3));
  const double green =
      2 / agm(std::sqrt(std::pow(s - 1, 3) * (s + 3)), std::sqrt(std::pow(s + 1, 3) * s_less_3));
  return planar(coupling, (x + 1) / (3 * y) * (1 + x * (x - 3) / y * green),
                16 * x / ((x + 3) * std::pow(y, 3)));
}

}  // namespace

std::optional<Equilibrium> ising_equilibrium(LatticeKind lattice, double coupling, double field) {
  if (coupling == 0) return Equilibrium{0, std::pow(std::tanh(field), 2), std::tanh(field)};
  if (lattice == LatticeKind::chain) return on_chain(coupling, field);
  if (field != 0) return std::nullopt;
  if (lattice == LatticeKind::square) return on_square(coupling);
  if (lattice == LatticeKind::triangular && coupling > 0) return on_triangular(coupling);
  return std::nullopt;
}

}  // namespace spinjam::theory
