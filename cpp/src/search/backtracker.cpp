#include <gcs/search/backtracker.hpp>

#include <algorithm>

namespace gcs::detail {

Backtracker::Backtracker(Stages& stages)
    : stages_(stages), size_(stages.unfolded().first_output), choices_(size_, none), doubts_(size_ + 1, 0) {}

Backtracker::Outcome Backtracker::next(Control& control) {
  const bool propagate = stages_.options().propagate;
  while (depth_ >= 0) {
    if (depth_ == size_) {
      fruitful_ = size_;
      --depth_;
      entering_ = false;
      return Outcome::found;
    }
    if (entering_) {
      if (!stages_.enter(depth_, control)) return Outcome::interrupted;
      choices_[depth_] = none;
      fruitful_ = std::min(fruitful_, depth_);
      if (!culprits_.empty()) culprits_[depth_].clear();
      entering_ = false;
    }
    const Index root = ++choices_[depth_];
    if (root == stages_.roots(depth_)) {
      retreat();
      continue;
    }
    stages_.choose(depth_, root);
    if (propagate && stages_.roots(depth_) > 1 && !stages_.propagates(depth_, control)) {
      fruitful_ = depth_ + 1;  // Propagation names no culprit, so no earlier stage may be jumped over.
      continue;
    }
    doubts_[depth_ + 1] = doubts_[depth_] | stages_.doubt(depth_, root);
    ++depth_;
    entering_ = true;
  }
  return Outcome::exhausted;
}

/// Leaves a stage that has no more roots, for the latest one that could change that.
void Backtracker::retreat() {
  if (depth_ < fruitful_) {
    --depth_;
    return;
  }
  culprits_.resize(size_);
  std::vector<Index>& own = culprits_[depth_];
  merged_.clear();
  std::ranges::set_union(own, stages_.unfolded().parents[depth_], std::back_inserter(merged_));
  depth_ = merged_.empty() ? -1 : merged_.back();
  if (depth_ < 0) return;
  merged_.pop_back();
  own.clear();
  std::ranges::set_union(merged_, culprits_[depth_], std::back_inserter(own));
  std::swap(own, culprits_[depth_]);
}

bool Backtracker::bring_together(Control& control) {
  output_doubt_ = 0;
  for (Index stage = size_; stage < count(stages_.unfolded().stages); ++stage) {
    if (!stages_.enter(stage, control)) {
      depth_ = size_;  // So that it is found again.
      return false;
    }
    stages_.choose(stage, 0);
    output_doubt_ |= stages_.doubt(stage, 0);
  }
  return true;
}

bool Backtracker::at_last() const {
  for (Index stage = 0; stage < size_; ++stage) {
    if (choices_[stage] + 1 < stages_.roots(stage)) return false;
  }
  return true;
}

double Backtracker::fraction() const {
  double done = 0, share = 1;
  for (Index stage = 0; stage < depth_ && share > 1e-4; ++stage) {
    share /= stages_.roots(stage);
    done += share * choices_[stage];
  }
  return depth_ < 0 ? 1 : done;
}

}  // namespace gcs::detail
