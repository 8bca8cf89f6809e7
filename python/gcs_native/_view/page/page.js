// Shows what the server paints, and tells it what the pointer does. Ids only ever become text nodes.

const MOST_ROWS = 400;
const CLICK_PIXELS = 3; // A pointer that moves less than this has clicked, not dragged.
const REST_MS = 150; // After the wheel has been still for this long, the labels come back.
const FRAME_MS = 25;

const $ = (id) => document.getElementById(id);
const sheet = $("window");
let lists = null; // What the server last said of the figure.
let selected = []; // Ids of objects, in the order of the clicks.
let playing = null;
let isSaved = true;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Requests go one at a time, in order. One that still waits is merged with the next of its kind, so a drag never lags.

const MERGES = {
  move: (_, next) => next,
  resize: (_, next) => next,
  pan: (last, next) => ({ x: last.x + next.x, y: last.y + next.y }),
  orbit: (last, next) => ({ x: last.x + next.x, y: last.y + next.y }),
  zoom: (last, next) => ({ ...next, factor: last.factor * next.factor }),
};
const QUIET = new Set([...Object.keys(MERGES), "rest", "release", "play"]); // These leave the last message standing.
let queue = Promise.resolve();
let waiting = null;
let pending = 0;

function ask(action, body = {}) {
  if (waiting?.action === action && action in MERGES) {
    waiting.body = MERGES[action](waiting.body, body);
    return queue;
  }
  const request = (waiting = { action, body });
  document.body.dataset.pending = ++pending;
  return (queue = queue.then(async () => {
    if (waiting === request) waiting = null;
    const slow = setTimeout(() => document.body.classList.add("busy"), 300);
    const news = await post(request);
    clearTimeout(slow);
    document.body.classList.remove("busy");
    show(news, action);
    document.body.dataset.pending = --pending;
    return news;
  }));
}

async function post({ action, body }) {
  try {
    const headers = { "Content-Type": "application/json" };
    return await (await fetch(action, { method: "POST", headers, body: JSON.stringify(body) })).json();
  } catch {
    return { error: "gcs view does not answer. See the terminal that it was started in." };
  }
}

// What the server says.

function show(news, action) {
  if (news.error || !QUIET.has(action)) {
    $("message").textContent = news.error ?? news.note ?? "";
    $("message").className = news.error ? "error" : "";
  }
  if (news.lists) showLists(news.lists);
  if (!news.svg) return;
  sheet.replaceChildren(new DOMParser().parseFromString(news.svg, "image/svg+xml").documentElement);
  highlight("selected", selected);
  isSaved = news.saved;
  $("save").classList.toggle("due", !isSaved);
  $("undo").disabled = !news.undo;
  $("redo").disabled = !news.redo;
}

function showLists(latest) {
  lists = latest;
  const { mode, index, count } = lists.step;
  document.title = $("title").textContent = lists.title;
  $("save").title = `To ${lists.out} (Ctrl+S)`;
  $("status").className = lists.status;
  $("status").replaceChildren(...lists.caption.map((line) => element("p", {}, line)));
  for (const name of ["edit", "plan", "solutions"]) $(name).ariaPressed = name === mode;
  $("stepper").hidden = mode === "edit";
  $("adopt").hidden = mode !== "solutions";
  $("place").textContent = `${index + 1} of ${count}`;
  const background = lists.dim === 3 ? "to orbit, with Shift to pan" : "to pan";
  $("hint").textContent = {
    edit: `Drag an object to move it, the background ${background}. Click objects to constrain them.`,
    plan: `The arrow keys step through the plan. Amber is this step; blue lines come later. Drag ${background}.`,
    solutions: `The arrow keys step through the solutions. Drag ${background}.`,
  }[mode];
  showRows();
  if (lists.rows.some((row) => row.state === "conflict")) $("rows").scrollTop = 0; // Those rows come first.
}

function showRows() {
  const rank = (row) => (row.state === "conflict" ? 0 : row.value !== null || row.reading ? 1 : 2);
  const rows = lists.rows.filter((row) => !selected.length || row.on.some((id) => selected.includes(id)));
  const items = rows.sort((a, b) => rank(a) - rank(b)).slice(0, MOST_ROWS).map(rowItem);
  if (rows.length > MOST_ROWS) items.push(element("li", {}, `${rows.length - MOST_ROWS} more: click an object for its own.`));
  $("rows").replaceChildren(...items);
}

function rowItem(row) {
  const { id, type, on, value, limits, reading } = row;
  const detail = element("small", {}, [type, on.slice(0, 6).join(", "), limits, reading].filter(Boolean).join(" · "));
  const item = element("li", { className: row.state, row }, element("span", {}, element("b", {}, id), detail));
  item.onpointerenter = () => highlight("pointed", on);
  item.onpointerleave = () => highlight("pointed", []);
  if (value !== null) {
    const shown = typeof value === "number" ? +value.toPrecision(12) : value;
    const input = element("input", { value: shown, ariaLabel: `Value of ${id}` });
    if (typeof value === "string") Object.assign(input, { className: "formula", title: value });
    input.onchange = async () => (await edit("set_value", { id, text: input.value })).error && (input.value = shown);
    item.append(input);
  }
  if (typeof value === "number") {
    const button = element("button", { className: "play", title: "Play" }, "▶");
    button.onclick = () => (playing === id ? stop() : play(id, button));
    item.append(button);
  }
  if (type !== "variable") {
    item.append(element("button", { className: "remove", title: "Remove", onclick: () => edit("remove", { id }) }, "✕"));
  }
  return item;
}

