// Draws one locus as SVG, from what report/page.py wrote. A user's text only ever becomes a text
// node. A `view` says how to draw it: see `fitted`.

const { loci, ink, missing } = JSON.parse(document.getElementById("data").textContent);
const HEADING = 30, BOTTOM = 28, MARGIN = 12; // pixels
const LARGEST = 26; // for a cell's width and height
const LEGIBLE = 9; // the least height of a row that has a name
const NARROWEST = 110; // for all the arrays' columns together
const FONT = "Helvetica, Arial, sans-serif";

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat()) if (child) element.append(child);
  return element;
}

const sheet = (width, height, name, ...parts) =>
  svg("svg", { width, height, class: name, "font-family": FONT, "font-size": 12, fill: ink.line }, ...parts);
const text = (x, y, words, more) => svg("text", { x, y, dy: "0.35em", ...more }, words);
const line = (d, more) => svg("path", { d, fill: "none", stroke: ink.line, ...more });
const box = (x, y, width, height, fill, more) => svg("rect", { x, y, width, height, fill, ...more });
const percent = (value) => (value > 99 ? ">99" : String(value));

const ruler = document.createElement("canvas").getContext("2d");
function textWidth(words, size, weight = "bold") {
  ruler.font = `${weight} ${size}px ${FONT}`;
  return ruler.measureText(words).width;
}

const BRANCHES = {
  "": { "stroke-width": 1.1 },
  join: { stroke: ink.faint, "stroke-width": 1.5, "stroke-dasharray": "2 3" },
  too_long: { stroke: ink.suspect, "stroke-width": 2.5, "stroke-dasharray": "6 3" },
  too_short: { stroke: ink.suspect, "stroke-width": 3, "stroke-linecap": "round" },
  recombined: { stroke: ink.recombined, "stroke-width": 4, "stroke-linecap": "round" },
};

// Adds what follows from the data. Children come before their parents, and the root is last.
function prepare(locus) {
  if (locus.tips) return;
  for (const node of locus.nodes) Object.assign(node, { children: [], steps: 0 });
  for (const node of locus.nodes.slice(0, -1)) {
    node.up = locus.nodes[node.parent];
    node.up.children.push(node);
    node.up.steps = Math.max(node.up.steps, node.steps + 1);
  }
  locus.tips = locus.nodes.filter((node) => !node.steps).sort((a, b) => a.row - b.row);
  locus.groupRuns = groupRuns(locus.tips);
  const records = locus.fasta.match(/^>.*\n.*/gm) ?? []; // none if the spacers are ids
  locus.spacers.forEach((spacer, index) =>
    Object.assign(spacer, { index, record: records[index], sequence: records[index]?.split("\n")[1] }));
  for (const runs of ["counted", "absent", "suspect", "break_ahead", "break_behind"]) {
    for (const spacer of locus.spacers) spacer[runs] ??= []; // empty ones are not written
  }
}

// The stretches of neighbouring rows that are of one group, the longest first.
function groupRuns(tips) {
  const runs = [];
  for (const { group, colour, row } of tips) {
    if (group === runs.at(-1)?.group) runs.at(-1).rows += 1;
    else runs.push({ group, colour, row, rows: 1 });
  }
  return runs.filter((run) => run.colour).sort((a, b) => b.rows - a.rows);
}

// The view in which the locus fills `across` by `down` pixels, or is taller if rows must have names.
// It gets the switches `lengths` and `packed`, a cell's `width` and `height`, and the places where
// the `tree` ends and, after the names, the arrays start (`left` and `top`).
function fitted(locus, { across, down, withNames, ...switches }) {
  const phone = across < 740, labels = new Map(phone ? locus.phoneLabels : locus.labels);
  const view = { ...switches, phone, type: phone ? 10 : 12, label: (name) => labels.get(name) ?? name };
  const widest = locus.tips.reduce((most, tip) => Math.max(most, textWidth(tipLabel(tip, view), view.type)), 60);
  const names = widest + (locus.groupKey.length ? 26 : 12);
  view.tree = phone ? Math.max(across / 5, 60) : 320;
  view.left = view.tree + names;
  view.width = Math.min(LARGEST, Math.max(across - view.left, NARROWEST) / columnCount(locus, view));
  // Columns are labelled if each has one spacer. Labels that are wider than their column are turned.
  view.labelWidth = columnCount(locus, view) === locus.spacers.length
    && locus.spacers.reduce((most, { label }) => Math.max(most, textWidth(label, 10, "normal")), 0);
  view.top = HEADING + (view.labelWidth + 2 > view.width ? Math.max(Math.ceil(view.labelWidth) - 8, 0) : 0);
  view.height = Math.min(20, Math.max((down - view.top - BOTTOM) / locus.tips.length, withNames ? 12 : 0.05));
  return view;
}

