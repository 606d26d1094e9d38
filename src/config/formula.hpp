#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "spinjam/model/point.hpp"

namespace spinjam::config {

/// An expression such as "heat_bath(2*n - z, temperature)". Its value has the same bits on every
/// machine: muparser only parses it, and every operation is spinjam's own.
class Formula {
 public:
  /// Throws InputError, without a place, if the text is no formula.
  explicit Formula(std::string text);

  [[nodiscard]] const std::string& text() const { return text_; }

  /// The names that it uses, other than those of functions.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] bool uses(std::string_view name) const;

  /// Each of the names must have a value.
  double operator()(const Parameters& values) const;

  static bool is_function(std::string_view name);

 private:
  struct Parsed;

  std::string text_;
  std::vector<std::string> names_;
  std::shared_ptr<Parsed> parsed_;
};

}  // namespace spinjam::config
