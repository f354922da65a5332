// What the reader can do with the drawing: point, choose, search and save.

const frame = $("#view"), panel = $("#chosen");
let locus, view;
let trail; // the choices that links in the panel led away from
let found; // what the search found, the best first
let cursor, homeRow; // the node that the arrow keys go on from, and the row to which → leads back
let chosen, inStrain; // a node, a spacer or a point to check, and the strain in which a spacer was chosen

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const carriers = (spacer) => spacer.carriers.flatMap(([row, rows]) => locus.tips.slice(row, row + rows));
const leadsTo = (node, row) => node.first <= row && row <= node.last;
const title = (thing) => (isSpacer(thing) ? `Spacer ${thing.sequence ?? thing.name}` : thing.steps ? `Ancestor ${thing.name}` : thing.name);

function outline(thing) {
  if (isSpacer(thing)) return `In ${carriers(thing).length} of ${counted(locus.tips.length, "strain")}.`;
  if (thing.steps) return `Of ${counted(thing.last - thing.first + 1, "strain")}.`;
  return `${counted(thing.array.length, "spacer")}.${thing.group ? ` Group: ${thing.group}.` : ""}`;
}

const ringed = () => (!inStrain ? ""
  : covers(chosen.carriers, inStrain) ? ` The dark dot marks ${inStrain.name}, which has it.`
  : ` The empty ring marks ${inStrain.name}, which lacks it.`);

function showLocus() {
  locus = loci[$("#locus").selectedIndex];
  chosen = inStrain = cursor = null;
  panel.hidden = true;
  Object.assign($("#caveat"), { textContent: locus.refusal ?? locus.caveat, hidden: locus.caveat === "" });
  for (const tool of document.querySelectorAll(".tools :is(input, button)")) tool.disabled = !locus.nodes;
  $("#fasta").hidden = !locus.fasta;
  found = matches(locus);
  tellFound();
  if (locus.nodes) {
    prepare(locus);
    fit(locus.tips.length <= 120);
  } else {
    frame.replaceChildren();
    $("#key").replaceChildren();
  }
}

// Pointing and choosing

// Whether a spacer has a cell in a row, as carried or as lost.
const reaches = (spacer, row) => covers([spacer.carriers, spacer.counted, spacer.absent].flat(), { row });
const rowAt = (event) => Math.floor((event.clientY - $(".arrays").getBoundingClientRect().top - view.top) / view.height);

