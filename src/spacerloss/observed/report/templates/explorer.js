// What the reader can do with the drawing: point, choose, search, zoom and save.

const $ = (selector) => document.querySelector(selector);
const LARGEST = 26; // pixels, for a cell's width and height
const LIGHT = "#ffd84d";
let locus, view, chosen; // `chosen` is a node, a spacer, or a point to check

function html(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  for (const child of children.flat()) if (child) element.append(child);
  return element;
}

const isSpacer = (thing) => "carriers" in thing;
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const percent = (value) => (value > 99 ? ">99" : String(value));
const carriers = (spacer) => spacer.carriers.flatMap(([row, rows]) => locus.tips.slice(row, row + rows));
const nodesOf = (thing) => (isSpacer(thing) ? [] : thing.nodes ?? [thing]);
const isAbove = (tip) => (node) => node.first <= tip.row && tip.row <= node.last;
const title = (thing) => (isSpacer(thing) ? `Spacer ${thing.name}` : thing.steps ? `Ancestor ${thing.name}` : thing.name);

function outline(thing) {
  if (isSpacer(thing)) return `In ${carriers(thing).length} of ${counted(locus.tips.length, "strain")}.`;
  if (thing.steps) return `Of ${counted(thing.last - thing.first + 1, "strain")}.`;
  return `${counted(thing.array.length, "spacer")}.${thing.group ? ` Group: ${thing.group}.` : ""}`;
}

// Drawing

function showLocus() {
  locus = loci[$("#locus").selectedIndex];
  chosen = null;
  $("#chosen").hidden = true;
  Object.assign($("#caveat"), { textContent: locus.refusal ?? locus.caveat, hidden: locus.caveat === "" });
  for (const tool of document.querySelectorAll(".tools :is(input, button)")) tool.disabled = !locus.nodes;
  if (locus.nodes) {
    prepare(locus);
    fit({ withNames: locus.tips.length <= 120 });
  } else {
    $("#view").replaceChildren();
    $("#key").replaceChildren();
  }
}

function fit({ withNames }) {
  view = { lengths: $("#lengths").checked, packed: $("#packed").checked };
  const room = $("#view").offsetWidth - (PHONE ? 4 : 20), rows = (0.78 * innerHeight - TOP - BOTTOM - 4) / locus.tips.length;
  view.width = Math.min(LARGEST, Math.max(room - locus.left, 110) / columnCount(locus, view));
  view.height = Math.min(20, Math.max(rows, withNames ? 12 : 0));
  draw();
}

function draw() {
  $("#view").replaceChildren(drawTree(locus, view), drawArrays(locus, view));
  $("#key").replaceChildren(drawKey(locus, view, $(".tree"), $("#key").offsetWidth));
  light(chosen);
}

// Keeps the middle of the view in place.
function zoom(factor) {
  const frame = $("#view"), before = { ...view };
  const x = frame.scrollLeft, y = frame.scrollTop + frame.clientHeight / 2 - TOP;
  const scaled = (size) => Math.min(LARGEST, Math.max(size * factor, Math.min(size, 0.5)));
  Object.assign(view, { width: scaled(view.width), height: scaled(view.height) });
  draw();
  frame.scrollTo((x * view.width) / before.width, (y * view.height) / before.height + TOP - frame.clientHeight / 2);
}

// Lights up the rows of a spacer's carriers, of the strains below nodes, or else of the search's matches.
function light(thing) {
  const runs = !thing ? matches().map((tip) => [tip.row, 1])
    : thing.carriers ?? locus.tips.filter((tip) => nodesOf(thing).some(isAbove(tip))).map((tip) => [tip.row, 1]);
  const width = Math.max(locus.left, $(".arrays").width.baseVal.value);
  const band = (top, height) => `M0 ${top}h${width}v${height}H0z`;
  const bands = runs.map(([row, rows]) => band(TOP + row * view.height, rows * view.height)).join("");
  const yellow = () => svg("path", { class: "rows", d: bands, fill: LIGHT, stroke: LIGHT, opacity: 0.35 });
  const inTree = [yellow()], inArrays = [];
  if (thing && isSpacer(thing)) {
    inArrays.push(yellow(), line(cells(thing, thing.carriers, view), { fill: thing.colour }));
  } else if (runs.length) {
    // A tint would change the spacers' colours, so the other rows are veiled.
    const others = band(TOP, locus.tips.length * view.height) + bands;
    inArrays.push(svg("path", { d: others, fill: "white", "fill-rule": "evenodd", opacity: 0.55 }));
  }
  for (const node of thing ? nodesOf(thing) : []) {
    const [cx, cy] = placeOf(node, locus, view);
    inTree.push(svg("circle", { cx, cy, r: 6, fill: LIGHT, stroke: ink.line }));
  }
  $(".tree .lit").replaceChildren(...inTree);
  $(".arrays .lit").replaceChildren(...inArrays);
  $(".cells").classList.toggle("dimmed", Boolean(thing) && isSpacer(thing));
}

