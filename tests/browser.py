"""`filt designer` in a process of its own, and Chromium to drive it."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from .processes import FILT, interrupt, start

INSTALLED = filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome")))
CHROMIUM = os.environ.get("CHROMIUM", next(INSTALLED, ""))  # empty if there is none
NO_CHROMIUM = "no Chromium is installed, so the designer's page is untested"
PATIENCE = 90_000  # ms; only a failure waits this long
expect.set_options(timeout=PATIENCE)


@contextmanager
def designer(*arguments, **options):
    """Yields the process and its address, and ends it as Ctrl-C does."""
    with start([*FILT, "designer", "--no-browser", *arguments], **options) as process:
        try:
            address = process.stdout.readline().strip()
            assert address, process.stderr.read()
            yield process, address
        finally:
            interrupt(process)
            try:
                process.wait(PATIENCE / 1000)
            finally:
                process.kill()


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        # Without the flag, a computer that has no GPU emulates one.
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])
        context = browser.new_context(viewport={"width": 1280, "height": 720})
        context.set_default_timeout(PATIENCE)
        yield context
        browser.close()


class Tab:
    """The page, by what a user sees of it."""

    def __init__(self, context, address):
        self.page, self.faults, self.requests = context.new_page(), [], []
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("console", lambda m: m.type == "error" and self.faults.append(m.text))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(address)
        self.settle()

    def settle(self):
        self.page.wait_for_function(
            "() => document.body.ariaBusy === 'false' && Bokeh.documents[0].is_idle"
        )

    def stage(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def control(self, title, label):
        return self.stage(title).get_by_label(label, exact=True)

    def set(self, title, label, value):
        control = self.control(title, label)
        if control.evaluate("element => element.tagName") == "SELECT":
            control.select_option(label=value)
        else:
            control.fill(str(value))
            control.press("Enter")
        self.settle()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        self.settle()

    def add(self, title):
        self.press("+ Add a stage")
        self.press(title)

    def open(self, *paths):
        with self.page.expect_response("**/upload/*"):
            self.page.locator("#file").set_input_files(paths)

    def download(self, name):
        with self.page.expect_download() as arrival:
            self.press(f"Download {name}")
        assert arrival.value.suggested_filename == name
        arrival.value.save_as(Path("downloads", name))
        return Path("downloads", name)

    def text(self, element):
        return self.page.locator(f"#{element}").inner_text()

    def drawn(self, plot, layer):
        """The columns of a layer of the "response" or the "recording" plot."""
        script = """([plot, layer]) => {
            const [figure] = Bokeh.documents[0].get_model_by_name(plot).children;
            const {data} = figure.renderers.find((each) => each.name === layer).data_source;
            return Object.fromEntries(Object.entries(data).map(([k, v]) => [k, [...v]]));
        }"""
        return self.page.evaluate(script, [plot, layer])

    def point(self, plot, x):
        """Where a value of the horizontal axis is on the screen, at half the plot's height."""
        script = """([plot, x]) => {
            const [figure] = Bokeh.documents[0].get_model_by_name(plot).children;
            const view = Bokeh.index.find_one(figure);
            if (!view?.is_idle) return null;
            const {left, top} = view.canvas_view.el.getBoundingClientRect();
            return [left + view.frame.x_scale.compute(x), top + view.frame.bbox.vcenter];
        }"""
        return self.page.wait_for_function(script, arg=[plot, x]).json_value()

    def drag(self, start, end):
        """An edge, from one frequency to another."""
        is_painted = """hertz => {
            const [figure] = Bokeh.documents[0].get_model_by_name("response").children;
            const grip = figure.center.find((each) => each.editable && each.location === hertz);
            const x = grip && Bokeh.index.find_one(grip)?.line?.p0.x;
            return Math.abs(x - Bokeh.index.find_one(figure)?.frame.x_scale.compute(hertz)) < 1;
        }"""
        self.page.wait_for_function(is_painted, arg=start)
        mouse = self.page.mouse
        mouse.move(*self.point("response", start))
        mouse.down()
        mouse.move(*self.point("response", end), steps=4)
        mouse.up()
        mouse.move(0, 0)
