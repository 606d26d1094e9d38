#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <map>
#include <optional>
#include <utility>

#include "budget.hpp"
#include "ranks.hpp"
#include "spinjam/cli/verbs.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/engines/engine.hpp"
#include "spinjam/kernel/instruction_set.hpp"
#include "spinjam/parallel/agreement.hpp"
#include "spinjam/parallel/launch.hpp"
#include "spinjam/report/quantities.hpp"
#include "spinjam/store/initial_states.hpp"
#include "spinjam/store/output.hpp"
#include "waste.hpp"

namespace spinjam::cli {

using namespace report;

namespace {

constexpr int most_ranks = 1 << 24;

/// All but the config is printed as YAML comments, so that the whole output runs as a config.
void print_line(const std::string& label, const std::string& text) {
  fmt::print("# {:<12}{}\n", label, yaml::printable(text));
}

/// Prints each distinct text once, in the order of first appearance.
void print_distinct(std::string label, const std::vector<std::string>& texts) {
  constexpr std::size_t most_lines = 12;
  std::map<std::string, std::size_t> seen;
  for (const std::string& text : texts) {
    if (seen[text]++ == 0 && seen.size() <= most_lines) print_line(std::exchange(label, ""), text);
  }
  if (seen.size() > most_lines)
    print_line("", fmt::format("and {} more", seen.size() - most_lines));
}

std::string cut_of(const Config& config, const Task& task, const Plan& plan) {
  const Position sites = config.points[task.point].chain.sites;
  const std::string unit(method_of(config).unit);
  std::string text =
      fmt::format("{} of {}: ", count_text(task.units.size(), unit), count_text(sites, "site"));
  if (plan.slabs > 1) {
    text += fmt::format("{} slabs of about {} sites; {} of ranks", plan.slabs,
                        rough_text(static_cast<double>(sites) / plan.slabs),
                        count_text(plan.busy_groups, "group"));
  } else {
    text += (config.points[task.point].lattice.is_chain() ? "whole chains" : "whole lattices") +
            std::string(" (1 slab) on ") + count_text(plan.busy_groups, "rank");
  }
  return text;
}

std::string path_of(const Config& config, const Point& point) {
  return fmt::format("{}: {}", point.rule.name, engine_of(config, point).describe(config, point));
}

void print_budget(const Request& request, const Budget& budget, int ranks) {
  const Config& config = request.config();
  std::vector<std::string> cuts;
  std::vector<std::string> paths;
  for (std::size_t i = 0; i < budget.plans.size(); ++i) {
    const Plan& plan = budget.plans[i];
    const int idle = ranks - plan.slabs * plan.busy_groups;
    cuts.push_back(cut_of(config, request.tasks()[i], plan) +
                   (idle > 0 ? fmt::format("; {} idle", count_text(idle, "rank")) : ""));
    paths.push_back(path_of(config, config.points[request.tasks()[i].point]));
  }
  const Part part = request.part();
  print_line("work:",
             fmt::format("{} on {}{}", count_text(std::ssize(budget.plans), "point"),
                         count_text(ranks, "rank"),
                         part.of > 1 ? fmt::format(", part {}/{}", part.number, part.of) : ""));
  print_distinct("cut:", cuts);
  print_distinct("path:", paths);
  print_line("vectors:", instruction_set() + " on this machine");
  print_line("memory:", fmt::format("up to {} per rank, and {} more on rank 0",
                                    bytes_text_above(budget.program_memory + budget.rank_memory),
                                    bytes_text_above(budget.leader_memory)));
  print_line("file size:",
             fmt::format("up to {} in {:?}", bytes_text_above(budget.tables + budget.arrays),
                         request.output()));
  print_line("checkpoint:", "up to " + bytes_text_above(budget.checkpoint));
  if (const std::string advice = advice_on_waste(request, budget); !advice.empty()) {
    print_line("advice:", advice);
  }
  for (const std::string& trap : request.traps()) print_line("note:", trap);
  const store::OutputNames names(request.output());
  if (store::is_present(names.checkpoint)) {
    print_line("note:", "there is a checkpoint; `run` needs --resume or --overwrite");
  } else if (store::is_present(names.result)) {
    print_line("note:", "the result exists; `run` needs --overwrite or another -o");
  }
  try {
    store::check_writable(names);
  } catch (const InputError& error) {
    print_line("note:", error.what());
  }
}

class Check final : public Verb {
 public:
  [[nodiscard]] std::string name() const override { return "check"; }
  [[nodiscard]] std::string summary() const override {
    return "Validate a config; print it resolved, with its cut, memory and file size";
  }
  [[nodiscard]] std::string details() const override { return config_help(); }
  [[nodiscard]] bool joins_ranks() const override { return true; }

  std::vector<Argument> arguments() override {
    std::vector<Argument> all = request_.arguments();
    all.push_back(
        {"-n,--ranks", &ranks_, "Plan for this many ranks; by default the launcher's", "N"});
    return all;
  }

  ExitCode run() override {
    const Team team(transport());
    request_.load(team);
    const Config& config = request_.config();
    const int ranks = ranks_ == not_given ? team.size() : ranks_;
    std::optional<Budget> budget;
    on_leader(team, [&] {
      if (ranks < 1 || ranks > most_ranks) {
        throw InputError("--ranks", fmt::format("give a number from 1 to {}", most_ranks));
      }
      budget.emplace(request_, ranks);
      // How another launch would spread its ranks over nodes is not known.
      check_memory(request_, *budget,
                   ranks_ == not_given ? std::max(this_launch().ranks_on_node, 1) : 1);
      check_disk(request_, *budget);
    });
    const bool reads_states = !config.points.front().initial.file.empty();
    const std::string notes = reads_states ? store::InitialStates(team, config).notes() : "";
    if (team.leads()) {
      fmt::print("{}\n", resolved_yaml(config));
      print_budget(request_, *budget, ranks);
      flush_stdout();
      tell(request_.notes() + notes);
    }
    return done;
  }

 private:
  static constexpr int not_given = std::numeric_limits<int>::min();

  Request request_;
  int ranks_ = not_given;
};

}  // namespace

std::unique_ptr<Verb> check_verb() { return std::make_unique<Check>(); }

}  // namespace spinjam::cli
