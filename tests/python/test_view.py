"""`gcs view`: its server by plain requests, and its page in headless Chromium. Both stay on 127.0.0.1."""

import http.client
import json
import math
import shutil
import signal
import socket
import subprocess
import sys
import threading
from urllib.parse import urlsplit

import pytest
from pytest import approx

import gcs_native
from gcs_native import InputError, Problem
from gcs_native._view.server import Server
from gcs_native._view.session import Session
from test_batch import wait_until
from test_picture_kinds import crank, ribbed
from test_pictures import ODD_IDS, example, odd_figure

GCS = [sys.executable, "-m", "gcs_native"]


def rectangle():
    """8 wide on a fixed corner. Its height is free."""
    p = Problem()
    corners = [p.point(x, y, id=name) for name, x, y in (("A", 0, 0), ("B", 8, 0), ("C", 8, 5), ("D", 0, 5))]
    for k, name in enumerate(("bottom", "right", "top", "left")):
        side = p.segment(corners[k], corners[(k + 1) % 4], id=name)
        (p.vertical if k % 2 else p.horizontal)(side)
    p.fixed("A")
    p.distance("bottom", 8, id="width")
    return p


def opened(problem, out="unused.json"):
    session = Session(problem, "figure", str(out), is_source=False, timeout=60)
    session.open(800, 600)
    return session


def at(session, name):
    return session.shown.figure.at(name)


def pixel(session, spot):
    z = session.scene.camera.spot(spot)
    return z.real, z.imag


def drag(session, name, start, end):
    session.grab(name, *pixel(session, start))
    session.move(*pixel(session, end))
    session.release()


# The session.


def test_the_rim_of_a_circle_is_dragged_by_the_spot_under_the_pointer():
    p = Problem()
    p.fixed(center := p.point(0, 0))
    p.circle(center, 5, id="wheel")
    session = opened(p)

    drag(session, "wheel", (3, 4), (3.6, 4.8))

    assert session.shown.figure.radius("wheel") == approx(6, abs=0.01)


def test_a_drag_in_space_keeps_the_depth_of_the_spot_after_an_orbit():
    p = Problem(3)
    p.fixed(p.point(0, 0, 0))
    p.point(3, 4, 5, id="P")
    session = opened(p)
    session.orbit(-150, -62.5)  # From (-60, 25) to (0, 0): the eye is on the x axis.

    drag(session, "P", (3, 4, 5), (0, 1, 2))

    assert at(session, "P") == approx([3, 1, 2], abs=1e-6)


def test_a_body_is_dragged_round_its_hinge():
    session = opened(crank())
    session.orbit(75, 200)  # From above.

    drag(session, "arm", (1, 4, 0), (4, 4, 0))

    assert at(session, "tip") == approx([3.4, 3.2, 0], abs=0.01)


def test_a_zoom_keeps_what_is_under_the_pointer():
    session = opened(rectangle())
    corner, width = pixel(session, (8, 5)), math.dist(pixel(session, (0, 5)), pixel(session, (8, 5)))

    session.zoom(*corner, 1000)
    session.rest()

    assert pixel(session, (8, 5)) == approx(corner)
    assert math.dist(pixel(session, (0, 5)), corner) == approx(1000 * width)
    assert "top (segment)" in session.news()["svg"]


def test_a_crank_is_played_through_a_full_turn_and_undone_at_once():
    session = opened(example("four_bar"))
    start = at(session, "P")

    for _ in range(60):
        session.play("turn")
    assert at(session, "B") == approx([-1, -math.sqrt(3)])
    for _ in range(60):
        session.play("turn")
    assert at(session, "P") == approx(start)
    session.undo()
    assert session.is_saved


def test_a_play_turns_back_where_the_triangle_would_break():
    session = opened(gcs_native.framework([(0, 1), (0, 2), (1, 2)], positions=[[0, 0], [4, 0], [3, 0.5]], fixed=[0]))
    a, b, _ = session.now.figure.objects
    lengths = []

    for _ in range(40):
        session.play("c0")
        lengths.append(math.dist(at(session, a), at(session, b)))

    assert max(lengths) == approx(math.hypot(3, 0.5) + math.hypot(1, 0.5), abs=0.03)
    assert lengths[-1] < 4


def test_the_plan_and_all_solutions_are_stepped_through_and_one_is_taken():
    session = opened(example("truss"))
    steps, free = len(session.now.problem.plan().blocks), []
    for index in range(steps):
        session.step("plan", index)
        free.append(len(session.shown.marks.free))
    assert free == sorted(free, reverse=True) and free[0] > free[-1] == 0

    def area():
        a, b, c = (complex(*at(session, name)) for name in "ABC")
        return ((b - a).conjugate() * (c - a)).imag / 2

    session = opened(example("triangle"))
    drawn = area()
    session.step("solutions")
    session.advance(-1)
    assert session.news()["lists"]["step"] == {"mode": "solutions", "index": 1, "count": 2}
    session.adopt()
    assert (session.shown.mode, area()) == ("edit", approx(-drawn))
    with pytest.raises(InputError, match="can deform"):
        opened(rectangle()).step("solutions")


