#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "spinjam/model/config.hpp"

namespace spinjam {

/// Reads and validates a config. Each override is KEY=VALUE, with a dotted key and a YAML value.
/// Throws InputError, which names the file, the line, the key and the fix.
Config load_config(const std::string& path, const std::vector<std::string>& overrides = {});

/// The two halves of `load_config`, so that one rank can read for all. The text is UTF-8.
std::string read_config_text(const std::string& path);
/// `path` is never opened: it names the place in errors, the default output, and the folder in
/// which `initial.file` is sought second.
Config parse_config(const std::string& text, const std::string& path,
                    const std::vector<std::string>& overrides = {});

/// Where a dotted key got its value, ready for `InputError(place, message)`: "a.yaml:7: slabs",
/// "--set slabs", or "a.yaml: slabs" for a default. A swept key is found in the sweep.
std::string place_of(const std::string& text, const std::string& path,
                     const std::vector<std::string>& overrides, const std::string& key);

/// Values of a valid config that may not mean what their writer meant: for each its place, how it
/// was read, and how to make it plain.
std::vector<std::string> config_warnings(const std::string& text, const std::string& path,
                                         const std::vector<std::string>& overrides = {});

/// Moves of a typed rule that are one and the same, so that their rates add up.
std::vector<std::string> rule_warnings(const Config& config);

/// Defaults that a typed rule's writer may not expect. The last three arguments gave the config.
std::vector<std::string> rule_notes(const Config& config, const std::string& text,
                                    const std::string& path,
                                    const std::vector<std::string>& overrides = {});

/// For a word that `model` takes: one line on that model, and a config with its rule typed out.
std::string model_summary(std::string_view name);
std::string model_config(std::string_view name);

/// The config with every default filled in. Parsing it gives an equal Config, and readers of YAML
/// 1.1 and 1.2 agree on its types.
/// Swept keys come from `sweep`, and all that the points share from `points`.
std::string resolved_yaml(const Config& config);

/// The first key that makes the results differ, with both values: "p: 0.5 versus 0.25".
std::optional<std::string> first_difference(const Config& first, const Config& second);

/// The keys that are set, but serve only another method than the config's.
std::vector<std::string_view> ignored_keys(const Config& config);

/// Seconds from 90s, 10m, 1.5h, 2d, 1h30m, or Slurm's MM:SS, HH:MM:SS and D-HH[:MM[:SS]].
/// A bare number counts `bare_unit` seconds. Throws InputError, without a place.
double parse_duration(std::string_view text, double bare_unit = 1);

/// Every key with its default and meaning, as text for a terminal.
std::string config_help();
/// The same as a JSON Schema, for editors.
std::string config_schema();

}  // namespace spinjam