const tipLabel = (tip, view) => view.label(tip.name) + (!tip.tag ? "" : view.phone ? " ?" : ` (${tip.tag})`);
const columnOf = (spacer, view) => (view.packed ? spacer.column : spacer.index);
const columnCount = (locus, view) =>
  locus.spacers.reduce((most, spacer) => Math.max(most, columnOf(spacer, view) + 1), 1);
const sheetHeight = (locus, view) => view.top + locus.tips.length * view.height + BOTTOM;

const treeSpan = (view) => view.tree - MARGIN - (view.phone ? 24 : 44); // leaves room for the events of the farthest tip
const levelOf = (row, view) => view.top + (row + 0.5) * view.height;
function placeOf(node, locus, view) {
  const share = view.lengths ? node.x : 1 - node.steps / locus.nodes.at(-1).steps;
  return [MARGIN + share * treeSpan(view), levelOf(node.row, view)];
}

const drawTreeHeading = (locus, view) =>
  sheet(view.left, view.top, "heading of-tree", text(MARGIN, 10, locus.treeTitle, { "font-weight": "bold" }));

function drawTree(locus, view, wanted = []) {
  const height = sheetHeight(locus, view), paths = {}, dots = [];
  const add = (kind, d) => (paths[kind] = (paths[kind] ?? "") + d);
  let leaders = "";
  for (const node of locus.nodes) {
    const [x, y] = placeOf(node, locus, view);
    if (node.steps && view.height >= LEGIBLE) dots.push(svg("circle", { cx: x, cy: y, r: 2.2 }));
    if (!node.steps && view.height >= LEGIBLE) leaders += `M${x} ${y}H${view.tree}`;
    if (!node.up) continue;
    const [left, top] = placeOf(node.up, locus, view);
    add(node.branch === "join" ? "join" : "", `M${left} ${top}V${y}`);
    add(node.branch, `M${left} ${y}H${x}`);
  }
  const bar = view.lengths && locus.bar, barEnd = MARGIN + (bar ? bar.width * treeSpan(view) : -6);
  return sheet(view.left, height, "tree",
    svg("g", { class: "lit" }),
    line(leaders, { stroke: ink.faint, "stroke-dasharray": "1 3" }),
    Object.keys(BRANCHES).map((kind) => paths[kind] && line(paths[kind], BRANCHES[kind])),
    dots, drawEvents(locus, view), drawNames(locus, view, wanted), drawGroupNames(locus, view, wanted),
    bar && line(`M${MARGIN} ${height - 12}H${barEnd}`, { "stroke-width": 2 }),
    text(barEnd + 6, height - 12, bar ? bar.label : "not to scale", { "font-size": 11 }));
}

