// Shows the drawing in its frame: fits it, zooms it, and keeps the reader's place in view.

let whole, zooms, withNames; // the view that fits, the steps of zoom from it, and whether it names every row
let anchor; // what a zoom keeps in place

const switches = () => ({ lengths: $("#lengths").checked, packed: $("#packed").checked });
// The room for the picture. A phone's address bar changes the window's height, but not this.
const room = () => ({
  across: frame.offsetWidth - (frame.offsetWidth < 740 ? 4 : 20), // leaves room for a scroll bar
  down: parseFloat(getComputedStyle(frame).maxHeight) - 4,
});

function fit(named) {
  [zooms, withNames, anchor] = [0, named, null];
  measure();
  draw();
  frame.scrollTo(0, 0);
}

function fitAndReveal(named) {
  fit(named);
  reveal();
}

function measure() {
  whole = { ...fitted(locus, { ...room(), ...switches(), withNames }), room: JSON.stringify(room()) };
}

function draw() {
  const zoomed = (size) => Math.min(LARGEST, size * 1.5 ** zooms);
  view = { ...whole, width: zoomed(whole.width), height: zoomed(whole.height) };
  frame.replaceChildren(drawTreeHeading(locus, view), drawTree(locus, view, wanted()), drawArraysHeading(locus, view), drawArrays(locus, view));
  for (const heading of frame.querySelectorAll(".heading")) heading.style.marginRight = `${-heading.width.baseVal.value}px`; // so it lies on its part
  frame.style.setProperty("--tree-left", `${view.phone ? -view.tree : 0}px`); // on a phone only the names stay in view
  $("#key").replaceChildren(drawKey(locus, view, $(".tree"), $("#key").offsetWidth));
  $("#zoom-out").classList.toggle("spent", zooms === 0);
  $("#zoom-in").classList.toggle("spent", Math.min(view.width, view.height) === LARGEST);
  light(chosen);
  placeLabels();
}

// Keeps the headings and the groups' names in sight, whether the frame or the page is scrolled.
function placeLabels() {
  const covered = Math.max(edges("#steering").bottom - edges("#view").top, 0);
  frame.style.setProperty("--covered", `${covered}px`);
  frame.classList.toggle("scrolled", covered + frame.scrollTop > 0);
  const { top, bottom } = sight(), origin = edges(".tree").top;
  const groups = drawGroupNames(locus, view, wanted(), top - origin, bottom - origin);
  if (!groups.isEqualNode($(".groups"))) $(".groups").replaceWith(groups);
}

// The row and the spacers' columns of what was chosen, or else found, or else chosen last.
function spot() {
  if (chosen && isSpacer(chosen)) return { row: cursor.row, columns: [columnOf(chosen, view)] };
  const tips = chosen ? [] : foundTips(), node = tips.length && !tips.includes(cursor) ? tips[0] : cursor;
  const columns = node?.array.map((index) => columnOf(locus.spacers[index], view));
  return node && { row: node.row, columns: columns.sort((a, b) => a - b) };
}

// The middle one of those `columns` that are in the frame, or of all if none is.
function middleColumn(columns) {
  const { left, right } = sight(), inside = columns.filter((column) => left <= columnX(column) && columnX(column) <= right);
  const among = inside.length ? inside : columns;
  return among[Math.floor(among.length / 2)];
}

// Places in the window: the middles of a column and a row, and the edges of the cells in sight.
const edges = (selector) => $(selector).getBoundingClientRect();
const columnX = (column) => edges(".arrays").left + (column + 0.5) * view.width;
const rowY = (row) => edges(".arrays").top + levelOf(row, view);
const sight = () => ({
  left: edges(".tree").right,
  right: edges("#view").left + frame.clientWidth,
  top: edges(".of-arrays").bottom,
  bottom: Math.min(edges("#view").top + frame.clientHeight, panel.hidden ? innerHeight : edges("#chosen").top),
});

// The strains that are named even where rows are too low for names.
function wanted() {
  if (!chosen) return foundTips().filter((tip) => tip.name.toLowerCase().includes(query()));
  return inStrain ? [inStrain] : nodesOf(chosen).filter((node) => !node.steps);
}

// Draws again, with the spot in its place if it is in the frame, or else the frame's middle. The
// anchor lasts until the reader scrolls, so that zooming out undoes zooming in.
function redraw() {
  const scroll = () => `${frame.scrollLeft} ${frame.scrollTop}`;
  const x = (column) => column * view.width, y = (row) => levelOf(row, view);
  if (anchor?.scroll !== scroll()) {
    const at = spot(), middle = frame.scrollTop + frame.clientHeight / 2;
    const seen = at && Math.abs(y(at.row) - middle) < frame.clientHeight / 2;
    const row = seen ? at.row : (middle - y(0)) / view.height;
    const column = seen && at.columns.length ? middleColumn(at.columns) + 0.5 : frame.scrollLeft / view.width;
    anchor = { seen, row, column, left: x(column) - frame.scrollLeft, top: y(row) - frame.scrollTop };
  }
  draw();
  frame.scrollTo(x(anchor.column) - anchor.left, y(anchor.row) - anchor.top);
  if (anchor.seen) reveal();
  anchor.scroll = scroll();
}

function zoom(event, steps) {
  if (event.target.matches(".spent")) return;
  zooms += steps;
  redraw();
}

function refit() {
  measure();
  redraw();
}

// Scrolls no more than it must to bring the spot into view, clear of the tools, the headings, the names and the panel.
function reveal() {
  const at = spot(), clear = 28; // pixels
  if (!at) return;
  if (at.columns.length) revealColumns(at.columns);
  const { top, bottom } = edges("#view");
  frame.scrollTop += past(rowY(at.row), top + view.top + clear, bottom - clear);
  scrollBy(0, past(rowY(at.row), $("#steering").offsetHeight + view.top + clear, innerHeight - Math.max(panel.offsetHeight, innerHeight / 5) - clear));
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const past = (value, low, high) => value - clamp(value, low, high);

// Shows all the columns if they fit. If not, the frame shows a stretch of them that is not just a gap.
function revealColumns(columns) {
  const { left, right } = sight(), low = left + view.width / 2, high = right - view.width / 2;
  const middle = middleColumn(columns);
  const toEnds = [columnX(columns[0]) - low, columnX(columns.at(-1)) - high];
  frame.scrollLeft += clamp(0, Math.min(...toEnds), Math.max(...toEnds));
  frame.scrollLeft += past(columnX(middle), low, high);
}

const light = (thing) => drawChoice($("#explore"), locus, view, thing, thing === chosen && inStrain, thing ? [] : foundTips());
