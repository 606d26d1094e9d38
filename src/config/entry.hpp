#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "spinjam/config/keys.hpp"
#include "yaml_node.hpp"

namespace spinjam::config {

/// "a.b" from "a" and "b"; the section may be the root, "".
std::string dotted(std::string_view section, std::string_view name);
/// "a.yaml:7: slabs" from a node's place and its dotted name.
std::string locate(const std::string& place, const std::string& name);

/// What a config says for one key, or else the key's default. The readers check it against the
/// key's description, and throw InputError at its place. It refers to nodes, which must outlive it.
class Entry {
 public:
  explicit Entry(const yaml::Node& root);

  /// Any node, read as a key describes it, under a dotted name.
  Entry(const yaml::Node& node, const Key& key, std::string name);

  /// A member of this section. Any unknown key in the section is refused first.
  Entry operator[](std::string_view name) const;
  /// The values of a list. A lone value is a list of one.
  [[nodiscard]] std::vector<Entry> items() const;
  /// The names of the members that were given, in their order.
  [[nodiscard]] std::vector<std::string> given_names() const;

  [[nodiscard]] bool is_given() const { return node_ != nullptr; }
  [[nodiscard]] bool is_section() const { return holds(yaml::Node::Kind::map); }
  /// Not given, or given with nothing after the colon.
  [[nodiscard]] bool is_blank() const { return !is_given() || holds(yaml::Node::Kind::null); }
  /// Whether it is one of the key's words, like `auto` for `slabs`.
  [[nodiscard]] bool is_word() const { return word_index().has_value(); }

  /// Whether it is a text that is not meant as a number, where the key takes formulas.
  [[nodiscard]] bool is_formula() const;
  [[nodiscard]] std::string formula() const { return std::string(scalar()); }

  /// The index among the key's words.
  [[nodiscard]] std::size_t word() const;
  [[nodiscard]] bool flag() const;
  [[nodiscard]] std::uint64_t whole() const;
  [[nodiscard]] int small_whole() const { return static_cast<int>(whole()); }
  /// 8 and 2 from 8%2, or 8 and 0 from 8.
  [[nodiscard]] std::pair<int, int> whole_and_limit() const;
  [[nodiscard]] double real() const;
  [[nodiscard]] double seconds() const;
  [[nodiscard]] std::string text() const;
  /// Refuses a text that the key could not hold.
  void check_text(const std::string& value) const;

  /// A copy of its node that keeps this entry's name wherever it is put.
  [[nodiscard]] yaml::Node node_to_move() const;

  /// Its place and name, as errors give them.
  [[nodiscard]] std::string where() const { return locate(place_, name_); }

  [[noreturn]] void fail(const std::string& message) const;

 private:
  Entry(const yaml::Node* node, const Key& key, std::string name, std::string place);

  [[nodiscard]] bool holds(yaml::Node::Kind kind) const {
    return is_given() && node_->kind == kind;
  }
  [[nodiscard]] std::optional<std::size_t> word_index() const;
  [[nodiscard]] std::string_view scalar() const;
  void check_range(double value) const;
  void check_members() const;
  void check_commas() const;
  [[noreturn]] void refuse(const std::string& fault) const;
  [[noreturn]] void refuse_number() const;

  const yaml::Node* node_;  // null if the key was not given
  const Key* key_;
  std::string name_;
  std::string place_;
};

}  // namespace spinjam::config