def test_only_what_fits_the_selection_is_offered_and_a_dimension_starts_as_it_is():
    session = opened(rectangle())
    offered = dict(session.select(["left", "top"])["offers"])

    assert (offered["angle"], offered["perpendicular"], "radius" in offered) == (True, False, False)
    session.add("distance", ["left"])
    assert (session.now.data["constraints"][-1]["value"], session.now.result.dof) == (approx(5), 0)


def test_a_variable_and_an_expression_are_typed_over():
    session = opened(ribbed())

    session.set_value("unit", "3")
    session.set_value("side", "width + 4")

    rows = {row["id"]: row for row in session.news()["lists"]["rows"]}
    assert (rows["side"]["value"], rows["side"]["reading"], rows["slant"]["reading"]) == ("width + 4", "= 16", "= 20")

    session.set_value("width", "5")  # A variable that had a formula.
    assert session.now.result.values["side"] == 9


def test_a_tolerance_holds_for_the_first_solve_and_for_each_edit():
    p = rectangle()
    p.distance("top", 8.001)
    session = Session(p, "figure", "unused.json", is_source=False, absolute_tolerance=0.01)
    session.open(800, 600)

    drag(session, "C", (8, 5), (8, 3))
    session.add("distance", ["left"])
    session.step("solutions")

    assert (session.now.result.status, session.now.data["constraints"][-1]["value"]) == ("solved", approx(3, abs=0.05))


def test_an_edit_that_leaves_the_window_is_brought_into_it():
    p = Problem()
    p.radius(p.circle(p.point(0, 0), 5), 5, id="size")
    session = opened(p)

    session.set_value("size", "10 * 5")

    assert 150 < math.dist(pixel(session, (0, 0)), pixel(session, (0, 50))) < 300


def test_a_file_that_is_not_the_one_read_is_replaced_only_on_request(tmp_path):
    out = tmp_path / "out.json"
    out.write_text("precious")
    session = opened(rectangle(), out)

    assert "exists already" in session.save()["confirm"] and out.read_text() == "precious"
    session.save(overwrite=True)
    assert "confirm" not in session.save() and gcs_native.load(out).dim == 2
    out.write_text("newer")
    assert "has changed" in session.save()["confirm"] and out.read_text() == "newer"


# The server.


@pytest.fixture
def serve(tmp_path):
    servers = []

    def served(problem):
        servers.append(Server(Session(problem, "<b>", str(tmp_path / "out.json"), is_source=False, timeout=60), 0))
        threading.Thread(target=servers[-1].http.serve_forever, args=[0.01]).start()
        return servers[-1]

    yield served
    for server in servers:
        server.http.shutdown()


def request(address, path="", body=None, **headers):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection("127.0.0.1", parts.port)
    headers = {"Content-Type": "application/json"} | {name.replace("_", "-"): text for name, text in headers.items()}
    connection.request("GET" if body is None else "POST", path if path[:1] == "/" else parts.path + path, body, headers)
    with connection.getresponse() as response:
        return response.status, response.read()


def test_only_the_page_itself_is_answered(serve, tmp_path):
    server = serve(rectangle())
    address, port = server.address, server.http.port
    assert server.http.socket.getsockname()[0] == "127.0.0.1"
    assert request(address, "open", '{"width": 800, "height": 600}', Origin=f"http://127.0.0.1:{port}")[0] == 200

    for body, name in ((None, ""), ("{}", "save")):
        for path in (f"/{name}", f"/wrong/{name}", f"/{server.token[:-1]}/{name}", f"/%C3%A9/{name}"):
            assert request(address, path, body)[0] == 403
        for origin in ("http://other.invalid", "null", f"http://127.0.0.1:{port + 1}"):
            assert request(address, name, body, Origin=origin)[0] == 403
        assert request(address, name, body, Host=f"other.invalid:{port}")[0] == 403
    assert request(address, "save", "{}", Content_Type="text/plain")[0] == 415  # What a form can send.
    for name in ("save", "../server.py", "news"):
        assert request(address, name)[0] == request(address, "news", "{}")[0] == 404
    assert not list(tmp_path.iterdir())


def test_a_bad_request_gets_an_error_and_changes_nothing(serve):
    address = (server := serve(rectangle())).address
    assert request(address, "undo", "{}")[0] == 400
    request(address, "open", '{"width": 800, "height": 600}')

    for name, body in [
        ("set_value", '{"id": "width", "text": "-1"}'),
        ("set_value", '{"id": "depth", "text": "1"}'),
        ("grab", '{"id": "nothing", "x": 0, "y": 0}'),
        ("pan", '{"x": NaN, "y": 0}'),
        ("add", '{"label": "radius", "ids": ["A"]}'),
        ("remove", "[]"),
    ]:
        status, reply = request(address, name, body)
        assert status == 400 and json.loads(reply)["error"] and "nan" not in json.loads(reply)["svg"]
    assert server.session.is_saved


