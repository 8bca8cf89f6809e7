import fcntl
import itertools
import json
import pickle
import random
import resource
import shutil
import signal
import subprocess
import sys
import time

import pytest

import cases
import families
import gcs_native
from gcs_native import InputError

GCS = [sys.executable, "-m", "gcs_native"]


def bar(length):
    """A problem whose solution tells its length."""
    return {
        "format": "gcs/1",
        "dim": 2,
        "objects": {"A": {"type": "point", "at": [1, 0]}},
        "constraints": [{"type": "offset", "on": ["A"], "axis": "x", "value": length}],
    }


def write_bars(path, count):
    path.write_text("".join(json.dumps(bar(index)) + "\n" for index in range(count)))
    return path


def write_strips(path, count):
    """Problems that take long enough for a batch to be caught halfway."""
    path.write_text((json.dumps(families.strip(30)) + "\n") * count)
    return path


def results(path):
    return sorted(map(json.loads, path.read_bytes().splitlines()), key=lambda result: result["index"])


def lengths(found):
    return [round(result["solutions"][0]["objects"]["A"]["at"][0]) for result in found]


def wait_until(holds):
    end = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < end
        time.sleep(0.002)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.jsonl"


@pytest.mark.parametrize("jobs", [1, 3])
def test_each_problem_gets_its_own_result(tmp_path, out, jobs):
    summary = gcs_native.batch(write_bars(tmp_path / "in.jsonl", 3000), out, jobs=jobs)

    assert summary.counts == {"solved": 3000}
    assert lengths(results(out)) == [result["index"] for result in results(out)] == list(range(3000))


def test_a_line_holds_what_the_call_gives():
    problem = gcs_native.Problem.from_dict(cases.read("enumerate/strip-6"))

    for every, result in ((False, problem.solve()), (True, problem.solve_all())):
        (line,) = gcs_native.iter_batch([problem], all=every)
        assert line.items() >= result.to_dict().items()


def test_indices_run_across_files_folders_and_documents(tmp_path):
    (tmp_path / "b").mkdir()
    (tmp_path / "a.JSON").write_text(json.dumps(bar(7), indent=1))
    (tmp_path / "notes.txt").write_text("no problem")
    write_bars(tmp_path / "b" / "lines.jsonl", 2)
    shutil.copy(cases.path("freecad/sketches.FCStd"), tmp_path / "c.FCStd")
    out = tmp_path / "b" / "a.jsonl"

    assert gcs_native.batch([tmp_path, tmp_path / "a.JSON"], out).counts == {"solved": 12}
    found = results(out)
    assert lengths(found[:3] + found[-1:]) == [7, 0, 1, 7]
    assert found[2]["source"].endswith("lines.jsonl:2")
    assert found[9]["source"].endswith("c.FCStd:Oval") and found[9]["status"] == "solved"
    assert gcs_native.batch([tmp_path, tmp_path / "a.JSON"], out, resume=True).resumed == 12


def test_a_bad_line_is_refused_and_stops_nothing(tmp_path, out):
    good = json.dumps(bar(5)).encode()
    lines = [good[:40], b"\xff\xfe\x00 \x01", good.replace(b"offset", b"ofset"), b"", good + b" " * 1000, b"[]", good]
    (tmp_path / "in.jsonl").write_bytes(b"\r\n".join(lines))

    gcs_native.batch(tmp_path / "in.jsonl", out, max_bytes=500)

    found = results(out)
    assert [result["status"] for result in found] == ["refused"] * 5 + ["solved"]
    assert 'Did you mean "offset"' in found[2]["error"] and "max_bytes" in found[3]["error"]
    assert found[-1]["source"].endswith(":7")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_any_encoding_gives_the_same_results(tmp_path, encoding):
    path = write_bars(tmp_path / "in.jsonl", 3)
    path.write_bytes(path.read_text().replace("\n", "\r\n\r\n").encode(encoding))

    assert lengths(gcs_native.iter_batch(path, jobs=1)) == [0, 1, 2]


def test_a_problem_that_runs_out_of_time_is_stopped_alone():
    endless = families.laman(40)
    found = gcs_native.iter_batch([endless, cases.read("enumerate/strip-6")], all=True, timeout=0.2, jobs=1)

    assert [result["status"] for result in found] == ["stopped", "solved"]


