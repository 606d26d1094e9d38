#pragma once

#include <map>
#include <optional>
#include <string>

#include "entry.hpp"
#include "formula.hpp"

namespace spinjam::config {

/// A formula, with the place at which it was typed. That is empty in a named model.
struct PlacedFormula {
  Formula formula;
  std::string place;

  /// From an entry that holds a formula or a number.
  static PlacedFormula of(const Entry& entry);
};

/// The parameters of one point: those that the config gives, the temperature among them, and the
/// defaults of its model. It notes which are used.
class Scope {
 public:
  /// `model` is the place and the name of a named model, and `defaults` are its own.
  Scope(const Entry& root, Parameters defaults, std::string model_place, std::string model_name);

  /// The values of the parameters in a formula. Refuses a name that has none; a rate may also have
  /// n, z, m and w.
  Parameters values_for(const PlacedFormula& formula, bool is_rate = false);

  /// The value of a formula, which must be one that the key could hold.
  double value_of(const PlacedFormula& formula, const Key& key);

  /// Gives `temperature: critical` its value.
  void set_temperature(double temperature) { values_["temperature"] = temperature; }

  /// Refuses a formula: "FORMULA `fault`, with a = 1; `fix`".
  [[noreturn]] void refuse(const PlacedFormula& formula, const std::string& fault,
                           const std::string& fix) const;

  [[nodiscard]] const Parameters& used() const { return used_; }

  /// The places of the parameters that the config gives, by their names.
  [[nodiscard]] const std::map<std::string, std::string>& places() const { return places_; }

 private:
  [[noreturn]] void refuse_name(const PlacedFormula& formula, const std::string& name) const;

  Parameters values_;
  Parameters used_;
  std::map<std::string, std::string> places_;
  std::string model_place_;
  std::string model_name_;
};

/// Whether a name stands for a number of neighbours: n, z, m or w.
bool counts_neighbours(std::string_view name);

/// Why a parameter cannot have that name, if it cannot.
std::optional<std::string> fault_in_name(const std::string& name);

}  // namespace spinjam::config
