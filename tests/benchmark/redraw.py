"""How long the designer takes to answer a change, as lines of text."""

import tempfile
from pathlib import Path

import numpy as np

from filt_py._demo import demo_ecg

from ..browser import CHROMIUM, NO_CHROMIUM, Tab, chromium, designer
from ..oracles import noise

SAMPLES, CHANGES = 10**6, 21
# From the box's change event to the end of the frame in which the last plot is painted.
TIME_A_CHANGE = """async (box, value) => {
    const until = (start) => new Promise((done, fail) => {
        setTimeout(fail, 30000, "the page did not answer");
        start(done);
    });
    const painted = ["response", "recording"].map((name) => until((done) => {
        const [plot] = Bokeh.documents[0].get_model_by_name(name).children;
        const {data_source} = plot.renderers.find((each) => each.name === "design");
        const old = data_source.data;
        Bokeh.index.find_one(plot).repainted.connect(() => data_source.data !== old && done());
    }));
    const answered = until((done) => {
        new MutationObserver(() => document.body.ariaBusy === "false" && done())
            .observe(document.body, {attributeFilter: ["aria-busy"]});
    });
    const start = performance.now();
    box.value = value;
    box.dispatchEvent(new Event("change", {bubbles: true}));
    await Promise.all([...painted, answered]);
    await new Promise((done) => setTimeout(done));
    return performance.now() - start;
}"""


def redraw(_):
    if not CHROMIUM:
        yield NO_CHROMIUM
        return
    ecg = demo_ecg()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ecg.npy")
        np.save(path, np.resize(ecg.data, SAMPLES) + 0.02 * noise(SAMPLES))
        with designer(path, "--fs", ecg.fs) as (_, address), chromium() as context:
            tab = Tab(context, address)
            tab.add("High-pass")
            tab.set("High-pass", "Cutoff (Hz)", 0.5)
            tab.add("Low-pass")
            box = tab.control("Low-pass", "Cutoff (Hz)")
            for manner in ("Causal", "Zero-phase"):
                tab.press(manner)
                times = [box.evaluate(TIME_A_CHANGE, 60 + k) for k in range(CHANGES)]
                yield (
                    f"designer, an edge changed, 10^6 samples with gaps, {manner.lower()}: "
                    f"median {np.median(times):.0f} ms, longest {max(times):.0f} ms"
                )
