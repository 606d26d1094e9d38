#include "spinjam/theory/generator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace spinjam::theory {
namespace {

/// Faster than any state is left.
double clock_rate(const Generator& generator) {
  return 1.02 * std::ranges::max(generator.escape_rates);
}

double work_of_product(const Generator& generator) {
  return static_cast<double>(generator.transitions.size() + 2 * generator.escape_rates.size() + 50);
}

void add_multiple(std::vector<double>& sum, double factor, const std::vector<double>& term) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * term[i];
}

double overlap(const std::vector<double>& a, const std::vector<double>& b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

double total_size(const std::vector<double>& values) {
  return std::transform_reduce(values.begin(), values.end(), 0.0, std::plus(),
                               [](double value) { return std::abs(value); });
}

/// e^-400 is far from underflow.
constexpr double most_rings_in_a_window = 400;

/// Uniformization: a discrete chain takes a step whenever a Poisson clock rings, which it does
/// `mean` times on average. No term of a law is negative, so no digits cancel. Returns the steps.
double uniformize(const Generator& generator, double rate, double mean, Flow& flow) {
  std::vector<double> poisson = {std::exp(-mean)};
  for (double k = 1; k <= mean || poisson.back() > 1e-18 * std::min(mean, 1.0); ++k) {
    poisson.push_back(poisson.back() * mean / k);
  }
  std::vector<double> more_rings(poisson.size());
  std::exclusive_scan(poisson.rbegin(), poisson.rend(), more_rings.rbegin(), 0.0);
  const double total = poisson.front() + more_rings.front();

  StateLaw term = std::exchange(flow.weights, StateLaw(flow.weights.size()));
  for (std::size_t k = 0; k < poisson.size(); ++k) {
    add_multiple(flow.weights, poisson[k] / total, term);
    add_multiple(flow.integral, more_rings[k] / rate, term);
    add_multiple(term, 1 / rate, generator.times(term));
  }
  return static_cast<double>(poisson.size());
}

/// A small square matrix, by columns.
using Columns = std::vector<std::vector<double>>;

std::vector<double> combination(const Columns& columns, const std::vector<double>& factors) {
  std::vector<double> sum(columns.front().size());
  for (std::size_t j = 0; j < factors.size(); ++j) add_multiple(sum, factors[j], columns[j]);
  return sum;
}

Columns product(const Columns& left, Columns right) {
  for (std::vector<double>& column : right) column = combination(left, column);
  return right;
}

/// What one leap may add to the doubt. The second term is the rounding of the rates themselves.
double allowed_doubt(double rings) { return 1e-12 + 1e-15 * rings; }

/// The span of v, A v, A A v and so on, in which A acts as a small matrix H (Arnoldi's process).
/// Then exp(t A) v is close to exp(t H) v: Saad, SIAM J. Numer. Anal. 29, 209 (1992).
class KrylovSpace {
 public:
  KrylovSpace(const Generator& generator, const StateLaw& start, double& work)
      : generator_(generator),
        rate_(clock_rate(generator)),
        norm_(std::sqrt(overlap(start, start))),
        outside_(start),
        work_(work) {}

  /// Takes the flow as far as it can, up to `time`. Returns how far that is.
  double advance(Flow& flow, double time) {
    Reach reach;
    while (reach.time < time && !is_full()) {
      for (int i = 0; i < 8 && !is_full(); ++i) grow();
      reach = farthest(time);
    }
    flow.weights = combination(basis_, reach.weights);
    add_multiple(flow.integral, 1, combination(basis_, reach.integral));
    flow.doubt += allowed_doubt(rate_ * reach.time);
    return reach.time;
  }

 private:
  /// A flow at some time, in the coordinates of the basis.
  struct Reach {
    double time = 0;
    std::vector<double> weights;
    std::vector<double> integral;
  };

  /// More vectors cost more to keep orthogonal than they gain, and an `outside_` that is all
  /// rounding gives none.
  [[nodiscard]] bool is_full() const {
    return basis_.size() == 64 ||
           (!basis_.empty() && std::sqrt(overlap(outside_, outside_)) <= 1e-16 * rate_);
  }

  void grow() {
    const double length = std::sqrt(overlap(outside_, outside_));
    for (std::vector<double>& column : small_) column.push_back(0);
    if (!small_.empty()) small_.back().back() = length;
    add_multiple(basis_.emplace_back(outside_.size()), 1 / length, outside_);
    outside_ = generator_.times(basis_.back());
    std::vector<double>& column = small_.emplace_back(basis_.size());
    // Where nearly all cancels, a second pass removes what rounding has left.
    for (int pass = 0;
         pass == 0 || (pass == 1 && overlap(outside_, outside_) < 1e-4 * rate_ * rate_); ++pass) {
      for (std::size_t i = 0; i < basis_.size(); ++i) {
        const double share = overlap(basis_[i], outside_);
        add_multiple(outside_, -share, basis_[i]);
        column[i] += share;
      }
    }
    work_ -= work_of_product(generator_) + static_cast<double>(basis_.size() * outside_.size()) / 2;
  }

  /// Doubles a short time, by squaring exp(t H), while what leaks out of the space is small enough.
  /// It leaks from the last coordinate, and a master equation lets no error grow.
  Reach farthest(double time) {
    const std::size_t size = basis_.size();
    const int doublings = std::max(0, std::ilogb(rate_ * time) + 5);
    Reach reach = {std::ldexp(time, -doublings), std::vector<double>(size), {}};
    Columns term(size, reach.weights);
    for (std::size_t i = 0; i < size; ++i) term[i][i] = 1;
    Columns change(size, reach.weights);  // exp(t H) - 1, which keeps the digits of a short time
    add_multiple(reach.integral = reach.weights, norm_ * reach.time, term[0]);
    constexpr int taylor_terms = 14;
    for (int k = 1; k <= taylor_terms; ++k) {
      term = product(small_, term);
      for (std::size_t j = 0; j < size; ++j) {
        for (double& entry : term[j]) entry *= reach.time / k;
        add_multiple(change[j], 1, term[j]);
      }
      add_multiple(reach.integral, norm_ * reach.time / (k + 1), term[0]);
    }
    const auto advanced = [&](std::vector<double> vector) {
      add_multiple(vector, 1, combination(change, vector));
      return vector;
    };
    reach.weights.front() = norm_;
    reach.weights = advanced(reach.weights);
    work_ -= (taylor_terms + doublings) * std::pow(size, 3) / 2;

    const double leak_rate = total_size(outside_);
    double leaked = leak_rate * std::abs(reach.weights.back()) * reach.time;
    if (!is_full() && leaked > allowed_doubt(0)) return {};
    for (int i = 0; i < doublings; ++i) {
      std::vector<double> later = advanced(reach.weights);
      leaked += leak_rate * (std::abs(reach.weights.back()) + std::abs(later.back())) * reach.time;
      if (!(leaked <= allowed_doubt(2 * rate_ * reach.time))) break;
      add_multiple(reach.integral, 1, advanced(reach.integral));
      reach.weights = std::move(later);
      reach.time *= 2;
      Columns doubled = product(change, change);
      for (std::size_t j = 0; j < size; ++j) add_multiple(doubled[j], 2, change[j]);
      change = std::move(doubled);
    }
    return reach;
  }

  const Generator& generator_;
  double rate_;
  double norm_;
  Columns basis_;
  Columns small_;     // H
  StateLaw outside_;  // the part of A times the last vector that the space lacks
  double& work_;
};

}  // namespace