def test_a_cancel_ends_a_batch_which_can_then_be_resumed(out):
    token = gcs_native.CancelToken()

    def bars():
        for length in range(10_000):
            if length == 100:
                token.cancel()
            yield bar(length)

    done = gcs_native.batch(bars(), out, jobs=1, cancel=token).total
    assert 100 <= done < 10_000
    assert gcs_native.batch(bars(), out, resume=True).resumed == done
    assert lengths(results(out)) == list(range(10_000))


def test_only_a_bounded_part_of_an_endless_input_is_read():
    taken = []

    def endless():
        while True:
            taken.append(None)
            yield bar(1)

    found = gcs_native.iter_batch(endless(), jobs=2)
    assert [next(found)["status"] for _ in range(10)] == ["solved"] * 10
    found.close()
    assert len(taken) < 10_000


def test_results_are_never_overwritten_unasked(tmp_path, out):
    source = write_bars(tmp_path / "in.jsonl", 3)
    out.write_text("precious")

    for options, cause in [({}, "--resume.*--overwrite"), ({"resume": True}, "line 1 is no result")]:
        with pytest.raises(InputError, match=cause):
            gcs_native.batch(source, out, **options)
    for inputs, cause in [(out, "both an input"), (tmp_path / "absent.jsonl", "absent"), ([], "no problem")]:
        with pytest.raises(InputError, match=cause):
            gcs_native.batch(inputs, out, overwrite=True)
    assert out.read_text() == "precious"
    gcs_native.batch(source, out, overwrite=True)
    assert lengths(results(out)) == [0, 1, 2]


def test_two_batches_cannot_share_a_file(tmp_path, out):
    with out.open("w") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        with pytest.raises(InputError, match="another batch"):
            gcs_native.batch([bar(1)], out, resume=True)


@pytest.mark.parametrize("from_file", [True, False])
def test_resume_fills_gaps_and_mends_a_torn_line(tmp_path, out, from_file):
    source = write_bars(tmp_path / "in.jsonl", 20) if from_file else [bar(index) for index in range(20)]
    gcs_native.batch(source, out)
    lines, rng = out.read_bytes().splitlines(keepends=True), random.Random(1)

    for torn in (0, 1, 30, -1):
        out.write_bytes(b"".join(rng.sample(lines[1:], 8)) + lines[0][:torn])
        summary = gcs_native.batch(source, out, resume=True)
        assert (summary.resumed, summary.total) == (8, 20)
        assert sorted(out.read_bytes().splitlines(keepends=True)) == sorted(lines)


def test_resume_refuses_other_inputs_or_another_question(tmp_path, out):
    source = write_bars(tmp_path / "in.jsonl", 5)
    gcs_native.batch(source, out, jobs=1)
    out.write_bytes(kept := out.read_bytes()[:-200])
    changed = tmp_path / "changed.jsonl"
    changed.write_text(source.read_text().replace('"value": 4', '"value": 9'))

    for inputs, every in [(changed, False), ([source, source], False), (source, True), ([bar(0)], False)]:
        with pytest.raises(InputError, match="other inputs"):
            gcs_native.batch(inputs, out, resume=True, all=every)
        assert out.read_bytes() == kept
    assert gcs_native.batch(source.rename(tmp_path / "moved.jsonl"), out, resume=True, timeout=5).total == 5


@pytest.mark.parametrize("default", [1000, 1 << 30])
def test_resume_takes_results_that_were_made_under_any_limit(tmp_path, out, monkeypatch, default):
    monkeypatch.setattr(gcs_native._core, "MAX_BYTES", default)
    files = [tmp_path / f"{length}.json" for length in range(3)]
    for length, file in enumerate(files):
        file.write_text(json.dumps(bar(length)) + " " * 1000 * length)
    fitting = {1000: 1, 2000: 2, 3000: 3}

    for before, after in itertools.permutations(fitting, 2):
        gcs_native.batch(files, out, jobs=1, max_bytes=before, overwrite=True)
        out.write_bytes(out.read_bytes().splitlines(keepends=True)[0])
        summary = gcs_native.batch(files, out, resume=True, max_bytes=after)
        assert (summary.resumed, summary.total, summary.counts["solved"]) == (1, 3, fitting[after])
        assert len({result["digest"] for result in results(out)}) == 1
    files[0].write_text(json.dumps(bar(9)))
    with pytest.raises(InputError, match="other inputs"):
        gcs_native.batch(files, out, resume=True)


