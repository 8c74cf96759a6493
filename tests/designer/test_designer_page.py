"""The designer as its user meets it. Chromium is slow to start, so the tests are few and long."""

import http.client
import os
import re
import sys
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import signal

import filt_py as fp

from ..browser import CHROMIUM, NO_CHROMIUM, Tab, chromium, designer
from ..processes import interrupt
from ..toolchain import run

needs_browser = pytest.mark.skipif(not CHROMIUM, reason=NO_CHROMIUM)
MARKUP = "<img src=x onerror=alert(1)> $$a^$$"
WEBSOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
    "Sec-WebSocket-Protocol": "bokeh, token",
}


@pytest.fixture(scope="module")
def address():
    with designer() as (_, address):
        yield address


@pytest.fixture(scope="module")
def context():
    with chromium() as context:
        yield context


@pytest.fixture
def tab(context, address):
    tab = Tab(context, address)
    yield tab
    assert not tab.faults
    assert all(url.startswith((address, "data:", "blob:")) for url in tab.requests)
    for page in context.pages:
        page.close()


def gain_at(tab, hertz, layer="design"):
    line = tab.drawn("response", layer)
    return np.interp(hertz, line["x"], line["y"])


def hum_in(x):
    f, power = signal.welch(x, 1000, nperseg=4000)
    return np.sqrt(power[abs(f - 50) < 0.4].sum())


def fits_across(tab):
    script = "all => all.every((each) => each.scrollWidth <= each.clientWidth)"
    return tab.page.locator("html, aside, main, #downloads").evaluate_all(script)


@needs_browser
def test_from_a_real_ecg_to_an_old_program(tab, recordings, lead_iii, program, monkeypatch):
    name = "ecg_ptb_s0010_50hz_hum.csv"
    tab.open(recordings / name)
    expect(tab.page.locator(".loaded")).to_contain_text(name)
    tab.press("Remove Mains hum")
    assert "No filter yet" in tab.text("facts")
    tab.add("Mains hum")
    assert abs(float(tab.control("Mains hum", "Mains (Hz)").input_value()) - 50) < 0.1
    tab.add("High-pass")
    tab.set("High-pass", "Cutoff (Hz)", 0.5)
    tab.page.get_by_label("Channel").select_option(label="III_mV")
    tab.press("Causal")
    assert max(tab.drawn("recording", "before")["y"]) == lead_iii.max()
    assert gain_at(tab, 50, "after") < gain_at(tab, 50, "before") - 15

    tab.press("Export")
    assert fits_across(tab)
    tab.control("High-pass", "Order").fill("2")  # and no Enter, so the click comes at once
    saved = fp.load(tab.download("TMP.flt"))
    assert "highpass 0.5 Hz, Butterworth order 2" in repr(saved)
    filtered = tab.download("ecg_ptb_s0010_50hz_hum-filtered.csv")
    assert hum_in(np.loadtxt(filtered, delimiter=",", skiprows=1)[:, 3]) < hum_in(lead_iii) / 5
    assert "the error is" in tab.text("offer-q31")
    assert tab.download("filter_q31.h").read_text() == fp.export(saved, "q31")

    samples = "\n".join(map(str, lead_iii))
    replayed = np.array(
        run(program("replay"), input=samples, cwd="downloads").stdout.split(), float
    )
    assert hum_in(replayed) < hum_in(lead_iii) / 5
    assert abs(replayed - signal.sosfiltfilt(saved.sos, lead_iii))[4500:-4500].max() < 1e-4

    Path(name).symlink_to(recordings / name)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    run("sh", "-ec", tab.text("command"))
    assert Path(filtered.name).read_bytes() == filtered.read_bytes()
    exec(tab.text("python"), names := {})
    assert names["f"] == fp.load("TMP.flt") == saved


@needs_browser
def test_typing_dragging_and_looking(tab, context, address):
    cutoff = tab.control("Low-pass", "Cutoff (Hz)")
    for title in ("High-pass", "Mains hum"):
        tab.stage(title).get_by_role("switch").uncheck()
    tab.set("Low-pass", "Cutoff (Hz)", 100)
    assert gain_at(tab, 100) == pytest.approx(-3.01, abs=0.2)
    assert "3 dB at 100 Hz" in tab.text("facts")
    tab.press("Pin this design")

    tab.drag(100, 20)
    expect(cutoff).to_have_value(re.compile(r"^(19\.\d|20(\.\d)?)$"))
    tab.settle()
    dragged = float(cutoff.input_value())
    assert gain_at(tab, dragged) == pytest.approx(-3.01, abs=0.2)
    assert gain_at(tab, 100, "pinned") == pytest.approx(-3.01, abs=0.2)

    tab.set("Low-pass", "Cutoff (Hz)", 900)
    with pytest.raises(fp.FilterError) as refusal:
        fp.lowpass(900, fs=1000)
    expect(cutoff).to_have_accessible_description(str(refusal.value))
    assert "Last good design" in tab.text("facts")
    assert gain_at(tab, dragged) == pytest.approx(-3.01, abs=0.2)
    tab.set("Low-pass", "Cutoff (Hz)", 40)
    expect(tab.control("Low-pass", "Ripple (dB)")).to_have_count(0)
    tab.set("Low-pass", "Design", "FIR by limits")
    expect(tab.control("Low-pass", "Order")).to_have_count(0)
    stop_edge = tab.control("Low-pass", "Stop edge (Hz)")  # whose grip is new to the plot
    tab.drag(float(stop_edge.input_value()), 55)
    expect(stop_edge).to_have_value(re.compile(r"^5[45](\.\d)?$"))
    tab.settle()
    assert tab.drawn("response", "mask")["right"] == [40, 500]
    assert gain_at(tab, 60) < -39

    for view in ("Phase", "Group delay", "Impulse", "Step"):
        tab.press(view)
        assert len(tab.drawn("response", "design")["y"]) > 30
    tab.press("Poles and zeros")
    assert len(tab.drawn("response", "pinned poles")["x"]) == 4
    assert fits_across(tab)

    # A long search holds up neither another tab, which has its own state, nor the next change.
    tab.control("Low-pass", "Stop edge (Hz)").fill("40.2")
    tab.page.keyboard.press("Enter")
    other = Tab(context, address)
    assert other.control("Low-pass", "Cutoff (Hz)").input_value() == "80"
    assert "Pinned" not in other.text("facts")
    tab.set("Low-pass", "Stop edge (Hz)", 100)
    assert gain_at(other, 80) == pytest.approx(-3.01, abs=0.3)


