#pragma once

#include <optional>
#include <string>
#include <vector>

#include "spinjam/engines/host.hpp"
#include "spinjam/engines/worker.hpp"
#include "spinjam/measure/sample_totals.hpp"
#include "spinjam/tables/energy_levels.hpp"

namespace spinjam {

/// Collects one rank's patches of a task's `sample_arrays`, as few and as large as can be.
class SampleOutput {
 public:
  explicit SampleOutput(const Assignment& assignment);

  void add(Interval samples, const SampleColumns& columns);
  void add(Configurations lines);

  /// Whether it is time to write them.
  [[nodiscard]] bool is_full() const { return bytes_ >= most_bytes_; }
  std::vector<Patch> take();

  /// Ranks write together. One that is full waits for the others, so among several it takes more.
  static constexpr std::int64_t most_bytes(int ranks) { return (ranks > 1 ? 16 : 1) * patch_bytes; }

 private:
  void add(const std::string& name, Interval samples, Interval columns,
           std::vector<std::uint8_t> bytes);

  std::string group_;
  std::int64_t first_sample_;
  std::vector<Patch> patches_;
  std::int64_t most_bytes_;
  std::int64_t bytes_ = 0;
  std::optional<EnergyLevels> levels_;  // unless the energy is the default one
};

}  // namespace spinjam
