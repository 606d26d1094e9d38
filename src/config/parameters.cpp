#include "parameters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>

#include "spinjam/config/hints.hpp"
#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/model/error.hpp"

namespace spinjam::config {

PlacedFormula PlacedFormula::of(const Entry& entry) {
  const std::string text = entry.is_formula() ? entry.formula() : yaml::number(entry.real());
  try {
    return {Formula(text), entry.where()};
  } catch (const InputError& error) {
    entry.fail(error.what());
  }
}

bool counts_neighbours(std::string_view name) {
  return name == "n" || name == "z" || name == "m" || name == "w";
}

std::optional<std::string> fault_in_name(const std::string& name) {
  const auto is_plain = [](unsigned char letter) { return std::isalnum(letter) || letter == '_'; };
  if (name.empty() || name.size() > 32 || std::isalpha(static_cast<unsigned char>(name[0])) == 0 ||
      !std::ranges::all_of(name, is_plain)) {
    return "is no name for a parameter; begin with a letter, and use at most 32 letters, digits "
           "and _";
  }
  if (name == "temperature") return "belongs at the top level, without indentation";
  if (counts_neighbours(name)) return "counts neighbours in a rate; choose another name";
  if (Formula::is_function(name)) return "is a function; choose another name";
  // Parameters become attributes and columns of results, beside the keys and these.
  const bool is_attribute = name == "seeds" || name == "notes" || name == "warnings" ||
                            name == "rule" || name == "point" || name == "points";
  const bool is_for_chains = name == "asymmetry" || name == "diffusion";
  if (is_attribute || (find_key(name) != nullptr && !is_for_chains)) {
    return "already has a meaning in configs or results; choose another name";
  }
  return std::nullopt;
}

Scope::Scope(const Entry& root, Parameters defaults, std::string model_place,
             std::string model_name)
    : values_(std::move(defaults)),
      model_place_(std::move(model_place)),
      model_name_(std::move(model_name)) {
  const auto take = [&](const std::string& name, const Entry& entry) {
    if (!entry.is_word()) values_[name] = entry.real();
    places_[name] = entry.where();
  };
  const Entry given = root["parameters"];
  for (const std::string& name : given.given_names()) {
    if (const auto fault = fault_in_name(name)) given[name].fail(*fault);
    take(name, given[name]);
  }
  if (root["temperature"].is_given()) take("temperature", root["temperature"]);
}

Parameters Scope::values_for(const PlacedFormula& formula, bool is_rate) {
  Parameters values;
  for (const std::string& name : formula.formula.names()) {
    if (is_rate && counts_neighbours(name)) continue;
    if (!values_.contains(name)) refuse_name(formula, name);
    values[name] = used_[name] = values_.at(name);
  }
  return values;
}

double Scope::value_of(const PlacedFormula& formula, const Key& key) {
  const double value = formula.formula(values_for(formula));
  if (std::isfinite(value) && key.is_in_range(value)) return value;
  refuse(formula, fmt::format("is {}", value), "it must be " + key.expected());
}

void Scope::refuse(const PlacedFormula& formula, const std::string& fault,
                   const std::string& fix) const {
  std::string place = formula.place;
  std::vector<std::string> values;
  for (const std::string& name : formula.formula.names()) {
    if (!values_.contains(name)) continue;
    values.push_back(fmt::format("{} = {}", name, values_.at(name)));
    if (place.empty() && places_.contains(name)) place = places_.at(name);
  }
  throw InputError(place.empty() ? model_place_ : place,
                   fmt::format("\"{}\" {}{}{}; {}", yaml::excerpt(formula.formula.text()), fault,
                               values.empty() ? "" : ", with ", joined(values), fix));
}

void Scope::refuse_name(const PlacedFormula& formula, const std::string& name) const {
  const std::string line =
      name == "temperature" ? "temperature: VALUE" : fmt::format("parameters: {{{}: VALUE}}", name);
  std::vector<std::string> known;
  for (const auto& entry : values_) known.push_back(entry.first);
  const auto meant = nearest(name, known);
  if (formula.place.empty()) {
    if (meant && *meant != "temperature" && places_.contains(*meant)) {
      throw InputError(places_.at(*meant),
                       fmt::format("unknown parameter; did you mean {}?", name));
    }
    throw InputError(model_place_, fmt::format("{} needs its {}; add {}", model_name_, name, line));
  }
  const std::string fix = counts_neighbours(name) ? "only a move's rate can count neighbours"
                          : meant ? fmt::format("did you mean {}? Otherwise add {}", *meant, line)
                          : name != "temperature" && fault_in_name(name)
                              ? "a formula can use only parameters, under names of their own"
                              : "add " + line;
  throw InputError(formula.place, fmt::format("\"{}\" has the unknown parameter {}; {}",
                                              yaml::excerpt(formula.formula.text()), name, fix));
}

}  // namespace spinjam::config
