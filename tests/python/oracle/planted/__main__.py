"""Prints one planted figure.

PYTHONPATH=tests/python/oracle python -m planted SEED [KIND [DIM]]
"""

import json
import sys

from planted import figure

if __name__ == "__main__":
    json.dump(figure(int(sys.argv[1]), *sys.argv[2:3], *map(int, sys.argv[3:])), sys.stdout)
