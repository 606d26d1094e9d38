#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace spinjam::yaml {

inline constexpr std::size_t deepest_nesting = 32;
/// The most that aliases and ranges may add to a document. A file may have as many letters.
inline constexpr std::size_t most_nodes = 100'000;
inline constexpr std::size_t most_letters = 1 << 20;

/// A YAML value that knows where it was written. Aliases, merge keys and tags are resolved.
struct Node {
  enum class Kind { null, scalar, list, map };

  Kind kind = Kind::null;
  std::string place = {};        ///< "a.yaml:7", or "--set p".
  std::string text = {};         ///< Of a scalar, as typed: the key decides what it means.
  std::string key = {};          ///< Of a member of a map.
  std::vector<Node> items = {};  ///< Of a list or a map, in order.
  std::string tag = {};          ///< Such as "!!set", if it has one that could not be read.
  /// Whether it follows a digit and a comma with no space, like 5 in [0,5].
  bool follows_bare_comma = false;
  std::string typed_under = {};  ///< The dotted key of a value that has been moved out of a sweep.

  [[nodiscard]] const Node* find(std::string_view name) const;
  [[nodiscard]] Node* find(std::string_view name);
};

enum class Origin { file, argument };

/// The one document of a UTF-8 text. Places are `source`, and for a file also the line.
/// Throws InputError for bad syntax, a repeated key, a second document or an exceeded limit.
Node parse(std::string text, const std::string& source, Origin origin);

}  // namespace spinjam::yaml
