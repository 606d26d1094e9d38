// Long and infinite chains against the paper's closed forms, and one method against another.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "spinjam/theory/jamming_time.hpp"
#include "spinjam/theory/quench.hpp"

namespace spinjam::theory {
namespace {

constexpr auto models = {Model::cic, Model::glauber, Model::kawasaki};
constexpr auto boundaries = {Boundary::open, Boundary::periodic};
constexpr auto densities = {1e-6, 0.3, 0.999, 1.0};

/// ln <exp(lambda k)> from the law of k.
double log_generating(const std::vector<double>& log_law, double lambda) {
  long double sum = 0;
  for (std::size_t k = 0; k < log_law.size(); ++k) sum += std::exp(log_law[k] + 1.0L * lambda * k);
  return static_cast<double>(std::log(sum));
}

TEST(InfiniteChain, MeansAndVariancesFollowThePaper) {
  for (const double p : densities) {
    const Quench cic = {Model::cic, p};
    const Quench glauber = {Model::glauber, p};
    EXPECT_NEAR(averages(cic, {}, {}).density / p, std::exp(-p), 1e-15);
    EXPECT_NEAR(averages(glauber, {}, {}, 2).density / p, std::exp(2 * p * std::expm1(-2)), 1e-15);
    EXPECT_NEAR(scaled_energy_variance(cic, {}) / (4 * p),
                std::exp(-p) * ((2 * p * p - p + 2) * std::exp(-p) - 1), 1e-15);
    EXPECT_NEAR(scaled_energy_variance(glauber, {}) / (4 * p),
                (4 * p * p - p + 1) * std::exp(-4 * p), 1e-15);
    const Averages kawasaki = averages({Model::kawasaki, p}, {}, {.length = 2});
    EXPECT_NEAR(kawasaki.empty_clusters[1] / (p * p), std::exp(-2 * p - p * p), 1e-15);
  }
}

TEST(InfiniteChain, TinyCorrelationsKeepTheirDigits) {
  const Averages glauber = averages({Model::glauber, 0.5}, {}, {.distance = 100});
  EXPECT_NEAR(glauber.bond_product[63] * std::tgamma(65) * std::numbers::e, 1 + (1 + 1.0 / 66) / 65,
              1e-5);
  const Averages cic = averages({Model::cic, 1}, {}, {.distance = 100, .length = 30});
  EXPECT_NEAR(cic.energy_correlation[99] * std::tgamma(102) * std::numbers::e,
              4 - 4 * (1 - 1.0 / 103) / 102, 1e-5);
  EXPECT_NEAR(cic.occupied_clusters[29] * std::tgamma(32) * std::numbers::e, 30, 1e-5);
}

// The infinite chain has closed forms and a path of its own; a long one only adds 1/N to them.
TEST(LongChains, TendToTheInfiniteChain) {
  for (const Model model : models) {
    for (const Chain chain : {Chain{most_sites}, Chain{70, Boundary::periodic}}) {
      const Quench quench = {model, 0.7, 0.2};
      const Averages finite = averages(quench, chain, {30, 30}, 1.5);
      const Averages infinite = averages(quench, {}, {30, 30}, 1.5);
      for (int n = 0; n < 30; ++n) {
        EXPECT_NEAR(finite.energy_correlation[n], infinite.energy_correlation[n], 1e-14);
        EXPECT_NEAR(finite.bond_product[n], infinite.bond_product[n], 1e-14);
        EXPECT_NEAR(finite.empty_clusters[n], infinite.empty_clusters[n], 1e-14);
        EXPECT_NEAR(finite.occupied_clusters[n], infinite.occupied_clusters[n], 1e-14);
      }
    }
  }
}

TEST(LongChains, LawOfEnergyAgreesWithMomentsAndGeneratingFunction) {
  for (const Model model : models) {
    for (const double p : densities) {
      for (const Boundary boundary : boundaries) {
        SCOPED_TRACE(::testing::Message()
                     << static_cast<int>(model) << " " << p << name_of(boundary));
        const Quench quench = {model, p, 0.8};
        const Chain chain = {210, boundary};
        const std::vector<double> law = log_energy_law(quench, chain);
        const double mean = 210 * averages(quench, chain, {}).density;
        double variance = 0;
        for (int k = 0; k <= 210; ++k) variance += std::exp(law[k]) * (k - mean) * (k - mean);
        EXPECT_NEAR(log_generating(law, 0), 0, 1e-12);
        EXPECT_NEAR(scaled_energy_variance(quench, chain), 4 * variance / 210, 1e-12);
        // A ring has no end term.
        if (!chain.is_ring()) continue;
        for (const double lambda : {-1.0, 1.0}) {
          EXPECT_NEAR(log_generating(law, lambda) / 210,
                      cumulant_generating_function(quench, lambda), 1e-12);
        }
      }
    }
  }
}

TEST(LongChains, FarTailsOfTheLawAreExact) {
  // One empty site is left if the CIC's N - 1 clocks ring in one order, from either side of it.
  const std::vector<double> cic = log_energy_law({Model::cic, 1}, {1000});
  EXPECT_NEAR(cic[1], -std::lgamma(1000), 1e-9);
  EXPECT_EQ(cic[0], -INFINITY);
  // The fullest and the emptiest Kawasaki chains are blocked from the start.
  const double p = 1e-6;
  const std::vector<double> kawasaki = log_energy_law({Model::kawasaki, p}, {998});
  EXPECT_NEAR(kawasaki[0], 998 * std::log1p(-p), 1e-12);
  EXPECT_NEAR(kawasaki[666], 666 * std::log(p) + 332 * std::log1p(-p), 1e-9);
  EXPECT_EQ(kawasaki[667], -INFINITY);
}

TEST(LongChains, SpinVarianceAgreesWithTheSumOfCorrelations) {
  for (const Model model : {Model::glauber, Model::kawasaki}) {
    for (const double p : {0.0, 1e-7, 0.01, 0.5, 1.0}) {
      const Quench quench = {model, p};
      for (const Chain chain : {Chain{201}, Chain{111, Boundary::periodic}}) {
        const double spins = chain.is_ring() ? 111 : 202;
        double variance = spins;
        const std::vector<double> spin = averages(quench, chain, {.distance = 200}).bond_product;
        for (int n = 1; n < chain.sites; ++n) variance += 2 * (spins - n) * spin[n - 1];
        // Moves keep the product of an open chain's end spins.
        if (!chain.is_ring()) variance += 2 * std::pow(1 - 2 * p, 201);
        EXPECT_NEAR(scaled_ferromagnet_variance(quench, chain), variance / spins, 1e-11) << p;
      }
    }
  }
}

TEST(LongChains, LawOfTheSpinsAgreesWithTheirVarianceAndTheGroundState) {
  for (const double p : densities) {
    const Quench quench = {Model::glauber, p};
    const std::vector<double> law = log_ferromagnet_law(quench, 200);
    double variance = 0;
    for (int up = 0; up <= 201; ++up) variance += std::exp(law[up]) * std::pow(2 * up - 201, 2);
    EXPECT_NEAR(variance / 201, scaled_ferromagnet_variance(quench, Chain{200}), 1e-11);
    EXPECT_NEAR(law[0] + std::numbers::ln2, log_energy_law(quench, {200})[0], 1e-12);
  }
}

TEST(LongChains, KawasakiMovesKeepTheSpinVariance) {
  for (const double p : {1e-6, 0.3, 1.0}) {
    const Quench quench = {Model::kawasaki, p};
    EXPECT_NEAR(scaled_ferromagnet_variance(quench, {}), (1 - p) / p, 1e-12 / p);
    EXPECT_NEAR(scaled_ferromagnet_variance(quench, Chain{most_sites}), (1 - p) / p, 1e-9 / p);
  }
}

TEST(RateFunction, AtOneEnergyIsTheLegendreTransformFromAnyGuess) {
  for (const Model model : {Model::cic, Model::glauber, Model::kawasaki}) {
    for (const double lambda : {-3.0, 0.0, 1.5}) {
      const Quench quench = {model, 0.7};
      const auto at = [&](double step) {
        return cumulant_generating_function(quench, lambda + step);
      };
      const double density = (at(1e-5) - at(-1e-5)) / 2e-5;
      for (const double guess : {lambda, 4.0}) {
        EXPECT_NEAR(rate_at(quench, 2 * density - 1, guess), lambda * density - at(0), 1e-12);
      }
    }
  }
}

TEST(RateFunction, EndsFollowThePaper) {
  for (const double p : {1e-300, 1e-6, 0.3, 0.999, 1 - 1e-12}) {
    const Curve cic = rate_function({Model::cic, p});
    EXPECT_NEAR(cic.value.back(), -std::log(p * (2 - p) / 2) / 2, 1e-12);
    const Curve glauber = rate_function({Model::glauber, p});
    EXPECT_NEAR(glauber.value.back(), -std::log(p * (1 - p)) / 2, 1e-12);
    const double z = std::exp(glauber.value.front());
    EXPECT_NEAR(1 + (2 * p - 1) * z + (1 - z) * std::exp(2 * p * z), 0, 1e-14);
    const Curve kawasaki = rate_function({Model::kawasaki, p});
    EXPECT_NEAR(kawasaki.value.back(), -(2 * std::log(p) + std::log(1 - p)) / 3, 1e-12);
    for (const Curve& curve : {cic, glauber, kawasaki}) {
      const auto slope = [&](std::size_t i) {
        return (curve.value[i + 1] - curve.value[i]) / (curve.energy[i + 1] - curve.energy[i]);
      };
      for (std::size_t i = 0; i + 2 < curve.value.size(); ++i) {
        ASSERT_LT(slope(i), slope(i + 1) + 1e-9) << "not convex at p = " << p << ", point " << i;
      }
    }
  }
}

TEST(JammingTime, TendsToTheGumbelLaw) {
  for (const Model model : models) {
    for (const Boundary boundary : boundaries) {
      const Quench quench = {model, 0.5};
      const JammingLaw law(quench, {most_sites, boundary});
      const double typical = std::log(gumbel_alpha(quench) * 1e15);
      EXPECT_NEAR(law.mean(), typical + std::numbers::egamma, 1e-11);
      EXPECT_NEAR(law.blocked_by(typical), 1 / std::numbers::e, 1e-12);
    }
  }
}

TEST(JammingTime, DiffersFromTheGumbelLawByTheKnownAmounts) {
  for (const auto& [model, known] :
       {std::pair{Model::cic, 0.001}, {Model::glauber, 0.004}, {Model::kawasaki, 0.009}}) {
    const JammingLaw law({model, 0.5}, {1000});
    double largest = 0;
    for (int step = 0; step < 100; ++step) {
      const double gumbel = std::exp(-1000 * gumbel_alpha({model, 0.5}) * std::exp(-step / 10.0));
      largest = std::max(largest, std::abs(law.blocked_by(step / 10.0) - gumbel));
    }
    EXPECT_NEAR(largest, known, 0.0005);  // half the last digit in docs/methods/theory.md
  }
}

TEST(JammingTime, IsOneExponentialInTheLength) {
  for (const Model model : models) {
    const auto log_blocked = [&](Position sites) {
      return std::log(JammingLaw({model, 0.8}, {sites}).blocked_by(2));
    };
    EXPECT_NEAR(log_blocked(1000), log_blocked(100) + 18 * (log_blocked(150) - log_blocked(100)),
                1e-11);
  }
}

}  // namespace
}  // namespace spinjam::theory
