// Every real root of one block that has no closed form, with proof.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include <gcs/search/contractor.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail {

/// Points that the equations hold in a known shape, handedness included. Each list has `dim` numbers for each point.
struct BodyHint {
  std::vector<Index> at;     ///< Where the points are: unknown or known.
  std::vector<Index> shape;  ///< Known: where they are in any one frame.
};

/// What the terms do not show. It must be true, since proofs rely on it. Bars and their points are read from the terms.
struct BlockHints {
  int dim = 2;
  std::vector<BodyHint> bodies = {};
  /// For each unknown, or for none. If given, the search is by boxes, and splits the lowest tier that is still wide.
  std::vector<Index> tiers = {};
  /// For each unknown, or for none if all are lengths. The others are sought near 1, not near the extent.
  std::vector<char> is_length = {};
};

enum class BlockMethod : std::uint8_t {
  automatic,
  boxes,  ///< Branch and prune over all unknowns.
  locus,  ///< Over driving parameters, where the block is made of bars and bodies; else as `boxes`.
};

enum class InstructionSet : std::uint8_t { scalar, neon, avx2, avx512 };

/// The widest that this machine runs, and that the environment variable GCS_INSTRUCTION_SET allows.
/// All give the same results, bit for bit.
InstructionSet widest_instruction_set();

struct BlockOptions {
  /// Slack widens the search, so a complete search with no root proves that nothing comes that near.
  /// A block with more equations than unknowns needs it: there the surplus need only hold within the slack.
  Leeway leeway;
  /// The size of the figure's lengths: unbounded unknowns are first sought within a few of these. 0 guesses it.
  double extent = 0;
  int threads = 1;           ///< Started only once a search has proved long.
  std::int64_t budget = 0;   ///< The most boxes to try (about a microsecond each), on one thread; 0 for no limit.
  std::int64_t crowd = 0;    ///< More boxes that stay open than this are taken for a continuum; 0 for the usual number.
  bool refute_only = false;  ///< Stop at the first small box that cannot be ruled out, and list no root.
  bool brief = false;        ///< Search only by the locus method, and only if that takes some hundredths of a second.
  BlockMethod method = BlockMethod::automatic;
  InstructionSet instruction_set = widest_instruction_set();
  /// Called now and then on the caller's thread, with the boxes tried since it last was.
  std::function<void(std::int64_t)> on_work = {};
};

enum class RootKind : std::uint8_t {
  /// For any values of the known numbers in their intervals, exactly one root lies in the box, and meets the guards.
  certified,
  /// A small box that could not be ruled out: a multiple root, very close roots, or a near miss.
  cluster,
  /// A guard is too near its floor to tell: most likely a zero radius or a segment of no length.
  on_guard,
};

/// Where several apply, the last.
enum class BlockEnding : std::uint8_t {
  complete,   ///< No root lies outside the boxes listed.
  undecided,  ///< The budget ran out, `refute_only` failed to, or roots at infinity could not be told from far ones.
  continuum,  ///< The roots seem to fill a curve or more, which is not proved. Some of them are listed.
  postponed,  ///< The search would not have been `brief`. No root is listed.
  stopped,    ///< By the Control.
};

struct BlockRoots {
  /// For each root, an interval for each of the block's unknowns, in their order. The boxes are disjoint. Neither they
  /// nor their order depend on the threads or the instruction set.
  Lists<Interval> boxes;
  std::vector<RootKind> kinds;
  BlockEnding ending = BlockEnding::complete;
  std::int64_t work = 0;  ///< Boxes tried.
  int drivers = 0;        ///< The parameters of the locus method, where it ran.

  [[nodiscard]] Index size() const { return count(kinds); }
  [[nodiscard]] bool complete() const { return ending == BlockEnding::complete; }
};

/// Prepared once, and run for many values of the known numbers, by one thread at a time.
///
/// It is fastest on bars between points, written as `dim` squares of differences and known terms. Where all known
/// points have exactly 0 for one coordinate, half the roots are found by reflection.
class BlockSolver {
 public:
  BlockSolver(Block block, const BlockHints& hints);
  BlockSolver(BlockSolver&&) noexcept;
  BlockSolver& operator=(BlockSolver&&) noexcept;
  ~BlockSolver();

  /// `numbers` holds a bounded interval for each known number, and for each unknown its domain, which may be infinite.
  /// The result lasts until the next run.
  const BlockRoots& solve(std::span<const Interval> numbers, const BlockOptions& options, Control& control);
  /// In place of a search, where it is known that these small boxes hold all roots between them.
  const BlockRoots& prove(const Lists<Interval>& boxes, std::span<const Interval> numbers, const BlockOptions& options,
                          Control& control);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace gcs::detail
