#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace spinjam::config {

inline constexpr std::size_t most_points = 10'000;

enum class Type {
  section,  ///< Holds the keys whose paths continue its own.
  axis,     ///< Values of another key: `item`, or else the top-level key of the same name.
  word,     ///< One of `words`.
  flag,
  whole,     ///< From `least` to `most`.
  real,      ///< From `least` to `most`.
  duration,  ///< Of at most `most` seconds; a bare number counts `bare_unit` seconds.
  text,      ///< One line of `least` to `most` bytes.
  path,      ///< Likewise, but in any encoding.
};

/// One key of a config. The parser, the help and the JSON Schema all read this one description.
struct Key {
  std::string_view path;
  Type type = Type::section;
  std::string_view fallback = {};  ///< The default, as a user would type it.
  double least = 0;
  double most = 0;
  double least_positive = 0;    ///< Between 0 and this, no value is allowed.
  std::string_view words = {};  ///< With spaces between. A key of any type also takes these.
  std::size_t most_items = 0;   ///< If not 0, the key holds a list of such values.
  bool required = false;
  std::string_view short_for = {};  ///< The member that a section's lone value stands for.
  double bare_unit = 1;
  bool takes_limit = false;    ///< A whole number may be followed by a limit, as in Slurm's 8%2.
  bool takes_formula = false;  ///< A real number may be a formula of the parameters.
  const Key* other_members = nullptr;  ///< Describes a section's members whose names are free.
  const Key* item = nullptr;
  std::string_view help = {};

  [[nodiscard]] std::string_view name() const { return path.substr(path.rfind('.') + 1); }
  [[nodiscard]] std::vector<std::string> word_list() const;
  template <class Enum>
  [[nodiscard]] std::string word_for(Enum value) const {
    return word_list().at(static_cast<std::size_t>(value));
  }
  /// The keys directly inside this section.
  [[nodiscard]] const std::vector<const Key*>& members() const;
  /// The key that describes each value: for an axis the swept key, otherwise this one.
  [[nodiscard]] const Key& value_key() const;
  [[nodiscard]] bool is_in_range(double value) const {
    return value >= least && value <= most && (value <= 0 || value >= least_positive);
  }
  /// What one value may be, as in "a number from 0 to 1".
  [[nodiscard]] std::string expected() const;
};

/// In the order of the documentation, without the root.
std::span<const Key> all_keys();
/// The key with a dotted path; the root's is "". An unknown path is a bug.
const Key& key_at(std::string_view wanted);

/// The same, or null if there is none.
const Key* find_key(std::string_view wanted);

/// "a, b, c", or with another separator.
std::string joined(const std::vector<std::string>& parts, std::string_view separator = ", ");
/// "a, b or c".
std::string one_of(std::vector<std::string> choices);

}  // namespace spinjam::config
