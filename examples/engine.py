"""An engine of four cylinders is assembled from a heap of parts, and turned through two revolutions."""

import numpy as np

import gcs_native

THROW, ROD, X = 30, 100, (1, 0, 0)

p = gcs_native.Problem(dim=3)
crank = p.body((0, 200, 0), id="crank")
bearing, journal = p.frame(), p.frame(crank)
p.joint("revolute", bearing, journal, id="main bearing")
pistons = []
for k, side in enumerate((1, -1, -1, 1)):
    rod, piston = p.body((0, -200, 20 * k), id=f"rod {k}"), p.body((300, 0, 20 * k), id=f"piston {k}")
    bore, skirt = p.frame(at=(0, 0, 50 * k), z=X), p.frame(piston, z=X)
    p.joint("revolute", p.frame(crank, (side * THROW, 0, 50 * k)), p.frame(rod), id=f"big end {k}")
    p.joint("cylindrical", p.frame(rod, (ROD, 0, 0)), p.frame(piston), id=f"wrist pin {k}")
    p.joint("cylindrical", bore, skirt, id=f"bore {k}")
    p.slide(bore, skirt, min=0)  # The piston is on this side of the crank.
    pistons.append(piston)

analysis = p.analyze()
print(f"{analysis.dof} freedom, {analysis.redundancy} redundant equations")

drive = p.turn(bearing, journal, 0)
rows = p.solve().solution.redrawn().sweep({drive: np.arange(721)}, follow=True)
strokes = [np.ptp(rows[piston].at[:, 0]) for piston in pistons]
print(f"{rows}; the strokes are {', '.join(f'{stroke:.1f}' for stroke in strokes)}")
