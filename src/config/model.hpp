#pragma once

#include <map>
#include <optional>
#include <string>

#include "entry.hpp"
#include "parameters.hpp"
#include "spinjam/model/rule.hpp"

/// The key `model`, read and written.
namespace spinjam::config {

inline constexpr double default_asymmetry = 0.5;

/// What `model` says, before parameters have values.
struct Model {
  /// Its typed moves alone, if it has formulas: their images depend on the rates.
  Rule rule;
  /// Given by the name of one of the paper's chains, and so heeding `asymmetry` and the like.
  const PaperModel* chain = nullptr;

  std::map<std::size_t, PlacedFormula> rates = {};     ///< By move, unless they are numbers.
  std::map<std::string, PlacedFormula> formulas = {};  ///< By their keys under `model`.
  Parameters defaults = {};
  std::string place = {};
};

/// Only the kind of the lattice matters.
Model read_model(const Entry& entry, const Lattice& lattice);

/// The rule of a model at a point whose geometry is set, with its formulas made into numbers.
Rule evaluated(const Model& model, const Point& point, Scope& scope);

/// Whether it is one of the paper's three chains, at any temperature.
bool is_built_in(const Rule& rule);

enum class Layout { one_line, indented };

/// The value of `model` that gives the rule by its particle, or else by its moves.
std::string rule_yaml(const Rule& rule, Layout layout);

/// The same, but by its name if it has one.
std::string model_yaml(const Rule& rule, Layout layout);

/// The p with which a rule starts unless the config gives one.
double default_p_of(const Rule& rule);

}  // namespace spinjam::config
