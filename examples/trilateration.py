"""Locates a tag in space from its distances to beacons: three leave two places, and a fourth decides."""

import numpy as np

import gcs_native

beacons = np.array([[0, 0, 3], [8, 0, 2.5], [0, 6, 2.8], [8, 6, 0.5]])
tag = np.array([3.0, 2.0, 1.2])

for count in (3, 4):
    heard = beacons[:count]
    edges = [(beacon, count) for beacon in range(count)]
    ranges = np.linalg.norm(heard - tag, axis=1)
    problem = gcs_native.framework(edges, ranges, np.vstack([heard, np.zeros(3)]), fixed=range(count))
    places = [solution[str(count)].round(3).tolist() for solution in problem.solve_all().solutions]
    print(f"{count} beacons: {places}")