@needs_browser
def test_by_keyboard_alone_on_awkward_files(tab):
    page, keyboard = tab.page, tab.page.keyboard

    def tab_to(target, key="Tab"):
        for _ in range(80):
            keyboard.press(key)
            if target.evaluate("element => element.matches(':focus')"):
                return
        raise AssertionError(f"{target} is out of the keyboard's reach")

    Path(f"{MARKUP}.csv").write_text(f'"{MARKUP}",b\n' + "1,2\n3,5\n2,4\n" * 2000)
    tab.open(f"{MARKUP}.csv")
    expect(page.locator("#notice")).to_contain_text(f"{MARKUP}.csv")
    tab_to(page.get_by_label("Rate (Hz)"))
    keyboard.type("250\n")
    expect(page.locator(".loaded")).to_contain_text(f"{MARKUP}.csv")
    expect(page.get_by_label("Channel")).to_contain_text(MARKUP)
    assert page.locator("img[src=x]").count() == 0

    tab_to(page.locator("#add"))
    keyboard.press("Enter")
    tab_to(page.get_by_role("button", name="Peak", exact=True))
    keyboard.press("Enter")
    expect(tab.control("Peak", "Centre (Hz)")).to_be_focused()
    keyboard.press("ArrowUp")
    keyboard.press("Shift+ArrowUp")
    tab.settle()
    assert tab.control("Peak", "Centre (Hz)").input_value() == "21"
    tab_to(page.get_by_label("Remove Low-pass"), "Shift+Tab")
    keyboard.press("Enter")
    tab.settle()
    assert gain_at(tab, 21) == pytest.approx(6, abs=0.01)
    tab_to(page.locator(".recording").get_by_title("Zoom In"))
    keyboard.press("Enter")
    page.wait_for_function(
        """() => Bokeh.documents[0].get_model_by_name("recording").children[0]
                      .renderers[1].data_source.data.x[0] > 1"""
    )

    with open("big.wav", "wb") as file:
        file.truncate(256_000_001)
    page.locator("#file").set_input_files("big.wav")
    expect(page.locator("#notice")).to_contain_text("limit of 256 MB")
    fp.lowpass(10, fs=250, order=3).save("mine.flt")
    tab.open("mine.flt")
    expect(page.locator("#facts")).to_contain_text("order 3")

    Path("comma.csv").write_text(
        "time_s;x\n" + "".join(f"{i};{i * i % 7 + 1},234\n" for i in range(99))
    )
    tab.open("comma.csv")
    expect(page.locator("#notice")).not_to_contain_text("--")
    tab_to(page.get_by_role("button", name="Decimal: ,"))
    keyboard.press("Enter")
    expect(page.locator(".loaded")).to_contain_text("comma.csv")


def test_it_answers_only_its_own_page_and_stops_cleanly(tmp_path):
    Path("scratch").mkdir()
    with designer(env=os.environ | {"TMPDIR": str(tmp_path / "scratch")}) as (process, address):
        host, port = urlsplit(address).hostname, urlsplit(address).port

        def status(path="/", method="GET", **headers):
            connection = http.client.HTTPConnection(host, port)
            connection.request(method, path, headers=headers)
            with connection.getresponse() as response:
                response.read(1 if response.status == 101 else None)
                connection.close()
                return response.status

        assert host == "127.0.0.1"
        if sys.platform == "linux":
            sockets = Path("/proc/net/tcp").read_text() + Path("/proc/net/tcp6").read_text()
            rows = [line.split() for line in sockets.splitlines()]
            listening = [
                row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{port:04X}")
            ]
            assert listening == [f"0100007F:{port:04X}"]
        assert status() == status(Host=f"localhost:{port}") == status(Origin=address[:-1]) == 200
        assert status("/ws", **WEBSOCKET, Origin=address[:-1]) == 101
        foreign = [
            {"Host": name} for name in (f"other.test:{port}", f"127.0.0.1.test:{port}", host)
        ]
        foreign += [{"Origin": name} for name in ("http://other.test", "null", f"http://{host}:1")]
        for headers in foreign:
            for path in ("/", "/static/js/bokeh.min.js", "/autoload.js", "/download/a/out/b/c"):
                assert status(path, **headers) == 403
            assert status("/ws", **WEBSOCKET, **headers) == 403
            assert status("/upload/a", "POST", **headers) == 403
        assert status("/upload/a", "POST") == 400
        assert status("/upload/a", "POST", **{"Content-Length": "300000000"}) == 400
        assert status("/download/ecg.csv") == status("/assets/../loaded.py") == 404
        assert status("/?bokeh-session-id=chosen") == 403

        taken = run(sys.executable, "-m", "filt_py", "designer", "--port", port, check=False)
        assert "give another --port" in taken.stderr
        interrupt(process)
        assert process.wait() == 0
        assert process.stderr.read().endswith("the designer has stopped\n")
    assert os.listdir() == ["scratch"]
    assert not os.listdir("scratch")
