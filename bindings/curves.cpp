#include <gcs/curves.hpp>

#include "common.hpp"

namespace gcs::python {
namespace {

CurveRef curve_of(const Solution& solution, std::string_view id) { return solution.problem().object<CurveRef>(id); }

/// For each parameter, the point, the direction and the curvature, with three coordinates each.
py::bytearray curve_samples(const Solution& solution, std::string_view id, const std::vector<double>& parameters) {
  const CurveRef curve = curve_of(solution, id);
  std::vector<CurveSample> samples;
  samples.reserve(parameters.size());
  for (const double parameter : parameters) samples.push_back(sample(solution, curve, parameter));
  return {reinterpret_cast<const char*>(samples.data()), samples.size() * sizeof(CurveSample)};
}

}  // namespace

void bind_curves(py::module_& module) {
  module.def("spline_through", [](Problem& problem, const std::vector<std::string>& ids, int degree, bool periodic,
                                  const std::string& id) {
    std::vector<PointRef> points;
    points.reserve(ids.size());
    for (const std::string& point : ids) points.push_back(problem.object<PointRef>(point));
    return problem.id(problem.spline_through(points, degree, periodic, id));
  });
  module.def("curve_samples", curve_samples);
  module.def("curve_range", [](const Solution& solution, std::string_view id) {
    const ParameterRange range = parameter_range(solution, curve_of(solution, id));
    return py::make_tuple(range.first, range.last);
  });
  module.def("curve_nearest", [](const Solution& solution, std::string_view id, double x, double y, double z) {
    return nearest_parameter(solution, curve_of(solution, id), {x, y, z});
  });
  module.def("curve_length",
             [](const Solution& solution, std::string_view id) { return length(solution, curve_of(solution, id)); });
}

}  // namespace gcs::python