def test_the_command_prints_its_address_first_and_ends_on_ctrl_c(tmp_path):
    rectangle().save(file := tmp_path / "a.json")
    before, pipes = file.read_bytes(), {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*GCS, "view", file, "--no-browser"], **pipes) as process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:") and b"<!doctype html>" in request(address)[1]
            request(address, "open", '{"width": 800, "height": 600}')
            request(address, "set_value", '{"id": "width", "text": "9"}')
        finally:
            process.send_signal(signal.SIGINT)
        assert process.communicate() == ("", f"gcs: the last edits were not saved to {file}\n")
    assert file.read_bytes() == before


def test_a_port_in_use_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="another --port"):
        Server(opened(rectangle()), taken.getsockname()[1])


# The page.


@pytest.fixture(scope="module")
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("the page is tested with chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    for flag in (
        "--headless",
        "--no-sandbox",  # Its sandbox does not start as root.
        "--disable-gpu",
        "--disable-dev-shm-usage",
        "--window-size=1200,800",
        "--no-proxy-server",
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


class Page:
    """Uses the page as a person does: by the pointer and the keyboard."""

    def __init__(self, browser, server):
        self.browser, self.session = browser, server.session
        browser.get(server.address)
        self.settle()

    def settle(self):
        wait_until(lambda: self.browser.execute_script("return document.body.dataset.pending") == "0")

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        return [found.text for found in self.browser.find_elements("css selector", selector)]

    def press(self, words):
        self.browser.find_element("xpath", f"//button[text()='{words}']").click()
        self.settle()

    def type(self, selector, text):
        self.find(selector).send_keys(f"\ue009a\ue000{text}\n")  # Ctrl+A first.
        self.settle()

    def pointer(self, *spots):
        """Down at the first spot of the figure, and up at the last."""
        from selenium.webdriver import ActionChains

        actions = ActionChains(self.browser, duration=20)
        for k, spot in enumerate(spots):
            actions.move_to_element_with_offset(self.find("main"), *map(round, pixel(self.session, spot)))
            if k == 0:
                actions.click_and_hold()
        actions.release().perform()
        self.settle()


def test_a_person_drags_edits_makes_a_conflict_undoes_it_and_saves(browser, serve, tmp_path):
    page = Page(browser, serve(rectangle()))
    assert "1 freedom left" in page.find("#status").text

    page.pointer((8, 5), (7, 4), (6, 3))
    assert at(page.session, "C") == approx([8, 3], abs=0.05)
    page.pointer((3, 3), (3, 3.5), (3, 4))  # The top edge.
    assert at(page.session, "D") == approx([0, 4], abs=0.05)
    page.type("[aria-label='Value of width']", "6.5")
    assert "width = 6.5" in page.find("main").get_attribute("textContent")

    page.pointer((3, 4))
    page.type("#new-value", "7")
    page.press("distance")
    assert "No solution exists" in page.find("#status").text and "width" in page.texts("li.conflict b")
    page.press("Undo")
    assert "1 freedom left" in page.find("#status").text and not page.texts("li.conflict")

    page.pointer((3, 4))
    page.pointer((3, 0))
    page.press("parallel")
    assert len(page.texts("li.redundant")) == 3
    page.find("li.redundant .remove").click()
    page.settle()
    assert not page.texts("li.redundant") and not list(tmp_path.iterdir())

    page.press("Save")
    saved = gcs_native.load(tmp_path / "out.json")
    assert saved.to_dict()["objects"]["C"]["at"] == approx([6.5, 4], abs=0.05)
    assert saved.solve().dof == 1 and browser.get_log("browser") == []


def test_a_person_plays_a_linkage_steps_through_solutions_and_orbits(browser, serve):
    page = Page(browser, serve(example("four_bar")))
    page.find(".play").click()
    wait_until(lambda: page.session.frames > 5)
    page.press("■")
    assert float(page.find("[aria-label='Value of turn']").get_attribute("value")) > 75

    page.press("All solutions")
    browser.execute_script("for (const _ of 'ab') document.getElementById('next').click()")  # Faster than any answer.
    page.settle()
    assert page.find("#place").text == "3 of 4"  # Two places for C, and two for P.
    page.press("Save")

    page = Page(browser, serve(example("platform")))
    camera = page.session.scene.camera
    page.pointer(*(camera.shifted(camera.origin, complex(x, -280)) for x in (-400, -350)))
    assert page.session.scene.view == approx((-80, 25))


def test_odd_ids_stay_text_in_the_page(browser, serve):
    page = Page(browser, serve(odd_figure()))

    page.pointer((0, 0))
    assert page.find("#selected").text == f"Add to {ODD_IDS[0]}:"
    page.pointer((0, 0))
    assert (page.texts("li b"), page.find("h1").text) == (["<i>"], "<b>")
    assert browser.find_elements("css selector", "body script, i, h1 b") == []
