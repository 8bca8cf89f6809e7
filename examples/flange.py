"""A flange whose sizes all follow from its bore, with any number of bolts."""

import gcs_native

p = gcs_native.Problem()
bore, bolt = p.variable("bore", 50), p.variable("bolt", 10)
bolt_circle = p.variable("bolt_circle", bore + 4 * bolt)

center, spot = p.point(0, 0), p.point(45, 0)
inner, outer, hole = p.circle(center, 25), p.circle(center, 60), p.circle(spot, 5)
p.fixed(center)
p.horizontal(center, spot)
p.diameter(inner, bore)
p.distance(center, spot, bolt_circle / 2)
p.diameter(hole, bolt + 1)
p.distance(hole, outer, bolt, side="inside")
p.diameter(outer, reference=True, id="size")

neighbour = p.circular_pattern(hole, 6, center, id="bolts")[0][hole]
p.distance(hole, neighbour, min=2 * bolt, id="room")  # For a spanner.
print(f"6 bolts: {p.solve().values['room']:.1f} between the holes")

p.circular_pattern(hole, 8, center, id="bolts")
values = p.solve().values
print(f"8 bolts: {values['room']:.1f} between the holes, {values['size']:.0f} across")
print(f"the bolts can grow to {p.range(bolt).high:.2f}")
p.save("flange.json")
