"""Apollonius' problem: finds every circle that touches three others, and draws them into three_circles.svg."""

import gcs_native

figure = gcs_native.Problem()
wanted = figure.circle(figure.point(id="center"), id="wanted")
for name, x, y, radius in [("a", 0, 0, 2), ("b", 9, 1, 3), ("c", 3, 7, 1.5)]:
    given = figure.circle(figure.point(x, y, id=name.upper()), radius, id=name)
    figure.fixed(given)
    figure.tangent(wanted, given)

result = figure.solve_all()
print(f"{len(result.solutions)} circles; that there is no other is {'proved' if result.complete else 'not proved'}.")
for solution in result.solutions:
    print(f"  center {solution['center'].round(3)}, radius {solution[wanted].radius:.3f}")
gcs_native.draw(result, "three_circles.svg", ids=False)
