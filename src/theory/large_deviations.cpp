// The sum over N of x^N <z^k> is P / (Q - (1 - p) x P), with P and Q taken at p x. So <z^k> grows
// as x^-N, where x is the first zero of that denominator.
#include <algorithm>
#include <cmath>
#include <complex>
#include <utility>

#include "legendre.hpp"
#include "riccati.hpp"
#include "site_recursion.hpp"
#include "spinjam/theory/quench.hpp"

namespace spinjam::theory {
namespace {

/// A shortest piece that blocked states can repeat, and the order of magnitude of its probability.
struct Piece {
  Fraction density;
  Real weight;
};

std::vector<Piece> pieces_of(const Quench& quench) {
  const Real p = quench.p;
  const Real q = 1 - p;
  std::vector<Piece> pieces = {{{0, 1}, q}, {{1, 2}, p * q}};
  const auto add = [&](int empty, int sites) {
    pieces.push_back({{empty, sites}, std::pow(p, sites)});
  };
  if (quench.model == Model::cic) {
    add(1, 2);
  } else if (quench.model == Model::glauber) {
    add(0, 2);
    add(1, 3);
  } else {
    pieces.push_back({{2, 3}, p * p * q});
    add(1, 3);
    add(3, 5);
  }
  std::erase_if(pieces, [](const Piece& piece) { return piece.weight == 0; });
  return pieces;
}

template <class Number>
struct Denominators {
  Number cluster;  ///< Q
  Number chain;    ///< Q - (1 - p) x P
};

template <class Number>
Denominators<Number> denominators(const Quench& quench, Number x, Number z) {
  const Number px = x * Real{quench.p};
  const Number s_start = quench.model == Model::kawasaki ? px * z * px * z : px * z;
  RiccatiSeries<Number> series(quench.model, px, z, Real{1}, s_start);
  // Only the CIC has series that are long: exponentials of p x, which grows as -ln z.
  const Real orders = memory + (quench.model == Model::cic ? 3 * std::real(px) : 0);
  Number p{};
  Number q{};
  for (int order = 0; order < orders; ++order) {
    const auto terms = series.next();
    p += terms.p;
    q += terms.q;
  }
  return {q, q - x * p * (1 - Real{quench.p})};
}

Real first_zero(const Quench& quench, Real lambda) {
  // The second zero may be very close to the first, but Q changes sign between them.
  const Real z = std::exp(lambda);
  const auto lower = [&](Real x) {
    const auto [cluster, chain] = denominators(quench, x, z);
    return std::min(cluster, chain);
  };
  // The zero lies above a third of the x at which the heaviest piece has weight 1. The
  // CIC also has long filled runs, whose weights add up to about z exp(p x).
  Real log_start = std::log((2 + std::abs(lambda)) / quench.p);
  for (const auto& [density, weight] : pieces_of(quench)) {
    log_start = std::min(log_start, -(std::log(weight) + lambda * density.empty) / density.sites);
  }
  constexpr Real stride = 1.2L;
  Real x = std::exp(log_start) / 3;
  Real at_x = lower(x);
  Real ahead = lower(x * stride);
  while (ahead > 0) {
    x *= stride;
    at_x = std::exchange(ahead, lower(x * stride));
  }
  return root_between(lower, x, x * stride, at_x, ahead);
}

Tilted tilted(const Quench& quench, Real lambda) {
  // A tiny imaginary step gives a derivative with no cancellation.
  using Complex = std::complex<Real>;
  const Complex step(1, 1e-40L);
  const Real x = first_zero(quench, lambda);
  const Real z = std::exp(lambda);
  const Real by_log_z = denominators<Complex>(quench, x, z * step).chain.imag();
  const Real by_log_x = denominators<Complex>(quench, x * step, z).chain.imag();
  return {lambda, -std::log(x), by_log_z / by_log_x, std::abs(lambda) > 2000};
}

}  // namespace

double cumulant_generating_function(const Quench& quench, double lambda) {
  if (lambda == 0 || quench.p == 0) return 0;
  return static_cast<double>(-std::log(first_zero(quench, lambda)));
}

double rate_at(const Quench& quench, double energy, double lambda) {
  const Tilt tilt = [&](Real own) { return tilted(quench, own); };
  const Real density = (1 + Real{energy}) / 2;
  return std::max(static_cast<double>(tilted_to(tilt, density, tilt(lambda)).transform(density)),
                  0.0);
}

Curve rate_function(const Quench& quench) {
  if (quench.p == 0) return {{-1}, {0}};
  const std::vector<Piece> pieces = pieces_of(quench);
  Fraction lowest = std::ranges::min(pieces, std::less<>(), &Piece::density).density;
  const Fraction highest = std::ranges::max(pieces, std::less<>(), &Piece::density).density;
  if (quench.model == Model::cic) lowest = {0, 1};  // at p = 1 too, at an infinite cost

  // A tilt this strong leaves only the extreme pieces, however unlikely p makes them.
  const Real limit = 600 - std::log(Real{quench.p});
  const auto at_end = [&](Fraction end, Real lambda) -> End {
    // Only Glauber moves can fill every site. Otherwise all must be occupied from the start.
    if (end.empty == 0 && quench.model != Model::glauber)
      return {end, -std::log1p(-Real{quench.p})};
    return {end, lambda * end.value() + std::log(first_zero(quench, lambda))};
  };
  Curve curve = legendre_curve([&](Real lambda) { return tilted(quench, lambda); },
                               at_end(lowest, -limit), at_end(highest, limit));
  for (double& value : curve.value) value = std::max(value, 0.0);
  return curve;
}

}  // namespace spinjam::theory