function highlight(name, ids) {
  for (const handle of sheet.querySelectorAll("[data-object]")) {
    handle.classList.toggle(name, ids.includes(lists.objects[handle.dataset.object]));
  }
}

// What the user does.

function edit(action, body) {
  if (playing !== null) stop();
  return ask(action, body);
}

async function play(id, button) {
  edit("step", { mode: "edit" });
  playing = id;
  await queue;
  button = [...$("rows").children].find((item) => item.row?.id === id)?.querySelector(".play") ?? button;
  button.textContent = "■";
  while (playing === id) {
    const [news] = await Promise.all([ask("play", { id }), new Promise((go) => setTimeout(go, FRAME_MS))]);
    if (news.error && playing === id) stop();
  }
  button.textContent = "▶";
}

function stop() {
  playing = null;
  ask("release");
}

async function select(ids) {
  selected = ids;
  showRows();
  const { offers = [] } = await edit("select", { ids });
  const add = async (label) => (await edit("add", { label, ids, text: $("new-value").value })).error || select([]);
  $("adder").hidden = !ids.length;
  $("selected").textContent = `Add to ${ids.join(", ")}:`;
  $("offers").replaceChildren(...offers.map(([label]) => element("button", { onclick: () => add(label) }, label)));
  $("new-value").hidden = !offers.some(([, hasValue]) => hasValue);
  $("new-value").value = "";
}

async function save() {
  const { confirm: question } = await edit("save");
  if (question && confirm(question)) ask("save", { overwrite: true });
}

function spotOf(event) {
  const box = sheet.getBoundingClientRect();
  return { x: event.clientX - box.left - box.width / 2, y: event.clientY - box.top - box.height / 2 };
}

sheet.onpointerdown = (down) => {
  if (!lists) return;
  const { object, constraint } = down.button === 0 ? down.target.dataset : {};
  const id = lists.step.mode === "edit" ? lists.objects[object] : undefined;
  const start = spotOf(down);
  let last = null; // Until the pointer has moved far enough for a drag.
  sheet.setPointerCapture(down.pointerId);
  sheet.onpointermove = (event) => {
    const spot = spotOf(event);
    if (!last && Math.hypot(spot.x - start.x, spot.y - start.y) < CLICK_PIXELS) return;
    if (!last && id !== undefined) edit("grab", { id, ...start });
    const shift = { x: spot.x - (last ?? start).x, y: spot.y - (last ?? start).y };
    if (id !== undefined) ask("move", spot);
    else ask(lists.dim === 3 && down.button === 0 && !event.shiftKey ? "orbit" : "pan", shift);
    last = spot;
  };
  sheet.onpointerup = sheet.onpointercancel = () => {
    sheet.onpointermove = sheet.onpointerup = sheet.onpointercancel = null;
    if (last) ask(id === undefined ? "rest" : "release");
    else if (id !== undefined) select(selected.includes(id) ? selected.filter((other) => other !== id) : [...selected, id]);
    else if (constraint !== undefined) focusRow(lists.labels[constraint]);
    else if (selected.length) select([]);
  };
};

async function focusRow(id) {
  const find = () => [...$("rows").children].find((item) => item.row?.id === id);
  if (!find()) await select(lists.rows.find((row) => row.id === id).on.slice(0, 1));
  const field = find()?.querySelector("input, button");
  field?.focus();
  field?.select?.();
}

let resting;
sheet.onwheel = (event) => {
  event.preventDefault();
  ask("zoom", { ...spotOf(event), factor: Math.exp(-Math.max(-100, Math.min(100, event.deltaY)) / 500) });
  clearTimeout(resting);
  resting = setTimeout(() => ask("rest"), REST_MS);
};

const step = (by) => edit("advance", { by });
for (const action of ["undo", "redo", "adopt"]) $(action).onclick = () => edit(action);
for (const mode of ["edit", "plan", "solutions"]) $(mode).onclick = () => (select([]), edit("step", { mode }));
$("fit").onclick = () => ask("fit");
$("previous").onclick = () => step(-1);
$("next").onclick = () => step(1);
$("save").onclick = save;

onkeydown = (event) => {
  const key = (event.ctrlKey || event.metaKey ? "Ctrl+" : "") + event.key.toLowerCase();
  if (event.target.tagName === "INPUT" && key !== "Ctrl+s") return;
  const command = {
    "Ctrl+s": () => (event.target.blur(), save()),
    "Ctrl+z": () => edit(event.shiftKey ? "redo" : "undo"),
    "Ctrl+y": () => edit("redo"),
    escape: () => select([]),
    arrowleft: () => step(-1),
    arrowright: () => step(1),
  }[key];
  if (!command) return;
  event.preventDefault();
  command();
};
onbeforeunload = (event) => void (isSaved || event.preventDefault());

const size = () => ({ width: sheet.clientWidth, height: sheet.clientHeight });
await ask("open", size());
new ResizeObserver(() => ask("resize", size())).observe(sheet);
