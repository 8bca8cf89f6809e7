"""Every posture in which an arm of six hinges holds its tool at a target. The lengths are those of a UR5."""

import numpy as np

import gcs_native

# Denavit-Hartenberg rows: the offset along a hinge, the length to the next, and the twist in degrees.
LINKS = [(0.089159, 0, 90), (0, -0.425, 0), (0, -0.39225, 0), (0.10915, 0, 90), (0.09465, 0, -90), (0.0823, 0, 0)]

p = gcs_native.Problem(dim=3)
end = p.frame(id="base")
for k, (offset, length, twist) in enumerate(LINKS, 1):
    link = p.body(id=f"link{k}")
    start = p.frame(link)
    p.joint("revolute", end, start)
    p.turn(end, start, reference=True, id=f"q{k}")
    end = p.frame(link, (length, 0, offset), z=(0, -np.sin(np.radians(twist)), np.cos(np.radians(twist))))
p.joint("fixed", p.frame(at=(0.4, 0.2, 0.3), z=(1, 0.3, -0.5), id="target"), end)

result = p.solve_all()
for solution in result.solutions:
    print("  ".join(f"{angle:7.1f}" for angle in solution.named_values().values()))
print(f"{len(result.solutions)} postures; that there is no other is {'' if result.complete else 'not '}proved")
