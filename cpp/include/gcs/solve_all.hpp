// Every solution of a figure that cannot deform: all at once, one at a time, or only their number.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <gcs/call.hpp>
#include <gcs/planner.hpp>
#include <gcs/problem.hpp>
#include <gcs/solution.hpp>

namespace gcs {

class Plan;

/// The ways to run a plan. All give the same solutions.
enum class Method {
  automatic,  ///< As `backtrack`, with each block that can have one in a frame of its own. Its name is "auto".
  backtrack,  ///< Solves the blocks in turn, and goes back where one fails (M1).
  propagate,  ///< Also tries each root on all the equations that are still to come (M2).
  global,     ///< Searches the blocks of a cluster as one, and splits the unknowns in the plan's order (M3).
};

GCS_API const char* to_string(Method method) noexcept;

/// The method that `to_string` calls `name`. Throws InputError where there is none.
GCS_API Method method_named(std::string_view name);

struct SolveAllOptions : CallOptions {
  Planner planner = Planner::automatic;
  const Plan* plan = nullptr;  ///< One that was made before, in place of `planner`.
  Method method = Method::automatic;
  std::optional<std::size_t> limit;                ///< Stop after this many solutions.
  std::size_t max_bytes = std::size_t{256} << 20;  ///< Stop before the solutions held take more memory than this.
  int threads = 1;
  /// Passes on the midpoint of each block's root, as the papers do. Nothing is then complete or certified.
  bool midpoints = false;
};

/// Solutions in one array. A Solution is made when it is read.
class GCS_API Solutions {
 public:
  class Iterator {
   public:
    using iterator_category = std::input_iterator_tag;
    using value_type = Solution;
    using reference = Solution;
    using pointer = void;
    using difference_type = std::ptrdiff_t;

    Iterator() = default;
    Iterator(const Solutions& solutions, std::size_t index) : solutions_(&solutions), index_(index) {}
    Solution operator*() const { return (*solutions_)[index_]; }
    Iterator& operator++() { return ++index_, *this; }
    Iterator operator++(int) { return {*solutions_, index_++}; }
    friend bool operator==(Iterator a, Iterator b) { return a.index_ == b.index_; }
    friend bool operator!=(Iterator a, Iterator b) { return !(a == b); }

   private:
    const Solutions* solutions_ = nullptr;
    std::size_t index_ = 0;
  };

  Solutions() = default;
  /// Internal: the numbers of each solution in turn, and its error bound, which is negative unless it is certified.
  Solutions(const Problem& problem, std::vector<double> numbers, std::vector<double> bounds);

  [[nodiscard]] std::size_t size() const noexcept { return bounds_.size(); }
  [[nodiscard]] bool empty() const noexcept { return bounds_.empty(); }
  /// Throws std::out_of_range past the end.
  [[nodiscard]] Solution operator[](std::size_t index) const;
  [[nodiscard]] Solution front() const { return (*this)[0]; }
  [[nodiscard]] Iterator begin() const { return {*this, 0}; }
  [[nodiscard]] Iterator end() const { return {*this, size()}; }

  /// Each solution's `numbers()`, one after another.
  [[nodiscard]] const std::vector<double>& numbers() const noexcept { return numbers_; }

 private:
  std::optional<Problem> problem_;
  std::vector<double> numbers_;
  std::vector<double> bounds_;
};

/// How a search for every solution ended.
struct SearchResult {
  Status status = Status::failed;
  bool complete = false;   ///< It is proved that no solution lies outside the small boxes around those found.
  bool certified = false;  ///< Each of those boxes is proved to hold exactly one.
  std::string reason;      ///< In words, why it is not complete; else empty.
  Statistics statistics{};
};

struct SolveAllResult : SearchResult {
  Solutions solutions;  ///< In the same order on every run. The first is near the drawing.
};

struct CountResult : SearchResult {
  /// In decimal, since it may have any size. It is proved where `complete` and `certified` are both true.
  std::string count = "0";
};

[[nodiscard]] GCS_API SolveAllResult solve_all(const Problem& problem, const SolveAllOptions& options = {});

/// Hands each solution to `take` as it is found, and keeps none. Returning false stops the search.
GCS_API SearchResult for_each_solution(const Problem& problem, const std::function<bool(const Solution&)>& take,
                                       const SolveAllOptions& options = {});

/// Multiplies what is independent, and so lists nothing unless a root is in doubt. `limit` has no effect.
[[nodiscard]] GCS_API CountResult count_solutions(const Problem& problem, const SolveAllOptions& options = {});

/// The solutions of `solve_all`, each found when it is asked for. One thread at a time may use it.
class GCS_API SolutionStream {
 public:
  explicit SolutionStream(const Problem& problem, const SolveAllOptions& options = {});
  SolutionStream(SolutionStream&& other) noexcept;
  SolutionStream& operator=(SolutionStream&& other) noexcept;
  ~SolutionStream();

  /// Nothing at the end, or where this call was stopped: the options' timeout counts for each call anew, and a later
  /// one goes on from there.
  [[nodiscard]] std::optional<Solution> next();
  /// The same, with the timeout, cancel and progress of `call`.
  [[nodiscard]] std::optional<Solution> next(const CallOptions& call);

  /// Its status is `stopped` until the end has been reached.
  [[nodiscard]] SearchResult result() const;

 private:
  struct State;
  State* state_;
};

[[nodiscard]] GCS_API std::string to_json(const SearchResult& result);
[[nodiscard]] GCS_API std::string to_json(const SolveAllResult& result);
[[nodiscard]] GCS_API std::string to_json(const CountResult& result);

}  // namespace gcs
