#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace spinjam::slurm {

/// The options in a script's #SBATCH lines, split into words as sbatch splits them.
class SbatchOptions {
 public:
  explicit SbatchOptions(const std::string& script);

  [[nodiscard]] const std::vector<std::string>& words() const { return words_; }
  /// What the options ask for, or else the environment; "" leaves the choice to Slurm.
  [[nodiscard]] std::string partitions() const {
    return value({"--partition", "-p"}, {"SBATCH_PARTITION"});
  }
  [[nodiscard]] std::string clusters() const {
    return value({"--clusters", "--cluster", "-M"}, {"SBATCH_CLUSTERS", "SLURM_CLUSTERS"});
  }
  [[nodiscard]] std::string nodes() const { return value({"--nodes", "-N"}, {}); }

 private:
  /// As in sbatch, the last variable that is set counts, and any option overrides it.
  [[nodiscard]] std::string value(std::initializer_list<std::string_view> names,
                                  std::initializer_list<const char*> variables) const;

  std::vector<std::string> words_;
};

}  // namespace spinjam::slurm
