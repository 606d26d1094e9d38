#pragma once

#include <span>
#include <string_view>

namespace spinjam {

/// A file of the folder models/. It is a config that runs as it is. `model: NAME` takes from it
/// the rule, and the defaults of `parameters` and `p`, but for those under `x-without-default`.
struct NamedModel {
  std::string_view name;
  std::string_view text;

  /// The comment on its first line.
  [[nodiscard]] std::string_view summary() const { return text.substr(2, text.find('\n') - 2); }
};

std::span<const NamedModel> named_models();

}  // namespace spinjam
