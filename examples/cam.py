"""The lift of a roller that follows a cam. The cam stands still, and the follower's guide goes round it."""

import numpy as np

import gcs_native

p = gcs_native.Problem()
radii = [20, 20, 20, 20, 24, 30, 32, 30, 24, 20, 20, 20]
points = [p.point(r * np.cos(k * np.pi / 6), r * np.sin(k * np.pi / 6)) for k, r in enumerate(radii)]
cam = p.spline_through(points, periodic=True)
shaft, center = p.point(0, 0), p.point(26, 0)
for point in [shaft, *points]:
    p.fixed(point)

roller = p.circle(center, 6)
p.radius(roller, 6)
p.tangent(roller, cam)
turn = p.angle(p.segment(shaft, points[0]), p.segment(shaft, center), 0, signed=True)

swept = p.sweep({turn: np.arange(361)})
reach = np.linalg.norm(swept.points([center])[:, 0], axis=1)
print(f"{swept.counts['solved']} solved; the roller is furthest out at {reach.argmax()} degrees, at {reach.max():.2f}")