function thingAt(event) {
  const part = event.target.closest(".tree, .arrays");
  if (!part) return null;
  const { left, top } = part.getBoundingClientRect(), x = event.clientX - left, y = event.clientY - top;
  const row = rowAt(event);
  if (part.matches(".arrays")) {
    const column = Math.floor(x / view.width);
    return locus.spacers.find((one) => columnOf(one, view) === column && reaches(one, row));
  }
  if (x > view.tree) return locus.tips[row];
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

// `strain` is the one in whose array a spacer was chosen, and `before` is the way back.
function choose(thing, strain, before = []) {
  [chosen, trail, anchor] = [thing, before, null];
  inStrain = thing && isSpacer(thing) && strain && !strain.steps && reaches(thing, strain.row) ? strain : null;
  if (thing) moveCursor(inStrain ?? (isSpacer(thing) ? carriers(thing) : nodesOf(thing))[0]);
  point(null);
  if (view.height < LEGIBLE) $(".names").replaceWith(drawNames(locus, view, wanted()));
  tellFound();
  panel.hidden = !thing;
  if (thing) {
    fillPanel(thing);
    reveal();
  }
  placeLabels();
}

function fillPanel(thing) {
  const ways = html("div", {},
    trail.length > 0 && html("button", { onclick: back, title: title(trail.at(-1).thing) }, "Back"),
    html("button", { onclick: dismiss }, "Close"));
  const about = isSpacer(thing) ? aboutSpacer(thing) : thing.nodes ? aboutPoint(thing) : aboutNode(thing);
  panel.replaceChildren(html("h3", {}, title(thing)), ways, html("div", { className: "about" }, about));
}

function moveCursor(node) {
  if (!cursor || !leadsTo(node, homeRow)) homeRow = node.first;
  cursor = node;
}

function dismiss() {
  if (panel.contains(document.activeElement)) frame.focus({ preventScroll: true });
  choose(null);
}

function dismissOnEscape(event) {
  if (event.key !== "Escape" || !chosen) return;
  event.preventDefault(); // or the browser would empty the search too
  dismiss();
}

function link(thing, words = thing.name) {
  const button = html("button", {}, words);
  button.onclick = () => {
    const place = [...panel.querySelectorAll("button")].indexOf(button);
    choose(thing, chosen, [...trail, { thing: chosen, strain: inStrain, place }]);
    panel.focus({ preventScroll: true });
  };
  return button;
}

// Returns to the very link that was followed.
function back() {
  const { thing, strain, place } = trail.at(-1);
  choose(thing, strain, trail.slice(0, -1));
  panel.querySelectorAll("button")[place].focus();
}

function chip(index, chance) {
  const spacer = locus.spacers[index], button = link(spacer, [html("b", {}, spacer.label), chance && percent(chance)]);
  button.className = "chip";
  button.ariaLabel = title(spacer) + (chance ? `, ${percent(chance)}%` : "");
  button.style.cssText = `--colour: ${spacer.colour}; --percent: ${chance ?? 100}`;
  button.onpointerenter = (event) => event.pointerType === "mouse" && point(spacer, event);
  button.onpointerleave = () => point(null);
  return button;
}

// Its buttons are one stop for Tab, and the arrow keys move along them.
function list(label, parts, className = "") {
  const paragraph = html("p", { className }, label && `${label} `, parts);
  const buttons = [...paragraph.querySelectorAll("button")];
  for (const button of buttons.slice(1)) button.tabIndex = -1;
  paragraph.onkeydown = (event) => {
    const next = buttons[buttons.indexOf(event.target) + { ArrowLeft: -1, ArrowRight: 1 }[event.key]];
    next?.focus();
  };
  return parts.length > 0 && paragraph;
}

const EVENTS = { gain: "Gained", deletion: "Deleted", doubted: "Appears, unexplained," };
// What the history calls `doubted`. Only a spacer of one strain is likely to be misread.
const unexplained = (spacers) => spacers.length > 0 && html("p", {},
  "Unexplained: as an ordinary gain at the leader, a spacer in this place would need too many losses in other strains. ",
  "It may have come from another lineage, or been inserted out of order",
  spacers.some((one) => carriers(one).length === 1) ? ". One that only one strain has may also be misread." : ".");
const caveat = () => locus.caveat && html("p", { className: "caveat" }, locus.caveat);

function aboutSpacer(spacer) {
  const branches = (kind) => locus.nodes.flatMap((node) => node.events
    .filter((event) => event[0] === kind && event[1].includes(spacer.index))
    .map(([, , chance]) => link(node, `${node.name} (${percent(chance)}%)`)));
  return [
    html("p", {}, outline(spacer), ringed(), " ",
      copier(spacer.sequence ? "sequence" : "name", [spacer.sequence ?? spacer.name]),
      copier("carriers", carriers(spacer).map((tip) => tip.name))),
    spacer.sequence && html("p", {}, `This is ${spacer.record.match(/[^> ]+/)[0]}, read from the leader's side.`,
      spacer.record.includes("leader=undecided") && " Which side that is, is undecided.",
      spacer.sequence !== spacer.name && ` Notices and tables spell it as the input does: ${spacer.name}.`),
    ...locus.doubts.filter((doubt) => doubt.spacer === spacer.name).map(warning),
    caveat(),
    ...Object.entries(EVENTS).map(([kind, verb]) => list(`${verb} on the branch to`, branches(kind))),
    unexplained(branches("doubted").map(() => spacer)),
    list("Carried by", carriers(spacer).map((tip) => link(tip))),
  ];
}

const warning = (doubt) => html("p", { className: "suspect" }, doubt.text);

function aboutPoint(point) {
  return point.doubts.flatMap((doubt) =>
    [warning(doubt), list("Go to", doubt.nodes.map((index) => link(locus.nodes[index])))]);
}

// Leads from a point under "What to check" to its strains or branches.
function showPoint({ kind, locus: index }) {
  $("#locus").selectedIndex = index;
  showLocus();
  const doubts = locus.doubts.filter((doubt) => doubt.kind === kind);
  const nodes = doubts.flatMap((doubt) => doubt.nodes).map((index) => locus.nodes[index]);
  $("#explore").scrollIntoView();
  choose({ name: "What to check", doubts, nodes });
  panel.focus({ preventScroll: true });
}

function aboutNode(node) {
  const branch = !node.up ? " This is the root."
    : node.branch === "join" ? " No distance to the root is known." : ` Branch length: ${node.length}.`;
  const unknown = node.children.some((child) => child.branch === "join");
  const bar = (runs) => !node.steps && covers(runs, node) && html("span", { className: "break", role: "img", ariaLabel: "Break" });
  const array = node.array.flatMap((index, place) =>
    [bar(locus.spacers[index].break_ahead), chip(index, node.percent?.[place]), bar(locus.spacers[index].break_behind)]);
  const broken = array.some((part) => part.className === "break");
  const likely = node.array.filter((_, place) => !node.percent || node.percent[place] > 50).map((index) => locus.spacers[index]);
  const events = (kind) => node.events.filter((event) => event[0] === kind);
  const chips = ([, spacers, chance]) => spacers.map((index) => chip(index, chance));
  return [
    html("p", {}, outline(node), branch, " ", node.up && link(node.up, `Go to its ancestor, ${node.up.name}`)),
    ...locus.doubts.filter((doubt) => doubt.nodes.some((index) => locus.nodes[index] === node)).map(warning),
    (node.steps || node.events.length) && caveat(),
    html("p", {}, unknown ? "It only joins sets of strains that share no spacer, so its array is unknown."
      : node.steps ? "Its array, leader first, with each spacer's probability in % below its label:" : "Its array, leader first:"),
    list("", array, "array"),
    broken && html("p", {}, "The black bar is a break, such as the end of a contig: what lies there is unknown."),
    html("p", {},
      likely.length > 0 && copier(`${node.steps ? "likely " : ""}spacers`, likely.map((one) => one.record ?? one.name)),
      node.steps > 0 && copier("strains", locus.tips.slice(node.first, node.last + 1).map((tip) => tip.name))),
    list("Gained on its branch (probability in %):", events("gain").flatMap(chips)),
    list("Deleted on its branch (probability in %). Neighbours that were lost together share a box:",
      events("deletion").map((run) => html("span", { className: "run" }, chips(run)))),
    list(`${EVENTS.doubted} on its branch (probability in %):`, events("doubted").flatMap(chips)),
    unexplained(events("doubted").map(([, [index]]) => locus.spacers[index])),
  ];
}

function step(event) {
  const start = foundTips()[0] ?? locus.tips[0];
  const next = {
    ArrowDown: cursor ? locus.tips[Math.floor(cursor.row) + 1] : start,
    ArrowUp: cursor ? locus.tips[Math.ceil(cursor.row) - 1] : start,
    ArrowLeft: cursor?.up,
    ArrowRight: cursor?.children.find((child) => leadsTo(child, homeRow)),
  }[event.key];
  if (!next) return;
  event.preventDefault();
  choose(next);
}

// Searching and saving

const query = () => $("#search").value.trim().toLowerCase();

const kindOf = (thing) => (isSpacer(thing) ? "spacer" : thing.steps ? "ancestor" : "strain");
const foundTips = () => found.filter((thing) => kindOf(thing) === "strain");

// The best first: the strain or group of that name, an ancestor or spacer of that name or label,
// spacers that have these bases on either strand, strains whose names start so, and the rest.
function matches(one) {
  const words = query();
  if (!words || !one.nodes) return [];
  prepare(one);
  const strands = /^[acgtn]{8,}$/.test(words) ? [words, [...words].reverse().map((base) => "tgcan"["acgtn".indexOf(base)]).join("")] : [];
  const namesOf = (thing) => [thing.name, title(thing), ...(isSpacer(thing) ? [thing.label, `Spacer ${thing.label}`, thing.record?.match(/[^> ]+/)[0]] : [])];
  const named = (thing) => namesOf(thing).some((name) => name?.toLowerCase() === words);
  const hasBases = ({ sequence }) => strands.some((bases) => sequence?.toLowerCase().includes(bases));
  const tips = (test) => one.tips.filter(({ name, group }) => test(name.toLowerCase(), group.toLowerCase()));
  return [...new Set([
    ...one.tips.filter(named),
    ...tips((_, group) => group === words),
    ...[...one.nodes, ...one.spacers].filter(named),
    ...one.spacers.filter(hasBases),
    ...tips((name) => name.startsWith(words)),
    ...tips((name, group) => `${name}\n${group}`.includes(words)),
  ])];
}

// Says what was found, which of it is shown, and why a strain is missing.
function tellFound() {
  const words = query(), place = found.indexOf(chosen) + 1, kinds = found.map(kindOf);
  $("#found").value = "";
  if (!words || !locus.nodes) return;
  const counts = [...new Set(kinds)].map((kind) => counted(kinds.filter((one) => one === kind).length, kind));
  const gone = missing.find(([name]) => name.toLowerCase() === words && !found.some((one) => one.name === name))
    ?? (!found.length && missing.find(([name]) => name.toLowerCase().includes(words)));
  const others = found.length ? [] : loci.filter((one) => matches(one).length).map((one) => one.name);
  $("#found").value = [
    `${counts.join(" and ") || "Nothing"} found`,
    place && found.length > 1 && `Showing number ${place}; Enter goes on`,
    gone && gone.join(" "),
    others.length && `Try locus ${others.slice(0, 5).join(" or ")}`,
  ].filter(Boolean).join(". ");
}

// If the best match is a spacer or an ancestor, it is chosen. Strains are lit together.
function search() {
  found = matches(locus);
  cursor = null;
  choose(found[0] === foundTips()[0] ? null : found[0]);
  reveal();
}

function nextMatch() {
  if (found.length) choose(found[(found.indexOf(chosen ?? cursor) + 1) % found.length]);
}

function download(ending, content, type) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  html("a", { href, download: locus.file + ending }).click();
}

