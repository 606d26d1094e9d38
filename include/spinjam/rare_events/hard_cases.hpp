#pragma once

#include "spinjam/model/point.hpp"

namespace spinjam {

inline constexpr Position most_sites_of_few_rounds = 12;

/// The plain roulette judges a walker by its weight so far. Where a very light walker can come to
/// carry a whole value later, every replica may drop it, and their spread does not show the loss.
/// In these cases that happens, and the roulette is stratified (docs/methods/tails.md).
struct HardCases {
  /// A tail is made of moves in one strict order over many sites. That takes p near 1: otherwise
  /// a lucky initial state gives the same value more cheaply.
  bool long_runs = false;
  /// A value needs a slow move to come before a fast one, again with p near 1.
  bool unequal_rates = false;
  /// A very short chain plays so few rounds that even a mild form of either one shows.
  bool few_rounds = false;

  [[nodiscard]] bool any() const { return long_runs || unequal_rates || few_rounds; }
};

/// For a replica that plays roulette, and has met this `ReplicaLaw::longest_run`.
HardCases hard_cases(const Point& point, double longest_run);

/// Of the widest pattern as it was typed, and at least 2.
double typed_width(const Point& point);

}  // namespace spinjam
