#include "sbatch_options.hpp"

#include <cctype>
#include <cstdlib>
#include <optional>
#include <sstream>
#include <string_view>
#include <utility>

namespace spinjam::slurm {
namespace {

/// sbatch knows quotes, backslashes and comments, but expands nothing.
void split(std::string_view line, std::vector<std::string>& words) {
  std::optional<std::string> word;
  char quote = 0;
  for (std::size_t i = 0; i < line.size() && (quote != 0 || line[i] != '#'); ++i) {
    const char letter = line[i];
    if (quote == 0 && std::isspace(static_cast<unsigned char>(letter)) != 0) {
      if (word) words.push_back(*std::exchange(word, std::nullopt));
      continue;
    }
    if (!word) word.emplace();
    if (letter == '\\' && i + 1 < line.size()) {
      *word += line[++i];
    } else if (letter == quote) {
      quote = 0;
    } else if (quote == 0 && (letter == '"' || letter == '\'')) {
      quote = letter;
    } else {
      *word += letter;
    }
  }
  if (word) words.push_back(*word);
}

}  // namespace

SbatchOptions::SbatchOptions(const std::string& script) {
  constexpr std::string_view prefix = "#SBATCH ";
  std::istringstream lines(script);
  for (std::string line; std::getline(lines, line) && line.starts_with('#');) {
    if (line.starts_with(prefix)) split(std::string_view(line).substr(prefix.size()), words_);
  }
}

std::string SbatchOptions::value(std::initializer_list<std::string_view> names,
                                 std::initializer_list<const char*> variables) const {
  std::string last;
  for (const char* variable : variables) {
    if (const char* inherited = std::getenv(variable); inherited != nullptr) last = inherited;
  }
  for (std::size_t i = 0; i < words_.size(); ++i) {
    for (const std::string_view name : names) {
      const std::string prefix = std::string(name) + (name.starts_with("--") ? "=" : "");
      if (words_[i] == name) {
        if (i + 1 < words_.size()) last = words_[i + 1];
      } else if (words_[i].starts_with(prefix)) {
        last = words_[i].substr(prefix.size());
      }
    }
  }
  return last;
}

}  // namespace spinjam::slurm