// The locus as the reader sees it, and words for what is lit.
function asSeen(view) {
  const tips = chosen ? [] : foundTips();
  const words = chosen?.nodes ? chosen.doubts.map((doubt) => doubt.text).join(" ")
    : chosen ? `${title(chosen)}. ${outline(chosen)}${ringed()}`
    : tips.length > 0 && `${counted(tips.length, "strain")} found for “${$("#search").value.trim()}”.`;
  const figure = drawFigure(locus, view, { wanted: wanted(), lit: words, ancestor: chosen?.percent && chosen });
  drawChoice(figure, locus, view, chosen, inStrain, tips);
  return figure;
}

const onPaper = (one, withNames) => fitted(one, { across: 1000, down: 1100, ...switches(), withNames });

// A phone's layout is too tight to pass on.
function saveFigure() {
  const file = new XMLSerializer().serializeToString(asSeen(view.phone ? onPaper(locus, view.height >= LEGIBLE) : view));
  download(".svg", file.replace(/[\0-\x08\v\f\x0e-\x1f]/g, " "), "image/svg+xml");
}

let folded = []; // the details that were opened for printing
// On paper each locus is fitted to a page. Of very many, only the one that is shown is printed.
function drawForPrint() {
  const drawn = (loci.length <= 20 ? loci : [locus]).filter((one) => one.nodes);
  $("#printed").replaceChildren(...drawn.map((one) => {
    prepare(one);
    return one === locus ? asSeen(onPaper(one)) : drawFigure(one, onPaper(one), {});
  }));
  folded = document.querySelectorAll("details:not([open])");
  for (const details of folded) details.open = true;
}

