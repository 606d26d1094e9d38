#include "points.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "model.hpp"
#include "spinjam/attempts/choice.hpp"
#include "spinjam/config/hints.hpp"
#include "spinjam/config/initial_dataset.hpp"
#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/error.hpp"
#include "spinjam/model/typed_form.hpp"
#include "sweep.hpp"

namespace spinjam::config {
namespace {

/// Every point has a copy of its rule.
constexpr std::size_t most_rule_bytes = 600'000'000;

void read_geometry(const Entry& root, Point& point) {
  const auto size = [&](const char* key) { return static_cast<Position>(root[key].whole()); };
  point.chain.boundary = static_cast<Boundary>(root["boundary"].word());
  if (point.lattice.is_chain()) {
    for (const char* key : {"width", "length", "sides"}) {
      if (!root[key].is_given()) continue;
      root[key].fail(
          "belongs to a lattice; add lattice: square or triangular, or for a chain give only "
          "sites and boundary");
    }
    point.chain.sites = size("sites");
    return;
  }
  if (!root["width"].is_given())
    root["width"].fail("is missing; give the sites across the lattice");
  const Position width = point.lattice.width = size("width");
  point.lattice.sides =
      root["sides"].is_given() ? static_cast<Boundary>(root["sides"].word()) : point.chain.boundary;
  if (root["sites"].is_given()) {
    if (root["length"].is_given()) {
      root["sites"].fail("the length already fixes the number of sites; keep one of the two");
    }
    point.chain.sites = size("sites");
    if (point.chain.sites % width == 0) return;
    root["sites"].fail(fmt::format("{} is not a multiple of the width, {}; give length instead",
                                   point.chain.sites, width));
  }
  const char* key = root["length"].is_given() ? "length" : "width";
  if (size(key) > most_sites / width) {
    root[key].fail(fmt::format("{} x {} is more than 1e15 sites; use a length of at most {}",
                               size(key), width, most_sites / width));
  }
  point.chain.sites = size(key) * width;
}

std::optional<Tapping> read_tapping(const Entry& entry, const Rule& rule) {
  if (entry.is_blank()) return std::nullopt;
  Tapping tapping;
  tapping.flip_probability = entry["flip_probability"].real();
  tapping.cycles = entry["cycles"].whole();
  tapping.burn_in = entry["burn_in"].is_given() ? entry["burn_in"].whole() : tapping.cycles / 2;
  tapping.tap = static_cast<Tap>(entry["tap"].word());
  if (tapping.burn_in >= tapping.cycles) {
    entry["burn_in"].fail(
        fmt::format("{} leaves none of the {} cycles for the steady state; use at most {}",
                    tapping.burn_in, tapping.cycles, tapping.cycles - 1));
  }
  if (tapping.tap == Tap::exchange && rule.site_kind != SiteKind::bond) {
    entry["tap"].fail(fmt::format(
        "exchange is for ferromagnets, but the sites of {} are spins; use flip", rule.name));
  }
  return tapping;
}

double critical_temperature(const Entry& entry, const Model& model, const Lattice& lattice,
                            Scope& scope) {
  const std::string key = fmt::format("critical.{}", name_of(lattice.kind));
  if (!model.formulas.contains(key)) {
    entry.fail(fmt::format("{} has no known critical temperature on the {}{}; give a number",
                           model.rule.name, name_of(lattice.kind),
                           lattice.is_chain() ? "" : " lattice"));
  }
  return scope.value_of(model.formulas.at(key), key_at("model." + key));
}

void read_p(const Entry& root, const Model& model, Scope& scope, Point& point) {
  const Entry p = root["p"];
  const auto equilibrium = model.formulas.find("equilibrium");
  const bool has_one = equilibrium != model.formulas.end();
  const bool allows_any = has_one && equilibrium->second.formula.text() == "any";
  if (point.initial.in_equilibrium && !allows_any) {
    if (!has_one && !is_built_in(point.rule)) {
      root["initial"].fail(fmt::format(
          "{} has no known equilibrium of independent sites; start from a p, and let it run",
          point.rule.name));
    }
    if (p.is_given()) p.fail("initial: equilibrium sets p; remove one of the two");
    // In the paper's chains, an empty site has the energy 2.
    point.p = has_one ? scope.value_of(equilibrium->second, key_at("p"))
                      : Formula("heat_bath(2, T)")({{"T", point.rule.origin.temperature}});
  } else if (p.is_formula()) {
    const PlacedFormula formula = PlacedFormula::of(p);
    point.p = scope.value_of(formula, key_at("p"));
    point.p_formula = formula.formula.text();
  } else {
    point.p = p.is_given() ? p.real() : default_p_of(point.rule);
  }
}

/// Refuses a rule that cannot run in the point's system.
void check_fit(const Entry& root, const Model& model, const Point& point) {
  const CompiledRule compiled(point);
  const RuleFacts facts = compiled.facts();
  const Rule& rule = point.rule;
  if (compiled.moves().empty()) {
    throw InputError(model.place,
                     "every rate is 0 here, so nothing would ever happen; change its "
                     "parameters, or give a move with a positive rate");
  }
  if (facts.has_end_moves && point.chain.is_ring()) {
    root["boundary"].fail(fmt::format(
        "a move of {} is made at an end, and a periodic length has none; use boundary: open, and "
        "on a lattice sides: periodic",
        rule.name));
  }
  // At a very low temperature, the rates of the reverse moves round to 0.
  if ((facts.empties || rule.origin.temperature > 0) && !point.until) {
    root["until"].fail(fmt::format(
        "is missing: a move of {} empties a site, so the run might never end; give the time at "
        "which it should, as in until: 100",
        rule.name));
  }
  // On a short ring, the chain kernel lets the sites of a typed pattern coincide.
  if (point.lattice.is_chain() && rule.origin.particle == Particle::none && facts.stays_blocked) {
    return;
  }
  const auto check = [&](Boundary boundary, Position side, int needed, const char* key) {
    if (boundary == Boundary::open || side >= needed) return;
    root[key].fail(
        fmt::format("a move of {} spans {} sites, and does not fit a periodic side of {}; use at "
                    "least {}, or make that side open",
                    rule.name, needed, side, needed));
  };
  check(point.lattice.sides, point.lattice.width, facts.least_sides.y, "width");
  check(point.chain.boundary, point.length(), facts.least_sides.x,
        root["sites"].is_given()    ? "sites"
        : root["length"].is_given() ? "length"
                                    : "width");
}

/// Rules whose moves stay blocked go to the kernels, whatever these keys say.
void read_engine(const Entry& root, Point& point) {
  const Entry engine = root["engine"];
  const Entry clocks = root["shared_clocks"];
  const std::string word = engine.is_given() ? key_at("engine").word_list().at(engine.word()) : "";
  const int lanes = clocks.small_whole();
  if (lanes != 1 && lanes != 64 && lanes != 512) {
    clocks.fail(fmt::format("{} samples do not fill a word or a row; use 1, 64 or 512", lanes));
  }
  if (lanes > 1 && word == "events") {
    clocks.fail("only attempts can share their clocks; remove this key, or engine: events");
  }
  if (facts_of(point).stays_blocked) return;
  point.shared_clocks = lanes;
  point.engine = word.empty()     ? attempts::default_scheme(point)
                 : word == "auto" ? attempts::faster_scheme(point)
                                  : static_cast<Scheme>(engine.word());
}

/// Reads one point after another, and refuses a value that has an effect on none.
class PointReader {
 public:
  Point read(const Entry& root, const Model& model, Point point) {
    point.seed = root["seed"].whole();
    if (!root["until"].is_word()) point.until = root["until"].real();
    read_geometry(root, point);

    Scope scope(root, model.defaults, model.place, model.rule.name);
    const Entry temperature = root["temperature"];
    if (temperature.is_word()) {
      scope.set_temperature(critical_temperature(temperature, model, point.lattice, scope));
    }
    const double asymmetry = root["asymmetry"].real();
    const double diffusion = root["diffusion"].real();
    const PaperModel* chain = model.chain;
    point.rule = chain != nullptr
                     ? at_temperature(chain->rule(asymmetry), temperature.real(), diffusion)
                     : evaluated(model, point, scope);
    read_p(root, model, scope, point);
    point.parameters = scope.used();
    point.tapping = read_tapping(root["tapping"], point.rule);

    note("asymmetry", asymmetry != default_asymmetry, chain != nullptr && chain->has_asymmetry,
         root["asymmetry"].where(),
         "only the model cic has an asymmetry; remove this key, or use model: cic");
    note("diffusion", diffusion != 0, chain != nullptr && chain->has_diffusion(),
         root["diffusion"].where(),
         "only glauber and kawasaki have diffusion; remove this key, or in a rule list moves such "
         "as {from: xo, to: ox}");
    const bool is_heated = temperature.is_word() || temperature.real() != 0;
    const bool takes_heat = chain != nullptr || point.parameters.contains("temperature");
    note("temperature", is_heated, takes_heat, temperature.where(),
         fmt::format("{} has no temperature; remove this key, or use it in the rates, as in rate: "
                     "\"exp(-1/temperature)\"",
                     point.rule.name));
    note_parameters(scope, point);
    return point;
  }

