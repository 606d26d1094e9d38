// Checks that error bars hold. It runs random configs over many seeds, and counts how often each
// kind of value lies within 1.96 errors of the truth (docs/methods/errors.md).

#include <fmt/format.h>

#include <cstdio>
#include <ctime>
#include <exception>
#include <map>
#include <string>
#include <vector>

#include "coverage.hpp"
#include "random_trial.hpp"

namespace {

using namespace spinjam::calibration;

constexpr const char* usage = R"(usage: calibration [OPTION VALUE]...
  --configs 480   how many random configs to check
  --first 0       the number of the first
  --step 1        from one number to the next
  --family NAME   draw them all from this family
  --seeds 32      results of each config
  --worst 8       how many of the worst configs to run again
  --config YAML   check this config instead
  --merged 1      make each of its results a merge of so many seeds
The exit code is 1 if the error bars do not hold.
)";

int run(const std::map<std::string, std::string>& options) {
  const auto number = [&](const char* name) { return std::stoi(options.at(name)); };
  std::vector<Outcome> outcomes;
  if (const std::string& yaml = options.at("--config"); !yaml.empty()) {
    outcomes.push_back(check({yaml, number("--merged")}, number("--seeds"), yaml));
    return report(outcomes, 0) ? 0 : 1;
  }
  for (int i = 0; i < number("--configs"); ++i) {
    const int index = number("--first") + i * number("--step");
    const Trial trial = random_trial(index, options.at("--family"));
    const std::string label =
        fmt::format("{} ({}{}): {}", index, trial.family,
                    trial.merged > 1 ? fmt::format(", {} merged", trial.merged) : "", trial.yaml);
    fmt::print(stderr, "{}", label);
    const std::clock_t start = std::clock();
    outcomes.push_back(check(trial, number("--seeds"), label));
    fmt::print(stderr, "  # {:.2f} s\n",
               static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  return report(outcomes, number("--worst")) ? 0 : 1;
}

}  // namespace

int main(int count, char** words) {
  try {
    std::map<std::string, std::string> options = {
        {"--configs", "480"}, {"--first", "0"}, {"--step", "1"},   {"--seeds", "32"},
        {"--worst", "8"},     {"--config", ""}, {"--merged", "1"}, {"--family", ""}};
    for (int i = 1; i < count; i += 2) {
      if (!options.contains(words[i]) || i + 1 == count) {
        std::fputs(usage, stderr);
        return 2;
      }
      options[words[i]] = words[i + 1];
    }
    return run(options);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "calibration: %s\n", error.what());
    return 2;
  }
}