// Pointing and choosing

function thingAt(event) {
  const part = event.target.closest("svg");
  if (!part) return null;
  const { left, top } = part.getBoundingClientRect(), x = event.clientX - left, y = event.clientY - top;
  const row = Math.floor((y - TOP) / view.height);
  if (part.matches(".arrays")) {
    const column = Math.floor(x / view.width), holds = ([first, rows]) => first <= row && row < first + rows;
    const reaches = (one) => [one.carriers, one.counted, one.absent].flat().some(holds);
    return locus.spacers.find((one) => columnOf(one, view) === column && reaches(one));
  }
  if (x > TREE_WIDTH) return locus.tips[row];
  let nearest = null, least = 14; // pixels
  for (const node of locus.nodes) {
    const [end, level] = placeOf(node, locus, view), [start] = placeOf(node.up ?? node, locus, view);
    // A node itself comes before a branch that passes it.
    const toBranch = Math.hypot(Math.max(start - x, x - end, 0), level - y) + 5;
    const distance = Math.min(Math.hypot(end - x, level - y), toBranch);
    if (distance <= least) [nearest, least] = [node, distance];
  }
  return nearest;
}

function point(thing, event) {
  const tip = $("#tip");
  light(thing ?? chosen);
  tip.hidden = !thing;
  if (!thing) return;
  tip.textContent = `${title(thing)}\n${outline(thing)}`;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${event.clientY - tip.offsetHeight - 10}px`;
}

function choose(thing) {
  chosen = thing;
  point(null);
  $("#chosen").hidden = !thing;
  if (!thing) return;
  const close = html("button", { className: "close", onclick: dismiss }, "Close");
  const about = isSpacer(thing) ? aboutSpacer(thing) : thing.nodes ? aboutPoint(thing) : aboutNode(thing);
  $("#chosen").replaceChildren(close, html("h3", {}, title(thing)), ...about.filter(Boolean));
}

function dismiss() {
  choose(null);
  $("#view").focus({ preventScroll: true });
}

// Chooses something that may be out of sight.
function goTo(thing) {
  choose(thing);
  const row = isSpacer(thing) ? thing.carriers[0][0] : nodesOf(thing)[0].row;
  $("#view").scrollTop = TOP + row * view.height - $("#view").clientHeight / 3;
}

function link(thing, words = thing.name) {
  const onclick = () => { goTo(thing); $("#chosen").focus({ preventScroll: true }); };
  return html("button", { onclick }, words);
}

function chip(index, chance) {
  const spacer = locus.spacers[index], button = link(spacer, chance ? percent(chance) : "");
  button.className = "chip";
  button.ariaLabel = title(spacer) + (chance ? `, ${percent(chance)}%` : "");
  button.style.cssText = `--colour: ${spacer.colour}; --percent: ${chance ?? 170}`;
  button.onpointerenter = (event) => event.pointerType === "mouse" && point(spacer, event);
  button.onpointerleave = () => point(null);
  return button;
}

const paragraph = (label, parts) => parts.length > 0 && html("p", {}, `${label} `, parts);
const EVENTS = { gain: "Gained", deletion: "Deleted", doubted: "Misread or out of place" };

function aboutSpacer(spacer) {
  const branches = (kind) => locus.nodes.flatMap((node) => node.events
    .filter((event) => event[0] === kind && event[1].includes(spacer.index))
    .map(([, , chance]) => link(node, `${node.name} (${percent(chance)}%)`)));
  return [
    html("p", {}, outline(spacer)),
    ...Object.entries(EVENTS).map(([kind, verb]) => paragraph(`${verb} on the branch to`, branches(kind))),
    paragraph("Carried by", carriers(spacer).map((tip) => link(tip))),
  ];
}

const warning = (doubt) => html("p", { className: "suspect" }, doubt.text);

function aboutPoint(point) {
  return point.doubts.flatMap((doubt) =>
    [warning(doubt), paragraph("Go to", doubt.nodes.map((index) => link(locus.nodes[index])))]);
}

// Leads from a point under "What to check" to its strains or branches.
function showPoint({ kind, locus: index }) {
  $("#locus").selectedIndex = index;
  showLocus();
  const doubts = locus.doubts.filter((doubt) => doubt.kind === kind);
  const nodes = doubts.flatMap((doubt) => doubt.nodes).map((index) => locus.nodes[index]);
  $("#explore").scrollIntoView();
  goTo({ name: "What to check", doubts, nodes });
  $("#chosen").focus({ preventScroll: true });
}

function aboutNode(node) {
  const branch = !node.up ? " This is the root."
    : node.branch === "join" ? " No distance to the root is known." : ` Branch length: ${node.length}.`;
  const unknown = node.children.some((child) => child.branch === "join");
  const array = node.array.map((index, place) => chip(index, node.percent?.[place]));
  const events = (kind) => node.events.filter((event) => event[0] === kind);
  const chips = ([, spacers, chance]) => spacers.map((index) => chip(index, chance));
  return [
    html("p", {}, outline(node), branch, " ", node.up && link(node.up, `Go to its ancestor, ${node.up.name}`)),
    ...locus.doubts.filter((doubt) => doubt.nodes.some((index) => locus.nodes[index] === node)).map(warning),
    html("p", {}, unknown ? "It only joins sets of strains that share no spacer, so its array is unknown."
      : node.steps ? "Its array, leader first, with each spacer's probability in %:" : "Its array, leader first:"),
    html("p", { className: "array" }, array),
    paragraph("Gained on its branch (%):", events("gain").flatMap(chips)),
    paragraph("Deleted, run by run (%):", events("deletion").map((run) => html("span", { className: "run" }, chips(run)))),
    paragraph(`${EVENTS.doubted} (%):`, events("doubted").flatMap(chips)),
  ];
}

function step(event) {
  const node = chosen && nodesOf(chosen)[0];
  const next = {
    ArrowDown: locus.tips[node ? Math.floor(node.row) + 1 : 0],
    ArrowUp: locus.tips[node ? Math.ceil(node.row) - 1 : 0],
    ArrowLeft: node?.up,
    ArrowRight: node?.children[0],
  }[event.key];
  if (!next) return;
  event.preventDefault();
  goTo(next);
}

// Searching and saving

function matches() {
  const query = $("#search").value.trim().toLowerCase();
  const found = locus.tips.filter((tip) => query && `${tip.name}\n${tip.group}`.toLowerCase().includes(query));
  $("#found").value = query && `${counted(found.length, "strain")} found`;
  return found;
}

function search() {
  choose(null);
  const [first] = matches();
  if (first) $("#view").scrollTop = TOP + first.row * view.height - $("#view").clientHeight / 3;
}

function nextMatch() {
  const found = matches();
  if (found.length) goTo(found[(found.indexOf(chosen) + 1) % found.length]);
}

function save() {
  const href = URL.createObjectURL(new Blob([asFile(locus, view)], { type: "image/svg+xml" }));
  html("a", { href, download: `locus_${locus.name.replace(/[^\w-]+/g, "_")}.svg` }).click();
}

const ifDrawn = (handler) => (event) => { if (locus.nodes) handler(event); };
$("#view").onpointermove = ifDrawn((event) => event.pointerType === "mouse" && point(thingAt(event), event));
$("#view").onpointerleave = ifDrawn(() => point(null));
$("#view").onclick = ifDrawn((event) => choose(thingAt(event)));
$("#view").onkeydown = ifDrawn(step);
$("#explore").onkeydown = ifDrawn((event) => event.key === "Escape" && dismiss());
$("#locus").onchange = showLocus;
$("#search").oninput = search;
$("#search").onkeydown = (event) => { if (event.key === "Enter") nextMatch(); };
$("#lengths").onchange = () => { view.lengths = $("#lengths").checked; draw(); };
$("#packed").onchange = () => fit({ withNames: view.height >= LEGIBLE });
$("#zoom-in").onclick = () => zoom(1.5);
$("#zoom-out").onclick = () => zoom(1 / 1.5);
$("#fit").onclick = () => fit({ withNames: false });
$("#save").onclick = save;
for (const button of document.querySelectorAll("#checks button")) button.onclick = () => showPoint(button.dataset);
showLocus();