const SIGN_WIDTH = textWidth("+ ", 10, "normal"), DIGIT_WIDTH = textWidth("0", 10, "normal");
// The largest changes get their numbers first. Where there is no room, a branch gets dots.
function drawEvents(locus, view) {
  const changed = locus.nodes.filter((node) => node.gained || node.deleted);
  changed.sort((a, b) => b.gained + b.deleted - a.gained - a.deleted);
  const taken = [], dots = [], labels = [];
  for (const node of changed) {
    const [x, y] = placeOf(node, locus, view), [start] = placeOf(node.up, locus, view);
    const parts = [[node.gained, "+", ink.gain], [node.deleted, "−", ink.loss]].filter(([n]) => n);
    const width = parts.reduce((sum, [n]) => sum + SIGN_WIDTH + DIGIT_WIDTH * String(n).length, 0);
    const centred = (start + x - width) / 2;
    const left = Math.max(0, node.steps ? Math.min(centred, x - width - 1) : Math.max(centred, start + 2));
    const free = ([l, r, row]) => r < left || l > left + width || Math.abs(row - y) >= 12;
    if ((view.height >= LEGIBLE || x - start > 2 * width) && taken.every(free)) {
      taken.push([left, left + width, y]);
      const spans = parts.map(([n, sign, fill]) => svg("tspan", { fill }, `${sign}${n} `));
      labels.push(svg("text", { x: left, y: y - 2.5 }, spans));
    } else {
      const r = Math.min(2.2, Math.max(1.8, view.height / 2));
      dots.push(parts.map(([, , fill], i) => svg("circle", { cx: (start + x) / 2 + 2 * r * i, cy: y, r, fill })));
    }
  }
  const halo = { stroke: "white", "stroke-width": 2.5, "paint-order": "stroke", "font-size": 10 };
  return svg("g", { class: "events" }, dots.flat(), svg("g", halo, labels));
}

const STRIP = 13; // the width of the groups' strip
const nameSize = (view) => Math.min(view.type, view.height >= LEGIBLE ? view.height : 11);
const namesEnd = (locus, view) => view.left - (locus.groupKey.length ? STRIP + 7 : 6);
const stripLeft = (view) => view.left - STRIP - 3;

// Rows too low for their names show those of the `wanted` tips, and then of suspects, where they fit.
function namedTips(locus, view, wanted) {
  if (view.height >= LEGIBLE) return locus.tips;
  const named = [];
  for (const tip of [...wanted, ...locus.tips.filter((one) => one.tag)]) {
    if (named.every((other) => Math.abs(other.row - tip.row) * view.height >= nameSize(view))) named.push(tip);
  }
  return named;
}

function drawNames(locus, view, wanted) {
  const names = namedTips(locus, view, wanted).map((tip) =>
    text(namesEnd(locus, view), levelOf(tip.row, view), tipLabel(tip, view), tip.tag && { fill: ink.suspect, "font-weight": "bold" }));
  const strip = locus.groupRuns.map(({ colour, row, rows }) =>
    box(stripLeft(view), view.top + row * view.height, STRIP, rows * view.height, colour));
  return svg("g", { class: "names", "font-size": nameSize(view), "text-anchor": "end" }, names, strip);
}

// Each group's name stands amid those of its rows that are in sight, which is from `top` to `bottom`.
function drawGroupNames(locus, view, wanted, top = 0, bottom = Infinity) {
  const stretches = locus.groupRuns.map(({ group, colour, row, rows }) => {
    const start = view.top + row * view.height, end = start + rows * view.height;
    const [from, to] = start < bottom && end > top ? [Math.max(start, top), Math.min(end, bottom)] : [start, end];
    return { words: view.label(group), colour, middle: (from + to) / 2, height: to - from };
  });
  const names = view.height >= LEGIBLE ? namesOnStrip(stretches, view) : namesBesideStrip(stretches, locus, view, wanted);
  return svg("g", { class: "groups" }, names);
}

function isDark(colour) {
  const [red, green, blue] = colour.match(/\w\w/g).map((digits) => parseInt(digits, 16));
  return 0.3 * red + 0.59 * green + 0.11 * blue < 130;
}

// Where every row has its strain's name, a group's is turned, if its stretch is long enough.
function namesOnStrip(stretches, view) {
  const x = stripLeft(view) + STRIP / 2;
  return stretches.filter(({ words, height }) => textWidth(words, 11, "normal") + 2 <= height).map(({ words, colour, middle }) =>
    text(x, middle, words, { transform: `rotate(-90 ${x} ${middle})`, fill: isDark(colour) ? "white" : "black", "font-size": 11, "text-anchor": "middle" }));
}

