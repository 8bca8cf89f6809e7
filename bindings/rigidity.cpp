#include <gcs/analyze.hpp>
#include <gcs/model/json.hpp>
#include <gcs/network.hpp>
#include <gcs/suggest.hpp>

#include "common.hpp"

namespace gcs::python {
namespace {

using Ids = ConstraintNetwork::Ids;

/// Runs `body(options)`. Ctrl-C and errors in `progress` come out as themselves, and any other stop as a TimeoutError.
template <class Body>
auto stoppable(const py::dict& keywords, const Body& body) {
  CallOptions options;
  auto result = Call(options, keywords).run([&]() -> std::optional<decltype(body(options))> {
    try {
      return std::make_optional(body(options));
    } catch (const StoppedError&) {
      return std::nullopt;
    }
  });
  if (result) return std::move(*result);
  PyErr_SetString(PyExc_TimeoutError, StoppedError().what());
  throw py::error_already_set();
}

/// Adds a method whose last argument is the options.
template <class Result, class... Arguments>
struct Method {
  using Pointer = Result (ConstraintNetwork::*)(Arguments..., const CallOptions&) const;

  static auto of(Pointer method) {
    return [method](const ConstraintNetwork& network, Arguments... arguments, const py::dict& keywords) {
      auto result =
          stoppable(keywords, [&](const CallOptions& options) { return (network.*method)(arguments..., options); });
      if constexpr (std::is_same_v<Result, Distribution>) {
        return std::pair(result.ok, std::move(result.reached));
      } else if constexpr (std::is_same_v<Result, NetworkFlow>) {
        py::list nodes, demands;
        for (const auto& n : result.nodes) nodes.append(py::make_tuple(n.id, n.is_ground, n.freedoms, n.reached));
        for (const auto& d : result.demands) {
          demands.append(py::make_tuple(d.id, d.is_overload, d.equations, d.scope, d.flows));
        }
        return py::make_tuple(nodes, demands);
      } else if constexpr (std::is_same_v<Result, Rigidity>) {
        return to_string(result);
      } else {
        return result;
      }
    };
  }
};

void bind_network(py::module_& module) {
  using Found = std::optional<Ids>;
  py::class_<ConstraintNetwork>(module, "Network")
      .def(py::init([](Problem problem, bool by_boost, const py::dict& keywords) {
        const FlowMethod method = by_boost ? FlowMethod::boost : FlowMethod::warm;
        return stoppable(keywords,
                         [&](const CallOptions& options) { return ConstraintNetwork(problem, method, options); });
      }))
      .def("within", &ConstraintNetwork::within)
      .def("flow", Method<NetworkFlow, const Ids&, int>::of(&ConstraintNetwork::flow))
      .def("dor", &ConstraintNetwork::dor)
      .def("count", &ConstraintNetwork::count)
      .def("distribute", Method<Distribution, const Ids&, int>::of(&ConstraintNetwork::distribute))
      .def("distribute_constraint",
           Method<Distribution, const std::string&, int>::of(&ConstraintNetwork::distribute_constraint))
      .def("dense", Method<Found, int>::of(&ConstraintNetwork::dense))
      .def("minimal_dense", Method<Found, int>::of(&ConstraintNetwork::minimal_dense))
      .def("over_rigid", Method<Found>::of(&ConstraintNetwork::over_rigid))
      .def("minimal_over_rigid", Method<Found>::of(&ConstraintNetwork::minimal_over_rigid))
      .def("minimal_rigid", Method<Found>::of(&ConstraintNetwork::minimal_rigid))
      .def("dor_minimal", Method<std::vector<Ids>, const Ids&>::of(&ConstraintNetwork::dor_minimal))
      .def("separators", Method<std::vector<Ids>, int>::of(&ConstraintNetwork::separators))
      .def("structural_rigidity", Method<Rigidity>::of(&ConstraintNetwork::structural_rigidity))
      .def("extended_rigidity", Method<Rigidity>::of(&ConstraintNetwork::extended_rigidity));
}

/// A field that a stopped analysis does not have.
template <class T>
auto field(T Analysis::*member) {
  return [member](const Analysis& analysis) {
    return analysis.stopped ? py::object(py::none()) : py::cast(analysis.*member);
  };
}

}  // namespace

void bind_rigidity(py::module_& module) {
  py::class_<Analysis>(module, "Analysis")
      .def("to_json", [](const Analysis& analysis) { return to_json(analysis); })
      .def_property_readonly("status", [](const Analysis& analysis) { return analysis.stopped ? "stopped" : nullptr; })
      .def_property_readonly("dof", field(&Analysis::dof))
      .def_property_readonly("deformations", field(&Analysis::deformations))
      .def_property_readonly("redundancy", field(&Analysis::redundancy))
      .def_property_readonly("dependent", field(&Analysis::dependent))
      .def_property_readonly("rigid_parts", field(&Analysis::rigid_parts))
      .def_property_readonly("free", field(&Analysis::free));

  module.def("analyze", [](Problem problem, std::size_t max_overlapping, bool check_values, const py::dict& keywords) {
    AnalyzeOptions options;
    options.max_overlapping = max_overlapping;
    options.check_values = check_values;
    return Call(options, keywords).run([&] { return analyze(problem, options); });
  });

  module.def("suggest", [](Problem problem, bool anchor, const py::dict& keywords) {
    SuggestOptions options;
    options.anchor = anchor;
    return Call(options, keywords).run([&] {
      const Suggestions found = suggest(problem, options);
      return found.stopped ? std::string() : detail::constraints_to_json(found.problem, problem.constraint_count());
    });
  });

  bind_network(module);
}

}  // namespace gcs::python
