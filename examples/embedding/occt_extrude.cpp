// A dimensioned profile is solved, extruded with Open CASCADE and written as STEP. Then one dimension changes.
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_MakeWire.hxx>
#include <BRepCheck_Analyzer.hxx>
#include <BRepGProp.hxx>
#include <BRepPrimAPI_MakePrism.hxx>
#include <GProp_GProps.hxx>
#include <STEPControl_Reader.hxx>
#include <STEPControl_Writer.hxx>
#include <TopoDS.hxx>
#include <cmath>
#include <cstdio>
#include <gp_Circ.hxx>

#include <gcs/gcs.hpp>

namespace {

constexpr double height = 50;
constexpr double corner_radius = 15;
constexpr double bore = 12;
constexpr double thickness = 8;

/// A plate with one round corner and a hole at the center of that corner, sketched roughly.
struct Plate {
  explicit Plate(double width) {
    sketch.fixed(a);
    sketch.horizontal(bottom);
    sketch.vertical(right);
    sketch.horizontal(top);
    sketch.vertical(left);
    sketch.tangent_at(right, corner, c);
    sketch.tangent_at(top, corner, d);
    sketch.distance(bottom, width, "width");
    sketch.distance(left, height);
    sketch.radius(corner, corner_radius);
    sketch.diameter(hole, bore);
  }

  gcs::Problem sketch;
  gcs::PointRef a = sketch.point(0, 0), b = sketch.point(74, 3), c = sketch.point(77, 33);
  gcs::PointRef d = sketch.point(61, 47), e = sketch.point(-2, 45), center = sketch.point(60, 31);
  gcs::SegmentRef bottom = sketch.segment(a, b), right = sketch.segment(b, c);
  gcs::SegmentRef top = sketch.segment(d, e), left = sketch.segment(e, a);
  gcs::ArcRef corner = sketch.arc(center, c, d);
  gcs::CircleRef hole = sketch.circle(center, 5);
};

TopoDS_Shape extrude(const Plate& plate, const gcs::Solution& solution) {
  const auto at = [&](gcs::PointRef point) { return gp_Pnt(solution[point].x, solution[point].y, 0); };
  const auto circle = [&](gcs::CircleRef round) {
    return gp_Circ(gp_Ax2(at(plate.center), gp::DZ()), solution[round].radius);
  };
  BRepBuilderAPI_MakeWire outline;
  outline.Add(BRepBuilderAPI_MakeEdge(at(plate.a), at(plate.b)));
  outline.Add(BRepBuilderAPI_MakeEdge(at(plate.b), at(plate.c)));
  outline.Add(BRepBuilderAPI_MakeEdge(circle(plate.corner), at(plate.c), at(plate.d)));
  outline.Add(BRepBuilderAPI_MakeEdge(at(plate.d), at(plate.e)));
  outline.Add(BRepBuilderAPI_MakeEdge(at(plate.e), at(plate.a)));
  BRepBuilderAPI_MakeFace face(outline.Wire());
  face.Add(TopoDS::Wire(BRepBuilderAPI_MakeWire(BRepBuilderAPI_MakeEdge(circle(plate.hole))).Wire().Reversed()));
  return BRepPrimAPI_MakePrism(face.Face(), gp_Vec(0, 0, thickness));
}

double volume_in(const char* step_file) {
  STEPControl_Reader reader;
  if (reader.ReadFile(step_file) != IFSelect_RetDone || reader.TransferRoots() == 0) return 0;
  GProp_GProps properties;
  BRepGProp::VolumeProperties(reader.OneShape(), properties);
  return properties.Mass();
}

/// Whether the solid in the file has the volume that the dimensions give.
bool build(const Plate& plate, const gcs::SolveResult& result, double width, const char* step_file) {
  if (result.status != gcs::Status::solved) return false;
  const TopoDS_Shape solid = extrude(plate, result.solutions[0]);
  STEPControl_Writer writer;
  if (!BRepCheck_Analyzer(solid).IsValid() || writer.Transfer(solid, STEPControl_AsIs) != IFSelect_RetDone ||
      writer.Write(step_file) != IFSelect_RetDone) {
    return false;
  }
  const double pi = std::acos(-1.0);
  const double area = width * height - (1 - pi / 4) * corner_radius * corner_radius - pi * bore * bore / 4;
  const double volume = volume_in(step_file);
  std::printf("%s: volume %.6f, and by the dimensions %.6f\n", step_file, volume, area * thickness);
  return std::abs(volume - area * thickness) < 1e-8 * volume;
}

}  // namespace

int main() {
  const Plate plate(80);
  gcs::Editor editor(plate.sketch);
  const bool first = build(plate, editor.result(), 80, "plate_80.step");
  const bool second = build(plate, editor.set_value("width", 120), 120, "plate_120.step");
  return first && second ? 0 : 1;
}
