"""Two stages of gears turn a lead screw. Where must the motor be, for the carriage to be at 12?"""

import gcs_native

p = gcs_native.Problem(dim=3)
motor, layshaft, screw = ((p.frame(at=(x, 0, 0)), p.frame(p.body((x, 0, 0)))) for x in (0, 40, 90))
for shaft in (motor, layshaft, screw):
    p.joint("revolute", *shaft)
carriage = (p.frame(at=(90, 0, 0)), p.frame(p.body((90, 0, 0))))
p.joint("slider", *carriage)

angle = p.turn(*motor, reference=True, id="motor")
first = p.gear(angle, *layshaft, teeth=(10, 30), id="layshaft")
second = p.gear(first, *screw, teeth=(10, 40), id="screw")
p.screw(second, *carriage, lead=2, id="carriage")
print(f"{p.solve().dof} freedom")

p.slide(*carriage, 12)
print(f"the motor makes {p.solve().values['motor'] / 360:.1f} turns")