def test_one_long_line_of_a_stream_can_be_tried_again_with_a_raised_limit(tmp_path, out):
    source = tmp_path / "in.jsonl"
    source.write_text("".join(json.dumps(bar(length)) + " " * 1000 + "\n" for length in range(2)))
    gcs_native.batch(iter([source]), out, jobs=1, max_bytes=1000)
    out.write_bytes(out.read_bytes().splitlines(keepends=True)[1])

    assert gcs_native.batch(iter([source]), out, resume=True).counts == {"refused": 1, "solved": 1}


def test_an_input_without_a_problem_gets_a_warning_and_no_index(tmp_path):
    (tmp_path / "empty.jsonl").write_text("// to do\n\n")
    (tmp_path / "folder").mkdir()

    for name in ("empty.jsonl", "folder"):
        with pytest.warns(UserWarning, match=f"{name} holds no"):
            assert [result["index"] for result in gcs_native.iter_batch([tmp_path / name, bar(1)])] == [0]


def test_lines_that_are_no_json_lines_keep_their_indices_and_say_why(tmp_path):
    (tmp_path / "in.jsonl").write_text(f"/* note */\n[\n  {{\n/* note */ {json.dumps(bar(7))}\n")
    comment, *openings, solved = gcs_native.iter_batch(tmp_path / "in.jsonl", jobs=1)

    assert "only a comment" in comment["error"]
    assert ["each problem on one line" in result["error"] for result in openings] == [True, True]
    assert (solved["index"], lengths([solved])) == (3, [7])


def test_indented_json_in_a_pipe_may_follow_comments():
    text = "// a part\n/* of\n{\n" + "many " * 100 + "*/\n" + json.dumps(bar(7), indent=1)
    ended = subprocess.run([*GCS, "batch", "-", "--out", "-"], input=text.encode(), capture_output=True)

    assert lengths(map(json.loads, ended.stdout.splitlines())) == [7]


def test_resume_checks_a_stream_before_it_writes(out):
    gcs_native.batch(map(bar, range(5)), out, jobs=1)
    out.write_bytes(kept := out.read_bytes().split(b"\n", 1)[1])

    for other in ([0, 1, 2, 3, 9], [0, 1, 2]):
        with pytest.raises(InputError, match="other inputs"):
            gcs_native.batch(map(bar, other), out, resume=True)
        assert out.read_bytes() == kept


def test_a_batch_that_is_killed_and_resumed_has_each_index_once(tmp_path, out):
    count, rng = 6000, random.Random(8)
    command = [*GCS, "batch", write_strips(tmp_path / "in.jsonl", count), "--out", out, "--resume"]
    out.touch()

    for ending, code in ((signal.SIGKILL, -9), (signal.SIGINT, 130), (signal.SIGKILL, -9)):
        enough = out.stat().st_size + rng.randrange(1, 300_000)
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            wait_until(lambda: out.stat().st_size > enough)  # noqa: B023
            process.send_signal(ending)
        assert process.returncode == code
    assert 0 < out.read_bytes().count(b"\n") < count

    assert subprocess.run(command, stdout=subprocess.DEVNULL).returncode == 0
    assert [(result["index"], result["status"]) for result in results(out)] == [(k, "solved") for k in range(count)]


def test_a_full_disk_leaves_whole_lines_and_says_how_to_go_on(tmp_path, out):
    source = write_bars(tmp_path / "in.jsonl", 500)

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    ended = subprocess.run(
        [*GCS, "batch", source, "--out", out], preexec_fn=limit_files, capture_output=True, text=True
    )

    assert ended.returncode == 2 and "--resume" in ended.stderr
    assert 0 < len(results(out)) < 500
    gcs_native.batch(source, out, resume=True)
    assert lengths(results(out)) == list(range(500))


def test_a_result_comes_while_the_pipe_is_still_open():
    with subprocess.Popen([*GCS, "batch", "-", "--out", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for length in range(3):
            process.stdin.write(json.dumps(bar(length)).encode() + b"\n")
            process.stdin.flush()
            assert lengths([json.loads(process.stdout.readline())]) == [length]
    assert process.returncode == 0


def test_problems_and_results_can_be_pickled():
    problem = gcs_native.Problem.from_dict(cases.read("enumerate/strip-6"))

    for thing in (problem, problem.solve(), problem.solve_all(), problem.analyze(), problem.plan()):
        assert pickle.loads(pickle.dumps(thing)).to_dict() == thing.to_dict()
