// Three solids of Open CASCADE are modelled at the origin, and put in place by joints: a lid on a box, and a pin.
#include <BRepBndLib.hxx>
#include <BRepPrimAPI_MakeBox.hxx>
#include <BRepPrimAPI_MakeCylinder.hxx>
#include <BRep_Builder.hxx>
#include <Bnd_Box.hxx>
#include <STEPControl_Writer.hxx>
#include <TopLoc_Location.hxx>
#include <TopoDS_Compound.hxx>
#include <cmath>
#include <cstdio>
#include <gp_Ax3.hxx>
#include <gp_Trsf.hxx>

#include <gcs/gcs.hpp>

namespace {

constexpr double width = 80, depth = 50, height = 30, thickness = 4;

TopoDS_Shape placed(const TopoDS_Shape& solid, const gcs::Pose& pose) {
  const auto& [first, second, third] = pose.rotation;
  const gp_Ax3 axes(gp_Pnt(pose.at.x, pose.at.y, pose.at.z), gp_Dir(first.z, second.z, third.z),
                    gp_Dir(first.x, second.x, third.x));
  gp_Trsf move;
  move.SetDisplacement(gp_Ax3(), axes);
  return solid.Moved(TopLoc_Location(move));
}

}  // namespace

int main() {
  constexpr gcs::Coords x{1, 0, 0}, y{0, 1, 0};
  gcs::Problem p(3);
  const gcs::BodyRef box = gcs::add_body(p), lid = gcs::add_body(p), pin = gcs::add_body(p);
  p.fixed(box);
  const gcs::FrameRef rim = gcs::add_frame(p, box, {0, 0, height}, x, y), edge = gcs::add_frame(p, lid, {}, x, y);
  gcs::add_joint(p, gcs::Joint::revolute, rim, edge, "hinge");
  gcs::add_joint(p, gcs::Joint::fixed, rim, gcs::add_frame(p, pin), "pin");
  gcs::add_turn(p, rim, edge, 60, "opening");
  const gcs::SolveResult result = gcs::solve(p);
  if (result.status != gcs::Status::solved) return 1;

  const gcs::Solution& solution = result.solutions[0];
  TopoDS_Compound assembly;
  const BRep_Builder builder;
  builder.MakeCompound(assembly);
  builder.Add(assembly, placed(BRepPrimAPI_MakeBox(width, depth, height).Shape(), pose_of(solution, box)));
  builder.Add(assembly, placed(BRepPrimAPI_MakeBox(width, depth, thickness).Shape(), pose_of(solution, lid)));
  builder.Add(assembly, placed(BRepPrimAPI_MakeCylinder(2, width).Shape(), pose_of(solution, pin)));
  STEPControl_Writer writer;
  if (writer.Transfer(assembly, STEPControl_AsIs) != IFSelect_RetDone || writer.Write("box.step") != IFSelect_RetDone)
    return 1;

  Bnd_Box bounds;
  BRepBndLib::Add(assembly, bounds);
  const double top = height + depth * std::sqrt(3.0) / 2 + thickness / 2;
  std::printf("box.step: the open lid reaches %.6f, and by the dimensions %.6f\n", bounds.CornerMax().Z(), top);
  return std::abs(bounds.CornerMax().Z() - top) < 1e-5 ? 0 : 1;
}
