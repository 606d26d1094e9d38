#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "spinjam/model/observables.hpp"
#include "spinjam/model/point.hpp"

namespace spinjam {

inline constexpr Position most_rare_event_sites = 100'000;
inline constexpr double least_effort = 1e-3;
inline constexpr double most_effort = 1e6;

/// One replica's estimate, as ln P, with -infinity where it saw nothing. Each P is unbiased.
struct ReplicaLaw {
  std::vector<double> energy;         ///< By the number of empty sites, 0 to N.
  std::vector<double> magnetization;  ///< By the number of up spins.
  /// The same two laws for the shorter chains that the replica passed, shortest first.
  std::vector<std::vector<double>> shorter_energy = {};
  std::vector<std::vector<double>> shorter_magnetization = {};
  /// The most sites over which moves in one strict order carried 1% or more of some value.
  double longest_run = 0;
  bool stratified = false;  ///< Which roulette it played.
  /// The largest share of a stratum that the stratified roulette could drop at one stroke.
  double grain = 0;

  [[nodiscard]] std::vector<std::uint64_t> to_words() const;
  /// Throws InputError if the words are not from `to_words`.
  static ReplicaLaw from_words(std::span<const std::uint64_t> words);

  bool operator==(const ReplicaLaw&) const = default;
};

/// How all the replicas of a point are grown. Either choice leaves each P unbiased.
struct Approach {
  /// From the other end, if that needs fewer walkers: the CIC is exact at a = 1, and poor at a = 0.
  bool mirrored = false;
  /// With the stratified roulette, because the plain one meets one of the `HardCases`.
  bool stratified = false;
};

/// Chooses the approach by growing a few short chains. Their random numbers are fixed, so the
/// choice does not depend on the seed.
class Scout {
 public:
  Scout(const Point& point, double effort);
  Scout(Scout&&) noexcept;
  Scout& operator=(Scout&&) noexcept;
  ~Scout();

  /// Takes one stage of growth.
  void step();
  [[nodiscard]] bool done() const;
  /// A guess, until `done()`.
  [[nodiscard]] Approach approach() const;
  /// The time taken so far, in units of very roughly a microsecond.
  [[nodiscard]] std::uint64_t work() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// What a `Scout` ends with.
Approach approach_for(const Point& point, double effort);

/// A population of weighted open chains, grown site by site (docs/methods/tails.md).
/// Its result is a pure function of the point, the index and the effort.
class Replica {
 public:
  Replica(const Point& point, std::uint64_t index, double effort);
  /// Goes on from `save()` of a replica with the same arguments. Throws InputError on other words.
  Replica(const Point& point, std::uint64_t index, double effort,
          std::span<const std::uint64_t> saved);
  /// The same two, with an approach that is known already.
  Replica(const Approach& approach, const Point& point, std::uint64_t index, double effort);
  Replica(const Approach& approach, const Point& point, std::uint64_t index, double effort,
          std::span<const std::uint64_t> saved);
  Replica(Replica&&) noexcept;
  Replica& operator=(Replica&&) noexcept;
  ~Replica();

  /// Adds one site.
  void advance();
  /// Adds one kind of move at one site: the least work after which it can be saved.
  void step();
  [[nodiscard]] bool done() const;
  /// The fraction of the work that is done.
  [[nodiscard]] double progress() const;
  [[nodiscard]] std::vector<std::uint64_t> save() const;
  /// Only once `done()`.
  [[nodiscard]] ReplicaLaw result() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Throws InputError, with the reason and the fix, for what the method cannot do.
void check_rare_events(const Point& point, const Observables& measure, double effort);

/// The most memory that one running replica takes, judged by growing its first few hundred sites.
std::uint64_t rare_event_bytes(const Point& point, double effort);

}  // namespace spinjam