// Among low rows, a group's name takes the free line that is nearest to its middle.
function namesBesideStrip(stretches, locus, view, wanted) {
  const size = nameSize(view), taken = namedTips(locus, view, wanted).map((tip) => levelOf(tip.row, view)), names = [];
  for (const { words, middle, height } of stretches) {
    const shifts = [0, -1, 1, -2, 2].map((lines) => lines * size).filter((shift) => Math.abs(shift) <= height / 2);
    const y = shifts.map((shift) => middle + shift).find((level) => taken.every((other) => Math.abs(other - level) >= size));
    if (y === undefined) continue;
    taken.push(y);
    names.push(text(namesEnd(locus, view), y, words, { "font-size": size, "text-anchor": "end" }));
  }
  return names;
}

// Where the columns are too narrow, only some are labelled.
function drawColumnLabels(locus, view) {
  const upright = view.labelWidth + 2 <= view.width, every = upright ? 1 : Math.ceil(9 / view.width);
  const labels = locus.spacers.filter(({ index }) => index % every === 0).map(({ index, label }) => {
    const x = Math.max((index + 0.5) * view.width - 0.5, 4), y = view.top - (upright ? 7 : 2);
    return text(x, y, label, upright ? { "text-anchor": "middle" } : { transform: `rotate(-90 ${x} ${y})` });
  });
  return svg("g", { class: "labels", "font-size": 10 }, labels);
}

// The outline of a spacer's cells in these runs of rows, with a `rim` to the left and the right.
function cells(spacer, runs, view, rim = 0) {
  const x = columnOf(spacer, view) * view.width - rim, width = view.width - (view.width >= 5 ? 1 : 0) + 2 * rim;
  const run = ([row, rows]) => `M${x} ${view.top + row * view.height}h${width}v${rows * view.height}h${-width}z`;
  return runs.map(run).join("");
}

// The fill of a lost spacer's cell, which holds a cross or a dash if it is large enough.
const hasGlyphs = (view) => view.width >= 5 && view.height >= 5;
function lossPattern(kind, { width, height, top }, id) {
  const r = Math.min(3, width / 3.5, height / 3.5), x = (width - 1) / 2, y = height / 2;
  const glyph = kind === "counted"
    ? line(`M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`, { stroke: ink.loss })
    : line(`M${x - r} ${y}h${2 * r}`, { stroke: ink.faint });
  return svg("pattern", { id, y: top, width, height, patternUnits: "userSpaceOnUse" },
    box(0, 0, width, height, ink[kind]), glyph);
}

const SUSPECT = { stroke: ink.suspect, "stroke-width": 2.5 };
// A bar on the side of a spacer where an unknown stretch begins.
const BREAK = { stroke: ink.break, "stroke-width": 3 };
function breakBars(spacer, view) {
  const bar = (side) => ([row, rows]) =>
    `M${(columnOf(spacer, view) + side) * view.width + 1 - 2 * side} ${view.top + row * view.height}v${rows * view.height}`;
  return [...spacer.break_ahead.map(bar(0)), ...spacer.break_behind.map(bar(1))].join("");
}

const arraysWidth = (locus, view) => Math.max(columnCount(locus, view) * view.width, view.phone ? NARROWEST : 260);

function drawArraysHeading(locus, view) {
  const width = arraysWidth(locus, view);
  return sheet(width + 2, view.top, "heading of-arrays",
    text(0, 10, view.phone ? "← leader" : "← leader (newest)", { "font-weight": "bold" }),
    width >= 140 && text(width, 10, view.phone ? "trailer →" : "trailer (oldest) →", { "font-weight": "bold", "text-anchor": "end" }),
    view.labelWidth && drawColumnLabels(locus, view));
}

// Each drawing in the page needs an `id` of its own, for its patterns.
function drawArrays(locus, view, id = "") {
  const width = arraysWidth(locus, view);
  const all = (kind) => locus.spacers.map((spacer) => cells(spacer, spacer[kind], view)).join("");
  const coloured = {}; // one shape for each colour, so that a thousand arrays stay quick
  for (const one of locus.spacers) coloured[one.colour] = (coloured[one.colour] ?? "") + cells(one, one.carriers, view);
  const roomy = hasGlyphs(view);
  const gaps = locus.tips.map((tip) => `M0 ${view.top + tip.row * view.height}h${width}`).join("");
  return sheet(width + 2, sheetHeight(locus, view), "arrays",
    svg("g", { class: "cells", "shape-rendering": roomy ? "auto" : "crispEdges" },
      ["absent", "counted"].flatMap((kind) => [
        lossPattern(kind, view, kind + id),
        svg("path", { d: all(kind), fill: roomy ? `url(#${kind}${id})` : ink[kind] }),
      ]),
      Object.entries(coloured).map(([fill, d]) => svg("path", { d, fill, class: fill === ink.private ? "private" : "shared" }))),
    view.height >= 6 && line(gaps, { stroke: "white", "stroke-width": view.height >= 14 ? 2 : 1 }),
    svg("g", { class: "lit" }),
    line(locus.spacers.map((one) => breakBars(one, view)).join(""), BREAK),
    line(all("suspect"), SUSPECT));
}

