"""The profile of a bottle: an elliptic heel, a wall, and a shoulder that meets wall and neck with their curvature."""

import gcs_native

p = gcs_native.Problem()
origin, hub = p.point(0, 0), p.point(21, 13)
sole, hip = p.point(20, 0), p.point(36, 12)
poles = [p.point(*at) for at in [(35, 110), (36, 125), (34, 140), (13, 150), (11, 165), (12, 180)]]
lip = p.point(12, 215)

bottom, wall, neck = p.segment(origin, sole), p.segment(hip, poles[0]), p.segment(poles[-1], lip)
ellipse = p.ellipse(hub, hip, 12)
heel = p.elliptic_arc(ellipse, sole, heel_top := p.point(36, 12))
shoulder = p.spline(poles, id="shoulder")

p.fixed(origin)
p.horizontal(bottom)
p.horizontal(hub, hip)
p.horizontal(hip, heel_top)
p.vertical(hub, sole)
p.radius(heel, 12)
p.distance(hub, hip, 15)
for straight, end in (wall, poles[0]), (neck, poles[-1]):
    p.vertical(straight)
    p.tangent(straight, shoulder, at=end)
    p.curvature(straight, shoulder, at=end)
for a, b in (0, 1), (1, 2), (3, 4), (4, 5):
    p.offset(poles[a], poles[b], 15, axis="y")
p.offset(origin, hip, 35, axis="x", id="body radius")
p.offset(origin, lip, 12, axis="x")
p.offset(origin, lip, 215, axis="y")
p.distance(wall, 100)
p.length(shoulder, 80)

result = p.solve()
print(f"{result.status}, with {result.dof} freedoms; the shoulder is {result.solution.curve(shoulder).length:.1f} long")
gcs_native.draw(result, "bottle.svg")
