// The inner loop of a batch: read, solve and write a chunk of problems, without the GIL.
#include <array>
#include <chrono>
#include <cstdint>
#include <exception>
#include <new>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include <gcs/model/formulas.hpp>
#include <gcs/solve.hpp>
#include <gcs/solve_all.hpp>
#include <gcs/support/control.hpp>
#include <gcs/support/json_writer.hpp>
#include <gcs/support/text.hpp>
#include <gcs/values.hpp>

#include "common.hpp"

namespace gcs::python {
namespace {

/// As Python's Task: index, digest, source, text, error, and the status that an error gives.
/// The views are of bytes objects, which the caller's list keeps alive.
using Task =
    std::tuple<std::uint64_t, std::uint64_t, std::string_view, std::string_view, std::string_view, std::string>;

struct Answer {
  std::string status;
  std::string json;
};

Answer error_answer(std::string_view status, std::string_view error) {
  detail::JsonWriter json;
  json.begin_object().field("status", status).field("error", error).end_object();
  return {std::string(status), json.take()};
}

template <class Result>
Answer answer_of(const Result& result) {
  return {to_string(result.status), to_json(result)};
}

std::size_t count_of(const py::object& value, std::string_view name) {
  const Py_ssize_t number = PyIndex_Check(value.ptr()) != 0 ? PyNumber_AsSsize_t(value.ptr(), nullptr) : 0;
  if (number < 1) detail::refuse({name, " must be a whole number of 1 or more."});
  return static_cast<std::size_t>(number);
}

class Question {
 public:
  Question(const py::dict& options, const std::optional<CancelToken>& cancel) {
    const py::dict keywords = options.attr("copy")();
    const auto take = [&](const char* name) -> py::object { return keywords.attr("pop")(name, py::none()); };
    all_ = py::bool_(take("all"));
    if (const py::object given = take("set"); !given.is_none()) settings_ = given.cast<decltype(settings_)>();
    if (const py::object size = take("max_bytes"); !size.is_none()) limits_.max_bytes = count_of(size, "max_bytes");
    if (all_) {
      if (const py::object name = take("planner"); !name.is_none())
        search_.planner = planner_named(name.cast<std::string>());
      if (const py::object name = take("method"); !name.is_none())
        search_.method = method_named(name.cast<std::string>());
      if (const py::object limit = take("limit"); !limit.is_none()) search_.limit = count_of(limit, "limit");
    }
    CallOptions& common = all_ ? static_cast<CallOptions&>(search_) : track_;
    const Call reader(common, keywords);
    common.progress = nullptr;  // Workers get no signals, and need not take the GIL to look for one.
    common.cancel = cancel;
    const detail::Control checked(common);
  }

  /// Whatever goes wrong with one problem is that problem's answer.
  [[nodiscard]] Answer answer(std::string_view text) const {
    try {
      Problem problem = parse(text, limits_);
      for (const auto& [name, value] : settings_) {
        detail::find_settable(detail::model_of(problem), name);
        define(problem, name, value);
      }
      return all_ ? answer_of(solve_all(problem, search_)) : answer_of(solve(problem, track_));
    } catch (const InputError& error) {
      return error_answer("refused", error.what());
    } catch (const std::bad_alloc&) {
      return error_answer("failed", "out of memory");
    } catch (const std::exception& error) {
      return error_answer("failed", error.what());
    }
  }

 private:
  bool all_ = false;
  std::vector<std::pair<std::string, std::string>> settings_;  ///< Names, with a number or an expression.
  Limits limits_;
  SolveOptions track_;
  SolveAllOptions search_;
};

/// The answer's own keys follow those that say which problem it is for.
void append_line(std::string& lines, const Task& task, const Answer& answer) {
  std::array<char, 16> digest{};
  for (int k = 0; k < 16; ++k) digest[k] = "0123456789abcdef"[(std::get<1>(task) >> (60 - 4 * k)) & 15];
  detail::JsonWriter json;
  json.begin_object().field("index", std::get<0>(task)).field("digest", std::string_view(digest.data(), digest.size()));
  lines += json.field("source", std::get<2>(task)).take();
  lines += ',';
  lines.append(answer.json, 1);
  lines += '\n';
}

/// The line feeds. Where lines are long, it is many times as fast as `bytes.count`.
std::size_t count_lines(std::string_view text) {
  std::size_t lines = 0;
  for (std::size_t at = text.find('\n'); at != std::string_view::npos; at = text.find('\n', at + 1)) ++lines;
  return lines;
}

/// Ends early once `seconds` have passed. An answer that a cancel may have cut short is dropped.
py::tuple solve_chunk(const std::vector<Task>& tasks, const py::dict& options, double seconds,
                      const std::optional<CancelToken>& cancel) {
  const Question question(options, cancel);
  std::string lines;
  std::vector<std::string> statuses;
  {
    const py::gil_scoped_release released;
    const auto end = std::chrono::steady_clock::now() + std::chrono::duration<double>(seconds);
    for (const Task& task : tasks) {
      const auto& [index, digest, source, text, error, status] = task;
      Answer answer = error.empty() ? question.answer(text) : error_answer(status, error);
      if (cancel && cancel->cancelled()) break;
      append_line(lines, task, answer);
      statuses.push_back(std::move(answer.status));
      if (std::chrono::steady_clock::now() > end) break;
    }
  }
  return py::make_tuple(py::bytes(lines), statuses);
}

}  // namespace

void bind_batch(py::module_& module) {
  module.def("count_lines", &count_lines);
  module.def("solve_chunk", &solve_chunk);
}

}  // namespace gcs::python