StateLaw Generator::times(const StateLaw& weights) const {
  StateLaw change(weights.size());
  for (std::size_t s = 0; s < weights.size(); ++s) change[s] = -escape_rates[s] * weights[s];
  for (const Transition& move : transitions) change[move.to] += move.rate * weights[move.from];
  return change;
}

double Generator::work_of_step(double time) const {
  const double rings = clock_rate(*this) * time;
  const double windows = std::ceil(rings / most_rings_in_a_window);
  // Poisson's law has fallen to 1e-18 at nine standard deviations.
  return work_of_product(*this) * (rings + 9 * std::sqrt(rings * windows) + 10);
}

bool Generator::step(Flow& flow, double time, double& work) const {
  const double rate = clock_rate(*this);
  const double windows = std::ceil(rate * time / most_rings_in_a_window);
  for (double left = windows; left > 0; --left) {
    if (work < 0) return false;
    StateLaw change = flow.weights;
    work -= work_of_product(*this) * uniformize(*this, rate, rate * time / windows, flow);
    add_multiple(change, -1, flow.weights);
    // Later windows change no more than this one, so a flow that has stopped changing is final.
    if (const double doubt = total_size(change) * (left - 1); doubt < 1e-11) {
      add_multiple(flow.integral, time / windows * (left - 1), flow.weights);
      flow.doubt += doubt;
      break;
    }
  }
  return true;
}

bool Generator::leap(Flow& flow, double time, double& work) const {
  // So late, rounding would swamp the result. Only a flow that comes to rest can still be followed.
  if (allowed_doubt(clock_rate(*this) * time) > 1e-6) return step(flow, time, work);
  for (double left = time; clock_rate(*this) * left > 0 && total_size(flow.weights) > 1e-100;) {
    if (work < 0) return false;
    left -= KrylovSpace(*this, flow.weights, work).advance(flow, left);
  }
  return true;
}

}  // namespace spinjam::theory
