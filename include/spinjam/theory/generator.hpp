#pragma once

#include <cstdint>
#include <vector>

// The matrix of a master equation, and its exponential.
namespace spinjam::theory {

/// A number for each state, such as its probability. Bit i of a state is set if site i is empty.
using StateLaw = std::vector<double>;

/// A move that is possible in some state.
struct Transition {
  std::uint16_t from;
  std::uint16_t to;
  std::uint32_t move;  ///< Its index among the moves at all positions.
  double rate;
};

/// A solution of dv/dt = A v, as far as it has been followed.
struct Flow {
  explicit Flow(const StateLaw& start) : weights(start), integral(start.size()) {}

  StateLaw weights;
  StateLaw integral;  ///< Of the weights, over all the time so far.
  /// About how far the weights may be off, all together. While it is 0, even the smallest of them
  /// has all its digits.
  double doubt = 0;
};

/// The matrix A. Each state loses weight at its escape rate, and each transition brings some.
struct Generator {
  std::vector<Transition> transitions;
  std::vector<double> escape_rates;  ///< By state.

  /// The generator of the mean, over histories, of the product of `factor(move)` over their moves.
  [[nodiscard]] Generator weighted(const auto& factor) const {
    Generator other = *this;
    for (Transition& transition : other.transitions) transition.rate *= factor(transition.move);
    return other;
  }

  [[nodiscard]] StateLaw times(const StateLaw& weights) const;

  /// Follows the flow for that time by uniformization, whose work grows with the time. `work` is
  /// the number of multiplications that are left. Returns false if they run out first.
  bool step(Flow& flow, double time, double& work) const;
  /// About how much work `step` takes, unless the flow comes to rest.
  [[nodiscard]] double work_of_step(double time) const;
  /// The same as `step`, by Krylov's method. It crosses long times with little work, but leaves a
  /// doubt.
  bool leap(Flow& flow, double time, double& work) const;
};

}  // namespace spinjam::theory
