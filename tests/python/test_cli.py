import fcntl
import io
import json
import os
import pty
import resource
import signal
import struct
import subprocess
import sys
import termios

import pytest

import cases
import families
import gcs_native
from gcs_native import _cli

EXAMPLES = cases.ROOT / "examples"
GCS = [sys.executable, "-m", "gcs_native"]


@pytest.fixture
def gcs(capsys, monkeypatch):
    def run(*words, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        code = _cli.main([str(word) for word in words])
        return code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("command", ["solve", "count", "draw -o -", "batch -o - -j 1"])
def test_a_tolerance_can_be_given_in_the_units_of_the_figure(gcs, tmp_path, command):
    gcs_native.framework([(0, 1), (0, 1)], [100, 100.001], positions=[[0, 0], [99, 0]]).save(
        file := tmp_path / "a.json"
    )
    name, *options = command.split()

    assert "solved" not in gcs(name, file, *options, "--absolute-tolerance", 1e-4)[1].lower()
    assert "solved" in gcs(name, file, *options, "--absolute-tolerance", 1e-2, "--angle-tolerance", 1e-6)[1].lower()


def test_json_is_the_result_of_the_call(gcs):
    problem = gcs_native.load(EXAMPLES / "triangle.json")

    for options, result in (([], problem.solve()), (["--all"], problem.solve_all())):
        code, out, err = gcs("solve", EXAMPLES / "triangle.json", "--json", *options)
        assert (code, json.loads(out), err) == (0, result.to_dict(), "")


def test_the_exit_code_tells_an_answer_from_none(gcs):
    assert gcs("solve", EXAMPLES / "bracket.json")[0] == 0
    assert gcs("solve", EXAMPLES / "conflict.json")[0] == 1
    assert gcs("solve", EXAMPLES / "prism.json", "--all", "--limit", 1)[0] == 1


@pytest.mark.parametrize("name", ["bracket.json", "bracket.FCStd"])
def test_a_dash_reads_standard_input(gcs, name):
    assert gcs("solve", "-", "--json", stdin=(EXAMPLES / name).read_bytes()) == gcs("solve", EXAMPLES / name, "--json")


def test_a_wrong_file_is_refused_with_the_id_and_the_cause(gcs):
    wrong = (EXAMPLES / "bracket.json").read_bytes().replace(b'"diameter"', b'"diamter"')
    code, out, err = gcs("solve", "-", stdin=wrong)

    assert (code, out) == (2, "")
    assert '"bore"' in err and 'Did you mean "diameter"' in err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "usage"),
        (["slove", "a.json"], 'Did you mean "solve"'),
        (["solve", "absent.json"], "absent.json: No such file"),
        (["solve", EXAMPLES], "directory"),
        (["solve", "-"], "empty"),
        (["solve", "-", "--limit", "3"], "add --all"),
        (["solve", "-", "--timeout", "-1"], "not a number above 0"),
        (["solve", EXAMPLES / "bracket.json", "--max-bytes", "100"], "limit of 100 bytes"),
        (["solve", EXAMPLES / "bracket.json", "--sketch", "A"], "no FreeCAD document"),
        (["draw", EXAMPLES / "bracket.json", "-o", "a.png"], "not as .png"),
        (["draw", EXAMPLES / "bracket.json", "-o", EXAMPLES / "absent" / "a.svg"], "a.svg: No such file"),
        (["plan", EXAMPLES / "bracket.json", "--seed", "A,\udcff"], "not UTF-8"),
        (["sweep", EXAMPLES / "bracket.json", "-", "--objects", "\udcff"], "not UTF-8"),
        (["sweep", EXAMPLES / "bracket.json", "-"], "<stdin>: the file is empty"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(gcs, words, cause):
    code, out, err = gcs(*words)

    assert (code, out) == (2, "") and cause in err


def test_each_command_has_help_with_examples(gcs):
    assert gcs("--version")[:2] == (0, f"gcs {gcs_native.__version__}\n")
    for command in _cli.COMMANDS:
        code, out, _ = gcs(command, "--help")
        assert code == 0 and f"examples:\n  gcs {command} " in out


def test_draw_writes_a_picture_even_of_a_conflict_but_no_dxf(gcs, tmp_path):
    assert gcs("draw", EXAMPLES / "conflict.json", "-o", tmp_path / "a.svg")[0] == 0
    assert gcs("draw", EXAMPLES / "conflict.json", "-o", tmp_path / "a.dxf")[0] == 1
    assert [(path.name, path.read_text()[:4]) for path in tmp_path.iterdir()] == [("a.svg", "<svg")]


def test_sweep_reads_a_table_and_prints_one(gcs):
    code, out, _ = gcs("sweep", EXAMPLES / "bracket.json", "-", "--objects", "B", stdin=b"width\n90,5\n")
    header, row = (line.split(",") for line in out.splitlines())

    assert (code, header, row[:2]) == (0, ["width", "status", "B.x", "B.y"], ["90.5", "solved"])
    assert float(row[2]) == pytest.approx(90.5)


def test_a_table_has_a_limit_that_is_exact_and_can_be_raised(gcs, tmp_path):
    table = b"width\n90\n".ljust(10_000, b"\n")
    (tmp_path / "a.csv").write_bytes(table)

    for source in ("-", tmp_path / "a.csv"):
        words = "sweep", EXAMPLES / "bracket.json", source, "--max-table-bytes"
        assert gcs(*words, 10_000, stdin=table)[0] == gcs(*words, 10**30, stdin=table)[0] == 0
        assert "limit of 9999 bytes" in gcs(*words, 9999, stdin=table)[2]
    os.truncate(tmp_path / "a.csv", 2**28 + 1)
    assert f"a.csv: the text is longer than the limit of {2**28} bytes" in gcs(*words[:-1])[2]


def test_a_document_in_a_pipe_that_is_too_long_is_not_called_damaged(gcs):
    document = (EXAMPLES / "bracket.FCStd").read_bytes() * 400

    assert "limit of 100 bytes" in gcs("solve", "-", "--max-bytes", 100, stdin=document)[2]


def test_construction_geometry_keeps_its_layer_through_standard_input(gcs, tmp_path):
    ezdxf = pytest.importorskip("ezdxf")
    gcs("draw", "-", "-o", tmp_path / "a.dxf", stdin=(EXAMPLES / "bracket.FCStd").read_bytes())
    layer = ezdxf.readfile(tmp_path / "a.dxf").query('*[layer=="CONSTRUCTION"]')
    helping = {entity.get_xdata("GCS")[0].value for entity in layer}

    assert helping == set(gcs_native.load(EXAMPLES / "bracket.FCStd").meta["freecad"]["construction"]) != set()


def test_batch_ends_with_a_summary(gcs, tmp_path):
    code, out, _ = gcs("batch", EXAMPLES / "bracket.json", EXAMPLES / "conflict.json", "-o", tmp_path / "o", "--json")

    assert (code, json.loads(out)["counts"]) == (1, {"solved": 1, "infeasible": 1})


def test_an_id_cannot_drive_the_terminal(gcs):
    problem = gcs_native.Problem()
    problem.point(0, 0, id="\x1b[2J")
    code, out, _ = gcs("solve", "-", stdin=problem.to_json().encode())

    assert code == 0 and "[2J" in out and "\x1b" not in out


@pytest.mark.parametrize(("environment", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_a_terminal_gets_colour_unless_it_declines(environment, coloured):
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": ""} | environment
    subprocess.run([*GCS, "solve", EXAMPLES / "triangle.json"], stdout=terminal, env=environment, check=True)

    assert os.read(screen, 100).startswith(b"\x1b[") == coloured
    os.close(screen)
    os.close(terminal)


def test_a_closed_pipe_ends_it_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    ended = subprocess.run([*GCS, "solve", EXAMPLES / "bracket.json"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)

    assert (ended.returncode, ended.stderr) == (141, b"")


def test_a_long_search_shows_progress_and_stops_on_ctrl_c(tmp_path):
    gcs_native.Problem.from_dict(families.laman(40)).save(tmp_path / "hard.json")
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    command = [*GCS, "solve", tmp_path / "hard.json", "--all", "--timeout", "60"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"solving" not in shown:
            shown += os.read(screen, 100)
        process.send_signal(signal.SIGINT)
        assert (process.stdout.read(), process.wait()) == (b"", 130)
    os.close(screen)


def test_a_warning_is_one_line_on_standard_error(gcs):
    code, out, err = gcs("sweep", EXAMPLES / "bracket.json", "-", stdin=b"2024\nwidth\n80\n")

    assert (code, out.count("\n"), err.count("\n")) == (0, 2, 1)
    assert err.startswith("gcs: warning: <stdin>: line 1 is above the header")


@pytest.mark.parametrize(
    ("command", "ignored"),
    [
        ("plan --dot blocks --json", "--dot"),
        ("plan --compare --planner auto", "--planner"),
        ("plan --compare --no-refine", "--no-refine"),
        ("draw -o - --most 2", "--most"),
        ("draw -o - --all --dimensions", "no dimensions"),
        ("draw -o a.dxf --size 100", "--size"),
    ],
)
def test_an_option_without_effect_gets_a_warning(gcs, command, ignored, tmp_path, monkeypatch):
    if ".dxf" in command:
        pytest.importorskip("ezdxf")
    monkeypatch.chdir(tmp_path)
    code, _, err = gcs(*command.split(), EXAMPLES / "triangle.json")

    assert code == 0 and err.startswith("gcs: warning: ") and ignored in err


def test_no_output_replaces_the_problem(gcs, tmp_path):
    file, link, text = tmp_path / "bracket", tmp_path / "link.svg", (EXAMPLES / "bracket.json").read_text()
    file.write_text(text)
    link.symlink_to(file)

    for words in (["sweep", file, EXAMPLES / "bracket_sizes.csv", "-o", file], ["draw", file, "-o", link]):
        code, _, err = gcs(*words)
        assert (code, file.read_text()) == (2, text) and "is the problem itself" in err


@pytest.mark.parametrize(
    ("stream", "words"),
    [
        ("stdin", ["solve", "-"]),
        ("stdin", ["batch", "-", "-o", "-"]),
        ("stdin", ["sweep", EXAMPLES / "bracket.json", "-"]),
        ("stdout", ["solve", EXAMPLES / "bracket.json"]),
    ],
)
def test_a_closed_stream_is_refused(capsys, stream, words):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, stream, None)
        assert _cli.main([str(word) for word in words]) == 2
    assert "is closed" in capsys.readouterr().err


def test_a_solution_that_is_cut_short_says_so(gcs):
    problem = gcs_native.Problem()
    for k in range(300):
        problem.fixed(problem.point(k, 0))
    lines = gcs("solve", "-", "--all", stdin=problem.to_json().encode())[1].splitlines()

    assert f"and {300 - sum(' at (' in line for line in lines)} more" in lines[-1]


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    "words",
    [
        ["solve", "bracket.json", "--json"],
        ["sweep", "bracket.json", "bracket_sizes.csv"],
        ["plan", "truss.json", "--dot", "blocks"],
        ["batch", "bracket.json", "--out", "-"],
    ],
    ids=lambda words: words[0],
)
def test_output_that_a_full_disk_cuts_off_is_an_error(tmp_path, words, unbuffered):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"}
    with (tmp_path / "out").open("wb") as out:
        options = {"stdout": out, "stderr": subprocess.PIPE, "preexec_fn": limit_files}
        ended = subprocess.run([*GCS, *words], cwd=EXAMPLES, env=environment, **options)

    assert (ended.returncode, ended.stderr) == (2, b"gcs: [Errno 27] File too large\n")
