// The kernels of one instruction set, as the search calls them.
#pragma once

#include <gcs/search/kernel_contract.hpp>
#include <gcs/search/kernel_locus.hpp>
#include <gcs/search/kernel_newton.hpp>

namespace gcs::detail::GCS_LANES {

struct BoxKernels {
  BoxKernels(const BoxTask& task, Vector* scratch)
      : memory(scratch),
        contractor(*task.quadrics, memory),
        newton(task, memory),
        cut(memory.take(task.quadrics->unknowns)) {}

  Carver memory;
  BoxContractor contractor;
  BoxNewton newton;
  Real* cut;
};

/// With no `from`, it only makes room for the tracer.
template <int Dim = 2, int K = 1>
Index run_tracer(const BoxTask& task, ItemStack* from, Frontier& frontier) {
  if constexpr (Dim == 2) {
    if (task.locus->dim == 3) return run_tracer<3, K>(task, from, frontier);
  }
  if constexpr (K < most_drivers) {
    if (task.locus->drivers > K) return run_tracer<Dim, K + 1>(task, from, frontier);
  }
  Carver memory(from == nullptr ? nullptr : frontier.locus_scratch.data());
  Tracer<Dim, K> tracer(task, memory);
  if (from != nullptr) return tracer.trace(*from, frontier);
  frontier.locus_scratch.resize(memory.vectors());
  return 0;
}

inline Index trace(const BoxTask& task, ItemStack& from, Frontier& frontier) {
  return run_tracer(task, &from, frontier);
}

inline void prepare(const BoxTask& task, Frontier& frontier) {
  frontier.scratch.resize(BoxKernels(task, nullptr).memory.vectors());
  const BoxKernels kernels(task, frontier.scratch.data());
  kernels.contractor.set_known();
  kernels.newton.set_known();
  if (task.locus != nullptr) run_tracer(task, nullptr, frontier);
}

inline void contract(const BoxTask& task, Frontier& frontier) {
  Carver memory(frontier.scratch.data());
  const BoxContractor contractor(*task.quadrics, memory);
  const Index n = task.quadrics->unknowns;
  for (Batch boxes(frontier.fresh); !boxes.done(); boxes.advance()) {
    boxes.read(contractor.lo, 0, n);
    const unsigned lanes = boxes.read(contractor.hi, n, n);
    push_boxes(frontier.contracted, lanes & ~contractor.contract(lanes), contractor.lo, contractor.hi);
  }
}

inline void newton(const BoxTask& task, Frontier& frontier) {
  const BoxKernels kernels(task, frontier.scratch.data());
  Real *const lo = kernels.newton.lo, *const hi = kernels.newton.hi, *const cut = kernels.cut;
  const Index n = task.quadrics->unknowns;
  // Upper halves wait here, so that they follow all lower halves however many lanes there are.
  ItemStack& later = frontier.waiting;
  for (Batch boxes(frontier.contracted); !boxes.done(); boxes.advance()) {
    boxes.read(lo, 0, n);
    const unsigned lanes = boxes.read(hi, n, n) & ~kernels.newton.narrow();
    if (lanes == 0) continue;
    const BoxNewton::Choice choice = kernels.newton.choose();
    push_boxes(frontier.settled, lanes & choice.settled, lo, hi);
    frontier.stalled += std::popcount(lanes & choice.settled & ~choice.converged);
    for (Index j = 0; j < n; ++j) {
      const Mask chosen = less(abs(choice.unknown - static_cast<double>(j)), splat(0.5));
      const Real at = lo[j] + 0.49 * (hi[j] - lo[j]);  // Off the middle, where symmetric figures have their roots.
      cut[j] = select(chosen, at, lo[j]);
      kernels.contractor.hi[j] = select(chosen, at, hi[j]);
    }
    push_boxes(frontier.fresh, lanes & ~choice.settled, lo, kernels.contractor.hi);
    push_boxes(width == batch ? frontier.fresh : later, lanes & choice.split, cut, hi);
  }
  if (width != batch) later.move_onto(frontier.fresh);
}

inline constexpr Kernels table{prepare, contract, newton, trace};

}  // namespace gcs::detail::GCS_LANES
