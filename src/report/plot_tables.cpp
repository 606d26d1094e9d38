#include "spinjam/report/plot_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "comparison.hpp"
#include "event_picture.hpp"
#include "expected.hpp"
#include "first_state.hpp"
#include "lattice_pictures.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/engines/method.hpp"
#include "spinjam/kernel/twin.hpp"
#include "spinjam/model/key.hpp"
#include "spinjam/predictions/published.hpp"
#include "spinjam/tables/attributes.hpp"
#include "spinjam/theory/quench.hpp"

namespace spinjam::report {
namespace {

constexpr Position longest_replayed_chain = 10'000;

twin::Sites initial_sites(const Point& point, const Draws& draws, std::int64_t sample) {
  if (point.initial.is_random()) return twin::draw_sites(draws, sample, point.chain.sites, point.p);
  const FirstState given(point);
  twin::Sites sites;
  for (Position x = 0; x < point.chain.sites; ++x) sites.push_back(given.is_empty(x, 0));
  return sites;
}

/// The quench of the entry's first sample, replayed on the clocks that the run used.
Tree space_time(const Point& point, const Entry& entry) {
  const std::int64_t sample = std::stoll(entry.attribute("first_sample"));
  const Draws draws{key_of(point), Weave::of(point.chain.sites)};
  const Dynamics dynamics(point.rule, point.chain);
  const twin::Sites sites = initial_sites(point, draws, sample);
  constexpr double never = std::numeric_limits<double>::infinity();
  std::vector<double> times;
  for (const bool empty : sites) times.push_back(empty ? never : -never);
  for (const twin::Event& event : twin::relax(dynamics, draws, sample, sites).events) {
    if (dynamics.time_of(event.tick) >= point.until.value_or(never)) break;
    for (const Position site : event.filled) {
      times[site] = std::min(times[site], dynamics.time_of(event.tick));
    }
  }
  Tree tree;
  tree.set_column("filled_at", times, "When each site fills; -inf if it starts occupied");
  tree.set_attribute("", "sample", sample);
  return tree;
}

bool can_replay(const Contents& contents, const Entry& entry) {
  return !contents.is_theory && method_of(contents.config).has_samples && entry.point &&
         entry.point->rule.stays_blocked() && entry.point->initial.file.empty();
}

Interval samples_of(const Entry& entry) {
  const std::int64_t first = std::stoll(entry.attribute("first_sample"));
  return {first, first + std::stoll(entry.attribute("samples"))};
}

/// The tables for the pictures of single samples.
Tree replayed_samples(const Point& point, const Entry& entry) {
  Tree tree;
  if (point.lattice.is_chain()) {
    if (point.chain.sites <= longest_replayed_chain) {
      tree.graft("space_time", space_time(point, entry));
    }
    return tree;
  }
  tree.graft("patch", lattice_patch(point, samples_of(entry).begin));
  if (scalar_in(entry.tables, "percolation/fraction") > 0) {
    tree.graft("cluster", percolating_cluster(point, samples_of(entry)));
  }
  return tree;
}

/// What only the points of the event engine have.
Tree reversible_extras(const Contents& contents, const Entry& entry) {
  Tree tree;
  if (contents.is_theory || !entry.point || entry.point->rule.stays_blocked()) return tree;
  Point point = *entry.point;
  if (point.initial.file.empty()) {
    tree = event_pictures(point, contents.config.measure, samples_of(entry));
  }
  const PaperModel* chain = paper_model(point.rule.name);
  if (chain == nullptr) return tree;
  point.rule = chain->rule(chain->has_asymmetry ? asymmetry_of(point.rule) : 0);
  if (const auto quench = theory::solved_quench(point)) {
    tree.set_scalar("plateau", theory::averages(*quench, point.chain, {}).energy(),
                    "The energy of the blocked state, without temperature and diffusion");
  }
  return tree;
}

/// A parameter may have the name of an attribute that is added here. It then gives way.
std::string name_in_plots(const std::string& name) {
  const bool is_taken = name == "role" || name == "number" || name == "title" || name == "spins";
  return is_taken ? "parameters." + name : name;
}

/// What the pictures need to know of the model.
Tree model_facts(const Point& point) {
  const Terms terms = terms_of(point);
  const RuleFacts facts = facts_of(point);
  const Hamiltonian& energy = point.rule.energy;
  Tree tree;
  tree.attributes[""] = {
      {"terms", terms == Terms::energy  ? "energy"
                : terms == Terms::spins ? "spins"
                                        : "coverage"},
      {"can_decay", std::int64_t{facts.empties && !facts.conserves && !facts.has_end_moves}},
      {"stays_blocked", std::int64_t{facts.stays_blocked}}};
  if (!energy.counts_empty_sites()) {
    const double unit = std::max(std::abs(energy.coupling), std::abs(energy.field));
    tree.set_attribute("", "energy_step", 2 * unit / static_cast<double>(point.chain.sites));
  }
  return tree;
}

/// Of the attributes that vary, those that do not follow from others, as a default p does.
std::vector<std::string> swept_among(std::vector<std::string> varying, const Config& config) {
  std::erase_if(varying, [&](const std::string& name) {
    return !sweeps(config, name) && name != "rule" &&
           !(name == "length" && sweeps(config, "sites"));
  });
  return varying;
}

std::string words_of(const std::vector<std::string>& names) {
  std::string words;
  for (const std::string& name : names) words += name_in_plots(name) + " ";
  return words + " ";
}

Tree group_of(const Contents& contents, const Entry& entry, const Expected& expected,
              const std::string& role) {
  Tree group;
  if (!contents.is_theory && role != "summary") group = entry.tables;
  if (!contents.is_theory && role == "summary") {
    for (const std::string_view table : overview_tables) {
      group.graft(std::string(table), entry.tables.branch(std::string(table)));
    }
  }
  group.attributes[""].clear();
  for (const auto& [name, value] : entry.tables.attributes.at("")) {
    group.set_attribute("", name_in_plots(name), value);
  }
  group.graft("exact", expected.exact);
  group.graft("apriori", expected.apriori);
  group.graft("equilibrium", expected.equilibrium);
  group.graft("infinite", expected.infinite);
  group.graft("restricted", expected.restricted);
  group.set_attribute("", "role", role);
  group.set_attribute("", "number", std::uint64_t{entry.number});
  group.set_attribute("", "title", describe(contents, entry));
  group.set_attribute("", "spins",
                      entry.point ? entry.point->spins() : std::stoll(entry.attribute("sites")));
  if (role == "point" && can_replay(contents, entry)) {
    group.graft("", replayed_samples(*entry.point, entry));
  }
  if (role == "point") group.graft("", reversible_extras(contents, entry));
  if (entry.point) group.graft("published", published_tables(*entry.point));
  if (entry.point) group.graft("rule", model_facts(*entry.point));
  return group;
}

}  // namespace

Tree plot_tables(const Contents& contents, bool selected) {
  Tree tree;
  std::size_t groups = 0;
  const auto add = [&](const Entry& entry, const Expected& expected, const std::string& role) {
    tree.graft(fmt::format("points/{}", groups++), group_of(contents, entry, expected, role));
  };
  if (contents.points.size() <= most_drawn_points) {
    for (const Entry& entry : contents.points) add(entry, expected_of(contents, entry), "point");
  } else {
    const std::vector<Expected> expected = expected_energies(contents);
    for (std::size_t i = 0; i < expected.size(); ++i)
      add(contents.points[i], expected[i], "summary");
  }
  for (const Entry& sweep : contents.sweeps) add(sweep, expected_of(contents, sweep), "sweep");
  const std::vector<std::string> varying = varying_attributes(contents.config, contents.points);
  tree.set_attribute("", "varying", words_of(varying));
  tree.set_attribute("", "swept", words_of(swept_among(varying, contents.config)));
  tree.set_attribute("", "title", describe_all(contents));
  tree.set_attribute("", "numbered", std::int64_t{selected || contents.points.size() > 1});
  tree.set_attribute("", "kind", "plot");
  tree.set_text("config", resolved_yaml(contents.config), "The resolved config");
  return tree;
}

}  // namespace spinjam::report
