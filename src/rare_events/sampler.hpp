#pragma once

#include <cstdint>
#include <optional>

#include "population.hpp"
#include "spinjam/rare_events/replica.hpp"

namespace spinjam::rare_events {

Resolution resolution_of(const Point& point, double effort, bool stratified);

/// The time that a population has taken, in units of very roughly a microsecond.
inline std::uint64_t work_of(const Usage& usage, const Growth& growth) {
  return usage.flows + 8 * growth.successors();
}

void put_law(Words& words, const ReplicaLaw& law);
ReplicaLaw take_law(WordReader& reader);

/// Grows one population of chains with one stream of random numbers, and keeps its laws at the
/// full length and at two shorter ones.
class Sampler {
 public:
  Sampler(const Point& point, const Approach& approach, double effort, Bits128 key,
          std::uint64_t replica);

  /// Takes one stage of growth.
  void step();
  [[nodiscard]] bool done() const { return length_ == sites_ && sites_to_close_ == 0; }
  /// The sites that have all their moves.
  [[nodiscard]] Position length() const { return length_; }
  /// Whether it has neither begun the next site, nor a chain to close at this length.
  [[nodiscard]] bool is_between_sites() const { return channel() == 0 && sites_to_close_ == 0; }
  /// Complete once `done`.
  [[nodiscard]] const ReplicaLaw& law() const { return law_; }

  [[nodiscard]] const Usage& usage() const { return population_.usage(); }
  [[nodiscard]] const Growth& growth() const { return growth_; }

  void save(Words& words);
  /// Goes on from what `save` wrote. Format 1 was only ever saved between sites.
  void restore(WordReader& reader, bool is_format_1);

 private:
  [[nodiscard]] int channel() const;
  void end_site();

  Position sites_;
  Bits128 key_;
  std::uint64_t replica_;
  bool bonds_;
  Resolution resolution_;
  Growth growth_;
  Population population_;
  std::uint32_t stages_ = 0;
  Position length_ = 0;
  /// To close a chain, sites beyond its end join, with the moves that read them.
  int sites_to_close_ = 0;
  std::optional<Population> copy_;  ///< What is closed, if the population has to grow on.
  ReplicaLaw law_;
};

}  // namespace spinjam::rare_events