function keyMark(mark, view) {
  if (mark in BRANCHES) return line("M0 7h16", BRANCHES[mark]);
  if (mark === "gain" || mark === "loss") return text(0, 7, mark === "gain" ? "+n" : "−n", { fill: ink[mark] });
  if (mark === "break") return line("M8 0v14", BREAK);
  if (mark === "suspect") return box(3, 1, 10, 12, "none", SUSPECT);
  if (mark === "blank") return box(3.5, 0.5, 10, 13, ink.blank, { stroke: ink.faint });
  if (mark === "shared" || mark === "private" || !hasGlyphs(view)) return box(3, 0, 11, 14, ink[mark], { class: mark });
  return svg("g", { transform: "translate(3)" }, [...lossPattern(mark, { width: 12, height: 14, top: 0 }).children]);
}

function drawKey(locus, view, tree, width) {
  const dotted = (mark) => (tree.querySelector(`.events circle[fill="${ink[mark]}"]`) ? " (or a dot)" : "");
  const marks = Object.entries(locus.key).map(([mark, words]) => [keyMark(mark, view), words + dotted(mark)]);
  const groups = locus.groupKey.map(([colour, group]) => [box(3, 0, 11, 14, colour), group]);
  const entries = [];
  let y = -20;
  for (const row of [marks, groups]) {
    let x = Infinity;
    for (const [mark, words] of row) {
      const room = textWidth(words, 12) + 30;
      if (x + room > width) [x, y] = [0, y + 20];
      entries.push(svg("g", { transform: `translate(${x} ${y + 2})` }, mark, text(20, 7, words)));
      x += room;
    }
  }
  return sheet(width, y + 20, "key", entries);
}

const LIGHT = "#ffd84d", MUTED = "#a9c3e3";
const isSpacer = (thing) => "carriers" in thing;
const nodesOf = (thing) => (isSpacer(thing) ? [] : thing.nodes ?? [thing]);
const covers = (runs, { row }) => runs.some(([first, rows]) => first <= row && row < first + rows);

// In the tree and the arrays inside `drawing`, lights up a spacer and its carriers' names, or the rows
// of the strains below nodes, or else of those `found`. A spacer's cell in the row of `strain` gets a ring.
function drawChoice(drawing, locus, view, thing, strain, found) {
  const part = (selector) => drawing.querySelector(selector), spacer = thing && isSpacer(thing) && thing;
  const nodes = thing ? nodesOf(thing) : [];
  const below = locus.tips.filter(({ row }) => nodes.some(({ first, last }) => first <= row && row <= last));
  const runs = spacer ? spacer.carriers : [...below, ...found].map((tip) => [tip.row, 1]);
  const width = Math.max(view.left, part(".arrays").width.baseVal.value);
  const band = (top, height) => `M${spacer ? view.tree : 0} ${top}h${width}v${height}h${-width}z`;
  const bands = runs.map(([row, rows]) => band(view.top + row * view.height, rows * view.height)).join("");
  const ring = ([cx, cy], fill = LIGHT, r = 6) => svg("circle", { cx, cy, r, fill, stroke: ink.line, "stroke-width": 1.5 });
  const inArrays = [];
  if (spacer) {
    const rim = Math.max(0, (6 - view.width) / 2); // so that a sliver shows
    inArrays.push(line(cells(spacer, runs, view, rim), { fill: LIGHT, stroke: "#b07d00", "stroke-width": 0.75 }));
    if (strain) {
      const middle = [(columnOf(spacer, view) + 0.5) * view.width, levelOf(strain.row, view)];
      inArrays.push(ring(middle, covers(runs, strain) ? ink.line : "none", 4));
    }
  } else if (runs.length) {
    // A tint would change the spacers' colours, so the other rows are veiled.
    const others = band(view.top, locus.tips.length * view.height) + bands;
    inArrays.push(svg("path", { d: others, fill: "white", "fill-rule": "evenodd", opacity: 0.55 }));
  }
  const yellow = svg("path", { class: "rows", d: bands, fill: LIGHT, stroke: LIGHT, opacity: 0.35 });
  part(".tree .lit").replaceChildren(yellow, ...nodes.map((node) => ring(placeOf(node, locus, view))));
  part(".arrays .lit").replaceChildren(...inArrays);
  // Beside a lit spacer the others have one colour, in the key too. The losses keep theirs.
  for (const shape of drawing.querySelectorAll(".shared")) shape.style.fill = spacer ? MUTED : "";
}

