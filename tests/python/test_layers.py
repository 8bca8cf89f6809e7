import ast
import graphlib
import re
from collections import defaultdict

import pytest

import cases

LAYERS = [
    "support",
    "math",
    "graph",
    "model",
    "equations",
    "numeric",
    "bodies",
    "rigidity",
    "planning",
    "search",
    "tracking",
]
HEADERS = cases.ROOT / "cpp" / "include" / "gcs"
SOURCES = cases.ROOT / "cpp" / "src"
# Each of these would add much of the time that a host takes to compile <gcs/gcs.hpp>, or needs C++20.
HEAVY = {"memory", "map", "thread", "chrono", "filesystem", "atomic", "iostream", "sstream", "ranges", "span", "regex"}


def includes(file):
    return re.findall(r'^\s*#\s*include [<"](.+)[>"]', file.read_text(encoding="utf-8"), re.MULTILINE)


def test_every_folder_is_a_layer():
    assert {folder.name for folder in HEADERS.iterdir() if folder.is_dir()} <= set(LAYERS)
    assert {folder.name for folder in SOURCES.iterdir()} <= {*LAYERS, "c"}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_includes_only_from_those_before_it(layer):
    later = tuple(LAYERS[LAYERS.index(layer) + 1 :])
    files = [file for root in (HEADERS, SOURCES) for file in (root / layer).rglob("*.*")]

    assert [(f.name, name) for f in files for name in includes(f) if set(name.split("/")[:-1]) & set(later)] == []


def test_public_headers_include_only_each_other_and_light_standard_ones():
    for header in HEADERS.glob("*.h*"):
        for name in includes(header):
            is_public = re.fullmatch(r"gcs/\w+\.h(pp)?", name)
            is_standard = re.fullmatch(r"[a-z_]+|std\w+\.h", name) and name not in HEAVY
            assert is_public or is_standard, f"{header.name} includes {name}"


def test_one_header_gives_the_whole_interface():
    reached, waiting = set(), ["gcs.hpp"]
    while waiting:
        reached.add(name := waiting.pop())
        waiting += {other[4:] for other in includes(HEADERS / name) if other.startswith("gcs/")} - reached

    assert reached == {header.name for header in HEADERS.glob("*.hpp")}


def test_no_two_types_have_one_name():
    """The linker would let one's instances of templates, such as a vector's destructor, serve for the other."""
    files = defaultdict(set)
    for file in [*HEADERS.rglob("*.hpp"), *SOURCES.rglob("*.*pp")]:
        namespaces = []
        for line in file.read_text(encoding="utf-8").splitlines():
            if opened := re.fullmatch(r"namespace ([\w:]*) ?\{", line):
                namespaces.append(opened[1])
            elif line.startswith("}  // namespace"):
                namespaces.pop()
            elif found := re.match(r"(?:struct|class|enum class) (?:GCS_API )?(\w+) [^;]*\{", line):
                files["::".join([*namespaces, found[1]]) if all(namespaces) else (file, found[1])].add(file.name)

    assert files["gcs::detail::Model"] == {"model.hpp"}
    assert {name: found for name, found in files.items() if len(found) > 1} == {}


def imported_by(node):
    """The names that a module imports when it runs, inside its functions too; not those for annotations only."""
    if isinstance(node, ast.ImportFrom):
        return {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return set()
    return {name for child in ast.iter_child_nodes(node) for name in imported_by(child)}


def test_python_modules_import_in_no_cycle():
    root = cases.ROOT / "python"
    modules = {".".join(file.relative_to(root).with_suffix("").parts): file for file in root.rglob("*.py")}
    imports = {}
    for name, file in modules.items():
        found = imported_by(ast.parse(file.read_text(encoding="utf-8")))
        # `from package import module` asks nothing of the package's own __init__.
        own = {f"{package}.__init__" for package in found if any(map(is_member(package, modules), found))}
        imports[name] = (found & set(modules)) | (own & set(modules))

    order = list(graphlib.TopologicalSorter(imports).static_order())  # It raises on a cycle.

    assert order.index("gcs_native._pictures.__init__") < order.index("gcs_native._solution")
    assert order.index("gcs_native._solution") < order.index("gcs_native._problem")


def is_member(package, modules):
    """A test of whether a name is defined in the __init__ of `package`, rather than being one of its modules."""
    others = {"gcs_native._core", *(name.removesuffix(".__init__") for name in modules)}
    return lambda name: name.rpartition(".")[0] == package and name not in others


def test_the_versions_agree():
    import gcs_native

    assert f'version = "{gcs_native.__version__}"' in (cases.ROOT / "pyproject.toml").read_text()


def test_the_layers_above_equations_know_only_atoms():
    """`bodies` is the exception: it reads a model as a mechanism, and writes one as points, lines and planes."""
    above = set(LAYERS[LAYERS.index("equations") + 1 :]) - {"bodies"}
    files = [file for layer in above for root in (HEADERS, SOURCES) for file in (root / layer).rglob("*.*")]

    assert [file.name for file in files if "ObjectType::" in file.read_text(encoding="utf-8")] == []
