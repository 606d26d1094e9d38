#include <fmt/format.h>

#include <algorithm>

#include "spinjam/cli/verbs.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/config/hints.hpp"
#include "spinjam/config/keys.hpp"
#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/model/error.hpp"

namespace spinjam::cli {
namespace {

class Models final : public Verb {
 public:
  [[nodiscard]] std::string name() const override { return "models"; }
  [[nodiscard]] std::string summary() const override {
    return "List the named models, or print one as a config to copy and change";
  }
  std::vector<Argument> arguments() override { return {{"NAME", &model_, "The model to print"}}; }

  ExitCode run() override {
    const std::vector<std::string> names = config::key_at("model").word_list();
    const std::string wanted = yaml::folded(model_);
    if (wanted.empty()) {
      for (const std::string& name : names) fmt::print("{:<22}{}\n", name, model_summary(name));
    } else if (std::ranges::count(names, wanted) > 0) {
      fmt::print("{}", model_config(wanted));
    } else {
      const auto meant = config::nearest(wanted, names);
      throw InputError(yaml::excerpt(model_),
                       meant ? fmt::format("no such model; did you mean {}?", *meant)
                             : "no such model; use " + config::one_of(names));
    }
    return done;
  }

 private:
  std::string model_;
};

}  // namespace

std::unique_ptr<Verb> models_verb() { return std::make_unique<Models>(); }

}  // namespace spinjam::cli