  void refuse_the_unused() const {
    for (const auto& [name, error] : unused_) {
      if (!used_.contains(name)) throw error;  // NOLINT(misc-throw-by-value-catch-by-reference)
    }
  }

 private:
  void note(const std::string& name, bool is_set, bool is_used, const std::string& place,
            const std::string& message) {
    if (is_used) used_.insert(name);
    if (is_set && !is_used) unused_.try_emplace(name, place, message);
  }

  void note_parameters(const Scope& scope, const Point& point) {
    std::vector<std::string> names;
    for (const auto& parameter : point.parameters) names.push_back(parameter.first);
    for (const auto& [name, place] : scope.places()) {
      if (name == "temperature") continue;
      std::vector<std::string> known = names;
      if (place.ends_with("sweep." + name)) {
        for (const Key* key : key_at("sweep").members()) known.emplace_back(key->name());
      }
      const auto meant = nearest(name, known);
      note("parameters." + name, true, point.parameters.contains(name), place,
           fmt::format("is unused: no formula of {} has this parameter; {}", point.rule.name,
                       meant           ? fmt::format("did you mean {}?", *meant)
                       : names.empty() ? "remove it"
                                       : "remove it, or use " + one_of(names)));
    }
  }

  std::set<std::string> used_;
  std::map<std::string, InputError> unused_;
};

}  // namespace

void read_points(const yaml::Node& root, const Point& shared, Config& config) {
  Sweep sweep(root, shared.lattice);
  PointReader reader;
  std::map<std::size_t, Model> models;
  std::size_t bytes = 0;
  for (std::size_t i = 0; i < sweep.size(); ++i) {
    const Entry own = sweep.at(i);
    auto [model, is_new] = models.try_emplace(sweep.model_index(i));
    if (is_new) model->second = read_model(own["model"], shared.lattice);
    const Point& point = config.points.emplace_back(reader.read(own, model->second, shared));
    bytes += bytes_of_moves(point.rule);
    if (bytes > most_rule_bytes)
      sweep.fail("the rules of its points take over 600 MB; split the sweep");
  }
  reader.refuse_the_unused();
  config.sweep = sweep.axes(config.points);
  const bool sweeps_p = std::ranges::count(config.sweep, "p", &SweepAxis::key) > 0;
  for (std::size_t i = 0; i < sweep.size(); ++i) {
    const Entry own = sweep.at(i);
    Point& point = config.points[i];
    check_fit(own, models.at(sweep.model_index(i)), point);
    read_engine(own, point);
    // Among the points of an earlier result, p still tells which state is meant.
    if (!point.initial.is_random() && names_dataset(point.initial) && sweeps_p &&
        point.p != config.points.front().p) {
      own["p"].fail("p has no effect on a given initial state; remove this sweep, or initial");
    }
  }
}

}  // namespace spinjam::config
