// Sends what the user does to the tab, and shows the HTML that comes back.
"use strict";

const fileInput = document.getElementById("file");
const typedIn = new WeakSet(); // boxes with text that has not been sent yet
const shown = {};
let link, sent = 0, downloaded = "";

function send(action) {
  document.body.ariaBusy = true;
  link.action = { ...action, count: ++sent };
}

// Makes the children of `old` like those of `fresh`. Elements stay, so the focus does too.
function patch(old, fresh) {
  const wanted = [...fresh.childNodes];
  for (const child of [...old.children]) {
    if (child.id && !wanted.some((node) => node.id === child.id)) child.remove();
  }
  for (const parent of [old, fresh]) dropBlanks(parent);
  let here = old.firstChild;
  for (const node of [...fresh.childNodes]) {
    const match = node.id ? [...old.children].find((child) => child.id === node.id) : here;
    if (match?.nodeName === node.nodeName && match.id === node.id) {
      if (match === here) here = here.nextSibling;
      else old.insertBefore(match, here);
      patchNode(match, node);
    } else {
      old.insertBefore(node, here);
    }
  }
  while (here) {
    const next = here.nextSibling;
    here.remove();
    here = next;
  }
}

function dropBlanks(parent) {
  for (const node of [...parent.childNodes]) {
    if (node.nodeType === Node.TEXT_NODE && /^\s*\n\s*$/.test(node.data)) node.remove();
  }
}

function patchNode(old, fresh) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  const { value, checked } = fresh;
  for (const { name } of [...old.attributes]) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  patch(old, fresh);
  if (old.type === "checkbox") old.checked = checked;
  else if (old.matches("input, select") && !typedIn.has(old) && old.value !== value) old.value = value;
}

// See Drawing in plots.py. A plot may have been replaced since it was made.
function draw() {
  const { values = [], lengths = [], set = [] } = link.drawing;
  const change = (id, to) => link.document.get_model_by_id(id)?.setv(to, { sync: false });
  const all = new Float64Array(values);
  let end = 0;
  for (const [id, columns] of lengths) {
    const data = columns.map(([name, length]) => [name, all.slice(end, (end += length))]);
    change(id, { data: Object.fromEntries(data) });
  }
  for (const [id, attributes] of set) change(id, Object.fromEntries(attributes));
}

function show() {
  const { page } = link;
  if (page.seen < sent) return; // it would undo what the user has just done
  const stages = document.querySelectorAll(".stage").length, focused = document.activeElement;
  for (const [id, html] of Object.entries(page.regions)) {
    if (shown[id] === html && id !== "header") continue;
    const fresh = document.createElement("template");
    fresh.innerHTML = shown[id] = html;
    patch(document.getElementById(id), fresh.content);
  }
  keepFocus(focused, stages);
  Object.assign(document.body.dataset, { view: page.view, recording: page.has_recording });
  document.body.ariaBusy = page.busy;
  if (page.download !== downloaded) {
    downloaded = page.download;
    Object.assign(document.createElement("a"), { href: downloaded, download: "" }).click();
  }
}

// A new stage takes the focus, and a control that has gone hands it on.
function keepFocus(focused, stagesBefore) {
  const stages = [...document.querySelectorAll(".stage")];
  if (focused.id === "add" && stages.length > stagesBefore) {
    stages.at(-1).querySelector(".field input").focus();
    document.getElementById("add").scrollIntoView({ block: "nearest" });
  } else if (!focused.isConnected) {
    document.getElementById(focused.id === "unpin" ? "pin" : "add").focus();
  }
}

async function upload(files) {
  if (!files.length) return;
  const { to, most, tooLarge } = fileInput.dataset, body = new FormData(), name = files[0].name;
  if (files.reduce((sum, file) => sum + file.size, 0) > most) {
    return send({ do: "notice", value: `${name} ${tooLarge}` });
  }
  for (const file of files) body.append("file", file);
  document.body.ariaBusy = true;
  const response = await fetch(to, { method: "POST", body }).catch(() => null);
  if (!response?.ok) send({ do: "notice", value: `${name} could not be handed over; try again` });
}

// The arrow keys step a number's last digit, or with Shift the one before it.
function step(input, steps) {
  if (!/^-?\d*\.?\d+$/.test(input.value)) return;
  const decimals = input.value.split(".")[1]?.length ?? 0;
  input.value = (Number(input.value) + steps / 10 ** decimals).toFixed(decimals);
  input.dispatchEvent(new Event("change", { bubbles: true }));
}

function listen() {
  addEventListener("input", ({ target }) => typedIn.add(target));
  addEventListener("focusout", ({ target }) => typedIn.delete(target));
  addEventListener("change", ({ target }) => {
    typedIn.delete(target);
    if (target === fileInput) {
      upload([...target.files]);
      target.value = "";
    } else if (target.dataset.do) {
      send({ ...target.dataset, value: target.type === "checkbox" ? target.checked : target.value });
    }
  });
  addEventListener("click", async ({ target }) => {
    if (target.matches("button[data-do]")) send({ ...target.dataset, value: target.value });
    if (target.dataset.copy) {
      await navigator.clipboard.writeText(document.getElementById(target.dataset.copy).textContent);
      target.textContent = "Copied";
      setTimeout(() => (target.textContent = "Copy"), 1500);
    }
  });
  addEventListener("keydown", (event) => {
    const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (direction && event.target.matches(".field input")) {
      event.preventDefault();
      step(event.target, direction * (event.shiftKey ? 10 : 1));
    }
  });
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    upload([...event.dataTransfer.files]);
  });
}

function connect() {
  const bokeh = Bokeh.documents[0];
  link = bokeh?.get_model_by_name("response")?.tags[0];
  if (!link) return setTimeout(connect, 20);
  link.properties.drawing.change.connect(draw);
  link.properties.page.change.connect(show);
  bokeh.on_event("connection_lost", () => {
    document.getElementById("stopped").hidden = false;
    document.body.ariaBusy = false;
    for (const part of document.querySelectorAll("header, aside, nav, .response, .recording, .offers")) part.inert = true;
  });
  listen();
  draw();
  show();
}

connect();
