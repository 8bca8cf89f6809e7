"""Turns the crank of a four-bar linkage once, and reports the path of the point on its coupler."""

from pathlib import Path

import numpy as np

import gcs_native

linkage = gcs_native.load(Path(__file__).with_name("four_bar.json"))
trace = linkage.sweep({"turn": np.linspace(0, 360, 3601)}, follow=True)
path = trace["P"]

print(trace)
print(f"The path is {np.linalg.norm(np.diff(path, axis=0), axis=1).sum():.3f} long.")
print(f"It is highest at a turn of {trace.values['turn'][path[:, 1].argmax()]:.1f} degrees.")
