#include "options.hpp"

#include <array>
#include <cmath>

#include <gcs/model/fields.hpp>
#include <gcs/support/float_environment.hpp>

#include "border.hpp"

using namespace gcs::detail;

namespace {

template <std::size_t size>
std::string_view known_option(const char* name, const std::array<std::string_view, size>& names) {
  const std::size_t found = find_word(required(name, "name"), names);
  if (found == size) refuse({in_quotes(name), " is none of ", listed(names), ".", suggestion(name, names)});
  return names[found];
}

int whole(std::string_view name, double value) {
  if (!(value >= 1 && value <= 2e9) || value != std::floor(value))
    refuse({name, " must be a whole number from 1 to 2e9."});
  return static_cast<int>(value);
}

}  // namespace

gcs_code gcs_options_new(gcs_options** options, gcs_error* error) {
  return hand_out(options, error, [] {
    gcs::SolveAllOptions made;
    made.cancel.emplace();
    return made;
  });
}

void gcs_options_free(gcs_options* options) { delete options; }

gcs_code gcs_options_set_number(gcs_options* options, const char* name, double value, gcs_error* error) {
  static constexpr std::array<std::string_view, 9> names{
      "timeout", "tolerance", "absolute_tolerance", "angle_tolerance", "limit", "threads", "flips", "keep", "follow"};
  return guarded(error, [&] {
    const FloatEnvironment environment;
    gcs::SolveAllOptions& all = required(options, "options")->all;
    const std::string_view option = known_option(name, names);
    if (option == "timeout") all.timeout = value;
    if (option == "tolerance") all.tolerance.relative = value;
    if (option == "absolute_tolerance") all.tolerance.absolute = value;
    if (option == "angle_tolerance") all.tolerance.angle = value;
    if (option == "limit") all.limit = whole(option, value);
    if (option == "threads") all.threads = whole(option, value);
    if (option == "flips") options->flips = value != 0;
    if (option == "keep") options->keep = value != 0;
    if (option == "follow") options->follow = value != 0;
  });
}

gcs_code gcs_options_set_word(gcs_options* options, const char* name, const char* word, gcs_error* error) {
  static constexpr std::array<std::string_view, 3> names{"planner", "method", "prefer"};
  return guarded(error, [&] {
    gcs::SolveAllOptions& all = required(options, "options")->all;
    const std::string_view option = known_option(name, names);
    if (option == "planner") all.planner = gcs::planner_named(required(word, "word"));
    if (option == "method") all.method = gcs::method_named(required(word, "word"));
    if (option == "prefer") options->prefer = gcs::prefer_named(required(word, "word"));
  });
}

gcs_code gcs_options_set_progress(gcs_options* options, gcs_progress_callback callback, void* context,
                                  gcs_error* error) {
  return guarded(error, [&] {
    auto& progress = required(options, "options")->all.progress;
    progress = nullptr;
    if (callback == nullptr) return;
    progress = [=](const gcs::Progress& now) { return callback(context, now.fraction, now.solutions) != 0; };
  });
}

void gcs_options_cancel(const gcs_options* options) {
  if (options != nullptr && options->all.cancel) options->all.cancel->cancel();
}