function afterPrint() {
  $("#printed").replaceChildren();
  for (const details of folded) details.open = false;
}

const ifDrawn = (handler) => (event) => { if (locus.nodes) handler(event); };
frame.onpointermove = ifDrawn((event) => event.pointerType === "mouse" && point(thingAt(event), event));
frame.onpointerleave = ifDrawn(() => point(null));
frame.onclick = ifDrawn((event) => choose(thingAt(event), locus.tips[rowAt(event)]));
frame.onscroll = window.onscroll = ifDrawn(placeLabels);
frame.onkeydown = ifDrawn(step);
$("#explore").onkeydown = dismissOnEscape;
$("#locus").onchange = showLocus;
$("#search").oninput = search;
$("#search").onkeydown = (event) => { if (event.key === "Enter") nextMatch(); };
$("#lengths").onchange = refit;
$("#packed").onchange = () => fitAndReveal(view.height >= LEGIBLE);
$("#zoom-in").onclick = (event) => zoom(event, 1);
$("#zoom-out").onclick = (event) => zoom(event, -1);
$("#fit").onclick = () => fitAndReveal(false);
$("#save").onclick = saveFigure;
$("#fasta").onclick = () => download("_spacers.fasta", locus.fasta, "text/plain");
$("#itol").onclick = () => download("_itol.zip", Uint8Array.from(atob(locus.itol), (byte) => byte.charCodeAt()), "application/zip");
for (const button of document.querySelectorAll("#checks button")) button.onclick = () => showPoint(button.dataset);
onresize = ifDrawn(() => frame.offsetWidth && whole.room !== JSON.stringify(room()) && refit());
onbeforeprint = drawForPrint;
onafterprint = afterPrint;
showLocus();