function drawWords(words, width, more) {
  const lines = [""];
  for (const word of words.split(" ")) {
    if (lines.at(-1) && textWidth(lines.at(-1) + word, 12, more?.["font-weight"] ?? "normal") > width) lines.push("");
    lines[lines.length - 1] += `${word} `;
  }
  return sheet(width, 15 * lines.length + 3, "words", lines.map((one, row) => text(0, 8 + 15 * row, one.trim(), more)));
}

// An ancestor's array as the panel shows it: each spacer is filled as far as it is probable.
function drawAncestor(node, locus, width) {
  const spacers = node.array.map((index) => locus.spacers[index]);
  const pitch = spacers.reduce((most, { label }) => Math.max(most, textWidth(label, 10) + 6), 28);
  const across = Math.floor(width / pitch), middle = { "font-size": 10, "text-anchor": "middle" };
  const chips = spacers.map(({ label, colour }, place) => {
    const chance = node.percent[place], [x, y] = [pitch * (place % across), 50 * Math.floor(place / across)];
    return svg("g", { transform: `translate(${x} ${y})` },
      box(0.5, 0.5, pitch - 3, 46, "none", { stroke: ink.faint }),
      box(1, 46 - 0.2 * chance, pitch - 4, 0.2 * chance, colour),
      text(pitch / 2 - 1, 8, label, { ...middle, "font-weight": "bold" }),
      text(pitch / 2 - 1, 20, percent(chance), middle));
  });
  return sheet(width, 50 * Math.ceil(chips.length / across), "ancestor", chips);
}

// The whole locus, to stand on its own: with its title, its warnings, its key, and what is `lit`.
function drawFigure(locus, view, { wanted, lit, ancestor }) {
  const tree = drawTree(locus, view, wanted), arrays = drawArrays(locus, view, loci.indexOf(locus));
  const width = Math.max(view.left + arrays.width.baseVal.value - MARGIN, 600), textRoom = Math.min(width, 1000);
  const heading = drawArraysHeading(locus, view);
  for (const part of [arrays, heading]) part.setAttribute("x", view.left);
  const picture = sheet(width + MARGIN, sheetHeight(locus, view), "picture", tree, arrays, drawTreeHeading(locus, view), heading);
  const parts = [
    drawWords(locus.title, textRoom, { "font-weight": "bold" }),
    drawWords(locus.trust, textRoom),
    ...locus.warnings.map((words) => drawWords(words, textRoom, { fill: "#8a4b00" })),
    picture,
    drawKey(locus, view, tree, textRoom),
    lit && drawWords(`In yellow: ${lit}`, textRoom),
    ancestor?.array.length && drawWords("Its array, leader first, with each spacer's probability in % below its label:", textRoom),
    ancestor && drawAncestor(ancestor, locus, textRoom),
  ].filter(Boolean);
  let y = MARGIN;
  for (const part of parts) {
    part.setAttribute("x", part === picture ? 0 : MARGIN);
    part.setAttribute("y", y);
    y += part.height.baseVal.value + 3;
  }
  const size = [width + 2 * MARGIN, y + MARGIN];
  const figure = sheet(...size, "figure", box(0, 0, ...size, "white"), parts);
  figure.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
  return figure;
}
