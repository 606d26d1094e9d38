#include "spinjam/config/keys.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <stdexcept>

#include "measure.hpp"
#include "spinjam/config/named_models.hpp"
#include "spinjam/model/chain.hpp"
#include "spinjam/model/rule.hpp"
#include "spinjam/rare_events/replica.hpp"

namespace spinjam::config {
namespace {

using enum Type;

constexpr double unlimited = std::numeric_limits<double>::max();
constexpr double any_64_bits = 0x1p64;
constexpr double longest_line = 4096;
/// A pattern's limit is on its shape, and is checked with the move.
constexpr double any_pattern = unlimited;
constexpr double least_rate = 1e-100;
constexpr double century = 100 * 365.25 * 86400;

constexpr Key root_key = {.path = "", .help = "A spinjam config"};

constexpr double largest_real = 1e100;
constexpr Key parameter_key = {.path = "parameters.NAME",
                               .type = real,
                               .least = -largest_real,
                               .most = largest_real,
                               .help = "A value that formulas can use by this name"};
constexpr Key free_axis_key = {.path = "sweep.NAME",
                               .type = axis,
                               .most_items = most_points,
                               .item = &parameter_key,
                               .help = "Values of a parameter, or of the number at a dotted key"};

// The words of a key that stands for an enum are in the enum's order.
// clang-format off
constexpr auto fixed_keys = std::to_array<Key>({
  {.path = "model", .required = true,
   .help = "The dynamics: a named model (spinjam models), particles of some size, or a rule of your own"},
  {.path = "model.rods", .type = whole, .least = 1, .most = widest_pattern,
   .help = "In place of moves: adsorb rods of this many sites, along every axis"},
  {.path = "model.squares", .type = whole, .least = 1, .most = widest_pattern,
   .help = "Or squares of this many sites along each side"},
  {.path = "model.blockade", .type = whole, .most = (widest_pattern - 1) / 2.0,
   .help = "Or single sites, each of which blocks all within this many steps"},
  {.path = "model.name", .type = text, .fallback = "custom", .least = 1, .most = 64,
   .help = "The rule's name in results"},
  {.path = "model.moves", .most_items = 32,
   .help = "The rule's moves"},
  {.path = "model.moves.name", .type = text, .least = 1, .most = 64,
   .help = "The move's name in results; moves of one name are counted together"},
  {.path = "model.moves.from", .type = text, .least = 1, .most = any_pattern, .required = true,
   .help = "Sites that must be empty (o) or occupied (x); a dot is any site, and / the next y"},
  {.path = "model.moves.to", .type = text, .least = 1, .most = any_pattern, .required = true,
   .help = "The same sites after the move"},
  {.path = "model.moves.rate", .type = real, .fallback = "1", .most = 1e100,
   .least_positive = least_rate, .takes_formula = true,
   .help = "Its rate at each position; in a formula, n of the site's z neighbours are occupied"},
  {.path = "model.moves.unless", .type = text, .least = 1, .most = any_pattern, .most_items = 256,
   .help = "Patterns, any one of which blocks the move"},
  {.path = "model.moves.at", .type = word, .fallback = "anywhere", .words = "anywhere left right",
   .help = "Confines the move to where it touches that open end of the length"},
  {.path = "model.moves.lattices", .type = word, .words = "chain square triangular", .most_items = 3,
   .help = "Confines the move to these lattices"},
  {.path = "model.orientations", .type = word, .fallback = "as-written", .words = "as-written all",
   .help = "With all, each move also runs in its rotated and reflected forms"},
  {.path = "model.beyond_ends", .type = word, .fallback = "occupied", .words = "occupied empty absent",
   .help = "What a move sees past an open end; absent is a free edge"},
  {.path = "model.sites_are", .type = word, .fallback = "spins", .words = "spins bonds",
   .help = "With bonds the chain is a ferromagnet, whose empty sites are unsatisfied bonds"},
  {.path = "model.energy",
   .help = "The energy that is measured; without this key, coupling 0 and field 1"},
  {.path = "model.energy.coupling", .type = real, .fallback = "0", .least = -largest_real,
   .most = largest_real, .takes_formula = true,
   .help = "Each pair of neighbours adds -coupling s s', with s = 1 if occupied, else -1"},
  {.path = "model.energy.field", .type = real, .fallback = "0", .least = -largest_real,
   .most = largest_real, .takes_formula = true, .help = "Each site adds -field s"},
  {.path = "model.equilibrium", .type = real, .most = 1, .words = "any", .takes_formula = true,
   .help = "The p of initial: equilibrium, if the sites are independent there"},
  {.path = "model.critical", .help = "The values of temperature: critical"},
  {.path = "model.critical.square", .type = real, .most = largest_real, .takes_formula = true,
   .help = "On the square lattice"},
  {.path = "model.critical.triangular", .type = real, .most = largest_real, .takes_formula = true,
   .help = "On the triangular lattice"},
  {.path = "parameters", .other_members = &parameter_key,
   .help = "Numbers by name, for formulas and named models, as in {infection: 3.3}"},
  {.path = "asymmetry", .type = real, .fallback = "0.5", .most = 1,
   .help = "The CIC's a: the rate of oo -> ox, while oo -> xo has 1 - a"},
  {.path = "temperature", .type = real, .fallback = "0", .most = 1e100, .words = "critical",
   .help = "A parameter of formulas; the paper's chains get reverse moves by detailed balance"},
  {.path = "diffusion", .type = real, .fallback = "0", .most = 1e100, .least_positive = least_rate,
   .help = "Of a ferromagnet: the rate of moves that keep the energy; 0.5 is heat bath"},
  {.path = "until", .type = real, .fallback = "blocked", .most = 1e300, .words = "blocked",
   .help = "The time at which the run ends; needed if a move can empty a site"},
  {.path = "p", .type = real, .fallback = "0.5", .most = 1, .takes_formula = true,
   .help = "The probability that a site starts empty; 1 for particles, 0 for contact"},
  {.path = "sites", .type = whole, .least = 1, .most = most_sites, .required = true,
   .help = "The number N of sites; a lattice needs only its width"},
  {.path = "lattice", .type = word, .fallback = "chain", .words = "chain square triangular",
   .help = "How sites are joined"},
  // A rank keeps whole slices in memory, which at the greatest width take several gigabytes.
  {.path = "width", .type = whole, .least = 1, .most = 1e8,
   .help = "Of a lattice: its sites along y"},
  {.path = "length", .type = whole, .least = 1, .most = most_sites,
   .help = "Of a lattice: its sites along x; by default the width"},
  {.path = "boundary", .type = word, .fallback = "open", .words = "open periodic",
   .help = "A chain with two ends, or a ring; on a lattice, the edges along the length"},
  {.path = "sides", .type = word, .words = "open periodic",
   .help = "Of a lattice: the edges across the width; by default as boundary"},
  {.path = "initial", .fallback = "random", .words = "random seed equilibrium",
   .short_for = "pattern",
   .help = "The state at time 0; a seed is one occupied site in the middle"},
  {.path = "initial.pattern", .type = text, .least = 1, .most = 4096,
   .help = "Empty (o) and occupied (x) sites, repeated along x, and with / along y"},
  {.path = "initial.file", .type = path, .least = 1, .most = longest_line,
   .help = "An HDF5 file of configurations, sought in the current folder, then the config's"},
  {.path = "initial.dataset", .type = text, .fallback = "/points/0/samples/configuration",
   .least = 1, .most = longest_line,
   .help = "The dataset for all points; without it, each goes on from its own point of a result"},
  {.path = "samples", .type = whole, .fallback = "1", .least = 1, .most = most_samples,
   .help = "Independent chains at each point"},
  {.path = "first_sample", .type = whole, .fallback = "0", .most = most_samples - 1,
   .help = "The index of the first sample or replica, to extend an earlier run"},
  {.path = "seed", .type = whole, .fallback = "1", .most = any_64_bits,
   .help = "Selects the random numbers"},
  {.path = "slabs", .type = whole, .fallback = "auto", .least = 1, .most = 1e9, .words = "auto",
   .help = "Ranks that share one chain; it changes no result"},
  {.path = "engine", .type = word, .words = "events attempts auto",
   .help = "For moves that do not stay blocked; auto by default, but events for plain patterns"},
  {.path = "shared_clocks", .type = whole, .fallback = "1", .least = 1, .most = 512,
   .help = "1, 64 or 512: so many samples share the times and places of their attempts"},
  {.path = "method", .type = word, .fallback = "direct", .words = "direct rare-events",
   .help = "Plain sampling, or the whole law of the energy with its tails"},
  {.path = "replicas", .type = whole, .fallback = "16", .least = 1, .most = 1e6,
   .help = "Rare events: independent populations, whose spread gives the errors"},
  {.path = "effort", .type = real, .fallback = "1", .least = least_effort, .most = most_effort,
   .help = "Rare events: multiplies the size of each population"},
  {.path = "measure",
   .help = "What to record besides the histograms of energy and magnetization"},
  {.path = "tapping",
   .help = "After the quench, tap the chain and let it jam again, many times"},
  {.path = "tapping.flip_probability", .type = real, .most = 1, .required = true,
   .help = "The probability that a tap moves each spin"},
  {.path = "tapping.cycles", .type = whole, .least = 1, .most = 1e7, .required = true,
   .help = "The number of taps"},
  {.path = "tapping.burn_in", .type = whole, .most = 1e7,
   .help = "Cycles left out of the steady state; half of them by default"},
  {.path = "tapping.tap", .type = word, .fallback = "flip", .words = "flip exchange",
   .help = "Flip spins, or exchange a ferromagnet's neighbours to conserve its magnetization"},
  {.path = "sweep", .other_members = &free_axis_key,
   .help = "Run every combination of values of these keys, parameters or dotted keys"},
  {.path = "sweep.model", .type = axis, .most_items = most_points, .help = "Names or rules"},
  {.path = "sweep.asymmetry", .type = axis, .most_items = most_points, .help = "Values of a"},
  {.path = "sweep.temperature", .type = axis, .most_items = most_points, .help = "Temperatures"},
  {.path = "sweep.diffusion", .type = axis, .most_items = most_points, .help = "Hop rates"},
  {.path = "sweep.until", .type = axis, .most_items = most_points, .help = "Times"},
  {.path = "sweep.p", .type = axis, .most_items = most_points, .help = "Values of p"},
  {.path = "sweep.sites", .type = axis, .most_items = most_points, .help = "Numbers of sites"},
  {.path = "sweep.width", .type = axis, .most_items = most_points, .help = "Widths"},
  {.path = "sweep.length", .type = axis, .most_items = most_points, .help = "Lengths"},
  {.path = "sweep.boundary", .type = axis, .most_items = most_points, .help = "Boundaries"},
  {.path = "sweep.sides", .type = axis, .most_items = most_points, .help = "Sides"},
  {.path = "sweep.seed", .type = axis, .most_items = most_points, .help = "Seeds"},
  {.path = "sweep.engine", .type = axis, .most_items = most_points, .help = "Engines"},
  {.path = "sweep.shared_clocks", .type = axis, .most_items = most_points, .help = "Bundle sizes"},
  {.path = "checkpoint", .short_for = "every",
   .help = "Saving progress, for run --resume"},
  {.path = "checkpoint.every", .type = duration, .fallback = "10m", .most = century,
   .words = "never",
   .help = "The time between checkpoints; a bare number is seconds, and 0 is never"},
  {.path = "output", .type = path, .least = 1, .most = longest_line,
   .help = "The result file; by default the config's name with .h5, in the current folder"},
  {.path = "slurm",
   .help = "What spinjam submit asks for; 0 or nothing leaves the choice to Slurm"},
  {.path = "slurm.nodes", .type = whole, .fallback = "0", .most = 1e6, .help = "Nodes of each job"},
  {.path = "slurm.tasks", .type = whole, .fallback = "0", .most = 1e8,
   .help = "MPI ranks of each job"},
  {.path = "slurm.time", .type = duration, .fallback = "0", .most = century, .bare_unit = 60,
   .help = "The time limit of each job; a bare number is minutes, as for sbatch"},
  {.path = "slurm.partition", .type = text, .most = longest_line, .help = "The partition"},
  {.path = "slurm.account", .type = text, .most = longest_line, .help = "The account to charge"},
  {.path = "slurm.name", .type = text, .most = longest_line, .help = "The job's name"},
  {.path = "slurm.modules", .type = text, .least = 1, .most = longest_line, .most_items = 100,
   .help = "Environment modules to load"},
  {.path = "slurm.launcher", .type = text, .most = longest_line,
   .help = "The command that starts the ranks, such as srun --mpi=pmix or mpirun"},
  {.path = "slurm.array", .type = whole, .fallback = "0", .most = 1e6, .takes_limit = true,
   .help = "Split the work into a job array of this many parts; with 8%2, two run at once"},
  {.path = "slurm.options", .type = text, .least = 1, .most = longest_line, .most_items = 100,
   .help = "Further sbatch options, such as --exclusive"},
});
// clang-format on

/// 1024, but 1e15.
std::string limit_text(double limit) {
  if (limit < 0) return "-" + limit_text(-limit);
  if (limit == any_64_bits) return "2^64 - 1";
  if (limit < 1e6) return fmt::format("{}", limit);
  if (limit < 0x1p53 && std::fmod(limit, 10) == 9) return limit_text(limit + 1) + " - 1";
  std::string digits = fmt::format("{:.0e}", limit);
  const std::size_t sign = digits.find('+');
  return digits.erase(sign, digits[sign + 1] == '0' ? 2 : 1);
}

std::string range_text(const Key& key) {
  if (key.most == unlimited) return fmt::format("from {} up", key.least);
  return fmt::format("from {} to {}",
                     limit_text(key.least_positive > 0 ? key.least_positive : key.least),
                     limit_text(key.most));
}

std::string member_names(const Key& key) {
  std::vector<std::string> names;
  for (const Key* member : key.members()) names.emplace_back(member->name());
  return joined(names);
}

}  // namespace

std::vector<std::string> Key::word_list() const {
  std::vector<std::string> list;
  for (std::size_t at = 0; at < words.size(); at += list.back().size() + 1) {
    list.emplace_back(words.substr(at, words.find(' ', at) - at));
  }
  return list;
}

const std::vector<const Key*>& Key::members() const {
  static const auto by_section = [] {
    std::map<std::string_view, std::vector<const Key*>> sections;
    for (const Key& key : all_keys()) {
      const std::size_t dot = key.path.rfind('.');
      sections[key.path.substr(0, dot == std::string_view::npos ? 0 : dot)].push_back(&key);
    }
    return sections;
  }();
  static const std::vector<const Key*> none;
  return by_section.contains(path) ? by_section.at(path) : none;
}

const Key& Key::value_key() const {
  if (type != axis) return *this;
  return item != nullptr ? *item : key_at(name());
}

std::string Key::expected() const {
  std::vector<std::string> choices = word_list();
  if (type == flag) choices = {"true", "false"};
  if (type == whole) choices.push_back("a whole number " + range_text(*this));
  if (least_positive > 0) choices.emplace_back("0");
  if (type == real) choices.push_back("a number " + range_text(*this));
  if (type == duration)
    choices.emplace_back("a duration such as 90s, 10m or 1:30:00, of at most 100 years");
  if (type == text) choices.emplace_back("a line of text");
  if (type == Type::path) choices.emplace_back("the path of a file");
  if (type == section) {
    choices.push_back(members().empty() ? "names with values, as in {noise: 0.1}"
                                        : fmt::format("the keys {{{}}}", member_names(*this)));
  }
  return one_of(choices);
}

std::span<const Key> all_keys() {
  static const std::vector<Key> keys = [] {
    std::vector<Key> all(fixed_keys.begin(), fixed_keys.end());
    const std::vector<Key> more = keys_under_measure();
    all.insert(std::ranges::find(all, "measure", &Key::path) + 1, more.begin(), more.end());
    static std::string models = "cic glauber kawasaki";
    for (const NamedModel& model : named_models()) models += fmt::format(" {}", model.name);
    std::ranges::find(all, "model", &Key::path)->words = models;
    return all;
  }();
  return keys;
}

const Key* find_key(std::string_view wanted) {
  static const auto by_path = [] {
    std::map<std::string_view, const Key*> keys = {{"", &root_key}};
    for (const Key& key : all_keys()) keys[key.path] = &key;
    return keys;
  }();
  return by_path.contains(wanted) ? by_path.at(wanted) : nullptr;
}

const Key& key_at(std::string_view wanted) {
  const Key* found = find_key(wanted);
  if (found == nullptr) throw std::logic_error(fmt::format("no config key {}", wanted));
  return *found;
}

std::string joined(const std::vector<std::string>& parts, std::string_view separator) {
  std::string whole_text;
  for (const std::string& part : parts) {
    if (&part != parts.data()) whole_text += separator;
    whole_text += part;
  }
  return whole_text;
}

std::string one_of(std::vector<std::string> choices) {
  if (choices.size() < 2) return joined(choices);
  const std::string last = choices.back();
  choices.pop_back();
  return joined(choices) + " or " + last;
}

}  // namespace spinjam::config
