// The names of the planners, as options spell them.
#include <array>
#include <string>

#include <gcs/call.hpp>
#include <gcs/planner.hpp>

namespace gcs {
namespace {

constexpr std::array names{"auto", "shared", "hoffmann", "dtree", "equational", "none"};

}  // namespace

const char* to_string(Planner planner) noexcept {
  const auto index = static_cast<std::size_t>(planner);
  return index < names.size() ? names[index] : "unknown";
}

Planner planner_named(std::string_view name) {
  std::string known;
  for (std::size_t index = 0; index < names.size(); ++index) {
    if (name == names[index]) return static_cast<Planner>(index);
    known += index == 0 ? "" : ", ";
    known += names[index];
  }
  throw InputError("planner: there is none called \"" + std::string(name) + "\"; use one of " + known + ".");
}

}  // namespace gcs
