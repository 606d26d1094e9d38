#include "spinjam/tables/attributes.hpp"

#include <cstdlib>

namespace spinjam {

std::map<std::string, Attribute> attributes_of(const Point& point) {
  const Rule& rule = point.rule;
  std::map<std::string, Attribute> all = {{"model", rule.name},
                                          {"p", point.p},
                                          {"sites", point.chain.sites},
                                          {"boundary", std::string(name_of(point.chain.boundary))}};
  const PaperModel* chain = paper_model(rule.name);
  if (chain != nullptr && chain->has_asymmetry) all["asymmetry"] = asymmetry_of(rule);
  if (point.until) all["until"] = *point.until;
  if (point.until && chain != nullptr) {
    all["temperature"] = rule.origin.temperature;
    if (chain->has_diffusion()) all["diffusion"] = rule.origin.diffusion;
  }
  if (!rule.stays_blocked())
    all["engine"] = std::string(point.engine == Scheme::events ? "events" : "attempts");
  if (point.shared_clocks > 1) all["shared_clocks"] = std::int64_t{point.shared_clocks};
  for (const auto& [name, value] : point.parameters) all[name] = value;
  if (!point.lattice.is_chain()) {
    all["lattice"] = std::string(name_of(point.lattice.kind));
    all["width"] = point.lattice.width;
    all["length"] = point.length();
    all["sides"] = std::string(name_of(point.lattice.sides));
  }
  return all;
}

std::map<std::string, Attribute> attributes_of(const Config& config, std::size_t point) {
  std::map<std::string, Attribute> all = attributes_of(config.points[point]);
  std::size_t stride = config.points.size();
  for (const SweepAxis& axis : config.sweep) {
    stride /= axis.values.size();
    if (axis.key.find('.') == std::string::npos) continue;
    const std::string& text = axis.values[point / stride % axis.values.size()];
    char* end = nullptr;
    const double number = std::strtod(text.c_str(), &end);
    all[axis.key] = *end == '\0' ? Attribute(number) : Attribute(text);
  }
  return all;
}

}  // namespace spinjam
