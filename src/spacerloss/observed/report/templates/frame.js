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

function measure() {
  whole = { ...fitted(locus, { ...room(), ...switches(), withNames }), room: JSON.stringify(room()) };
}

function draw() {
  const zoomed = (size) => Math.min(LARGEST, size * 1.5 ** zooms);
  view = { ...whole, width: zoomed(whole.width), height: zoomed(whole.height) };
  frame.replaceChildren(drawTree(locus, view, wanted()), drawArrays(locus, view));
  $(".tree").style.left = `${view.phone ? -view.tree : 0}px`; // on a phone only the names stay in view
  $("#key").replaceChildren(drawKey(locus, view, $(".tree"), $("#key").offsetWidth));
  $("#zoom-out").classList.toggle("spent", zooms === 0);
  $("#zoom-in").classList.toggle("spent", Math.min(view.width, view.height) === LARGEST);
  light(chosen);
}

// The row, and for a spacer the column, of what was chosen or else found.
function spot() {
  if (chosen && isSpacer(chosen)) return { row: inStrain?.row ?? chosen.carriers[0][0], column: columnOf(chosen, view) };
  const [node] = chosen ? nodesOf(chosen) : foundTips();
  return node && { row: node.row };
}

// The strains that are named even where rows are too low for names.
function wanted() {
  if (!chosen) return foundTips().filter((tip) => tip.name.toLowerCase().includes(query()));
  return inStrain ? [inStrain] : nodesOf(chosen).filter((node) => !node.steps);
}

// Draws again, with the spot in its place if it is in the frame, or else the frame's middle. The
// anchor lasts until the reader scrolls, so that zooming out undoes zooming in.
function redraw() {
  const scroll = () => `${frame.scrollLeft} ${frame.scrollTop}`;
  const x = (column) => column * view.width, y = (row) => view.top + (row + 0.5) * view.height;
  if (anchor?.scroll !== scroll()) {
    const at = spot(), middle = frame.scrollTop + frame.clientHeight / 2;
    const seen = at && Math.abs(y(at.row) - middle) < frame.clientHeight / 2;
    const { row, column = frame.scrollLeft / view.width } = seen ? at : { row: (middle - y(0)) / view.height };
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

// Scrolls no more than it must to bring the spot into view, clear of the tools, the names and the panel.
function reveal() {
  const at = spot(), edges = (selector) => $(selector).getBoundingClientRect();
  if (!at) return;
  const past = (value, low, high) => Math.min(value - low, 0) + Math.max(value - high, 0);
  const x = () => edges(".arrays").left + (at.column + 0.5) * view.width;
  const y = () => edges(".arrays").top + view.top + (at.row + 0.5) * view.height;
  const { top, bottom, right } = edges("#view"), clear = 28; // pixels
  if ("column" in at) frame.scrollLeft += past(x(), edges(".tree").right + view.width / 2, right - view.width / 2);
  frame.scrollTop += past(y(), top + clear, bottom - clear);
  scrollBy(0, past(y(), $("#steering").offsetHeight + clear, innerHeight - Math.max(panel.offsetHeight, innerHeight / 5) - clear));
}

const light = (thing) => drawChoice($("#explore"), locus, view, thing, thing === chosen && inStrain, thing ? [] : foundTips());
