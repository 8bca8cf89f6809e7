#include <gcs/search/backtracker.hpp>

#include <algorithm>
#include <numeric>
#include <utility>

namespace gcs::detail {

Backtracker::Backtracker(Stages& stages)
    : stages_(stages),
      size_(stages.unfolded().first_output),
      choices_(size_, none),
      followed_(size_, 0),
      doubts_(size_ + 1, 0) {}

Backtracker::Outcome Backtracker::next(Control& control) {
  while (depth_ >= 0) {
    if (depth_ == size_) {
      fruitful_ = solved_ = size_;
      --depth_;
      entering_ = false;
      return Outcome::found;
    }
    if (entering_) {
      if (!stages_.enter(depth_, control)) return Outcome::interrupted;
      choices_[depth_] = none;
      followed_[depth_] = 0;
      fruitful_ = std::min(fruitful_, depth_);
      if (!culprits_.empty()) culprits_[depth_].clear();
      entering_ = false;
    }
    if (std::exchange(followed_[depth_], 0) != 0) stages_.end_branch(depth_, depth_ < solved_);
    if (!stages_.reach(depth_, choices_[depth_] + 1, control)) return Outcome::interrupted;
    const Index root = ++choices_[depth_];
    solved_ = std::min(solved_, depth_);
    if (root == stages_.roots(depth_)) {
      retreat();
      continue;
    }
    stages_.choose(depth_, root);
    if (stages_.begin_branch(depth_)) {
      merged_.resize(depth_ + 1);
      std::iota(merged_.begin(), merged_.end(), 0);
      if (!stages_.propagates(merged_, control)) {
        fruitful_ = depth_ + 1;  // Propagation names no culprit, so no earlier stage may be jumped over.
        continue;
      }
    }
    followed_[depth_] = 1;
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
    if (stages_.roots(stage) == 0) {  // It is too far away to be followed.
      output_doubt_ |= Doubt::unsolved;
      break;
    }
    stages_.choose(stage, 0);
    output_doubt_ |= stages_.doubt(stage, 0);
  }
  return true;
}

Index Backtracker::first_multiple() const {
  for (Index stage = 0; stage < size_; ++stage) {
    if ((doubts_[stage + 1] & Doubt::multiple) != 0) return stage;
  }
  return none;
}

bool Backtracker::at_last() const {
  for (Index stage = 0; stage < size_; ++stage) {
    if (choices_[stage] + 1 < stages_.roots(stage) || stages_.has_more(stage)) return false;
  }
  return true;
}

double Backtracker::fraction(double part) const {
  double done = 0, share = 1;
  for (Index stage = 0; stage < depth_ && share > least_progress; ++stage) {
    share /= stages_.roots(stage) + (stages_.has_more(stage) ? 1 : 0);
    done += share * choices_[stage];
  }
  return depth_ < 0 ? 1 : done + share * part;
}

}  // namespace gcs::detail
