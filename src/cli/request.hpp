#pragma once

#include <string>
#include <utility>
#include <vector>

#include "spinjam/cli/verb.hpp"
#include "spinjam/experiment/parts.hpp"
#include "spinjam/parallel/team.hpp"

namespace spinjam::cli {

/// The work that a command line asks for: what `run` and `check` share.
class Request {
 public:
  std::vector<Argument> arguments();
  /// As a last `--set KEY=VALUE` would.
  void set(std::string assignment) { overrides_.push_back(std::move(assignment)); }
  /// Collective: the leader reads the config for all. Throws SharedInputError.
  void load(const Team& team);

  [[nodiscard]] const Config& config() const { return config_; }
  [[nodiscard]] Part part() const { return part_; }
  [[nodiscard]] const std::vector<Task>& tasks() const { return tasks_; }
  [[nodiscard]] const std::string& output() const {
    return output_.empty() ? config_.output : output_;
  }
  /// Where a dotted key got its value, for an error.
  [[nodiscard]] std::string place(const std::string& key) const;
  /// A line for each key that is set, but serves only another method, and for each warning.
  [[nodiscard]] std::string notes() const;

  /// Defaults that the writer of a rule may not expect.
  [[nodiscard]] std::vector<std::string> traps() const;

 private:
  void read_part();

  std::string path_;
  std::string output_;
  std::vector<std::string> overrides_;
  std::string part_text_;
  std::string text_;
  Config config_;
  Part part_;
  std::vector<Task> tasks_;
};

Argument config_argument(std::string& path);
Argument set_argument(std::vector<std::string>& overrides);

}  // namespace spinjam::cli
