// Starts the page, steps through its pictures, and takes the keys.

async function showPicture(bar, { keepTree = false } = {}) {
  state.bar = bar;
  drawTimeline();
  const [picture, syntax] = await Promise.all([loadPicture(bar.number), loadSyntax(bar.offset)]);
  if (state.bar !== bar) return;
  Object.assign(state, { picture, syntax, area: null });
  const quality = picture.psnr && ["y", "u", "v"].filter((plane) => picture.psnr[plane]).map((plane) => picture.psnr[plane].toFixed(2));
  byId("picture-facts").textContent = [
    bar.frame !== bar.number && `frame ${bar.frame}`,
    `${count(bar.bits)} bits`,
    bar.quantizer && `quantizer ${bar.quantizer}`,
    picture.references.length && `from ${picture.references.join(", ")}`,
    quality && `PSNR ${quality.join(" ")} dB`,
  ].filter(Boolean).join(" · ");
  showNotice("problem", picture.problem);
  drawOverlayChoices();
  drawViewStrip();
  await chooseBlock(state.block?.x, state.block?.y);
  if (!keepTree) await revealUnit(bar.offset);
  if (state.bar === bar) byId("picture-title").textContent = `Picture ${bar.number} · ${bar.type}`;
}

function step(distance) {
  const shown = state.stream.pictures.filter((bar) => bar.shown);
  const bar = shown[Math.min(Math.max(shown.indexOf(state.bar) + distance, 0), shown.length - 1)];
  if (bar && bar !== state.bar) showPicture(bar);
}

function toggleOverlay(name) {
  if (!state.overlays.delete(name)) state.overlays.add(name);
  drawOverlayChoices();
  drawView();
}

function drawOverlayChoices() {
  byId("overlays").replaceChildren(...OVERLAYS.map(({ name, key, of }) => {
    const box = Object.assign(make("input"), { type: "checkbox", checked: state.overlays.has(name), disabled: !of() });
    box.addEventListener("change", () => toggleOverlay(name));
    return Object.assign(make("label", "", box, ` ${name}`), { title: `Key ${key}` });
  }));
  const names = state.picture.maps.map((map) => map.name);
  byId("map").replaceChildren(new Option("none", ""), ...names.map((name) => new Option(name, name, false, name === state.map)));
}

const KEYS = {
  ArrowLeft: () => step(-1), ArrowRight: () => step(1), Home: () => step(-Infinity), End: () => step(Infinity),
  "+": () => zoomBy(2), "=": () => zoomBy(2), "-": () => zoomBy(0.5), 0: zoomToFit,
  s: saveView, Escape: () => chooseBlock(),
  ...Object.fromEntries(OVERLAYS.map(({ name, key }) => [key, () => toggleOverlay(name)])),
  ...Object.fromEntries([1, 2, 3, 4, 5, 6].map((key) => [key, () => showView(Object.keys(state.picture.views)[key - 1])])),
};

function onKey(event) {
  if (!state.picture || event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(KEYS, event.key)) return;
  event.preventDefault();
  KEYS[event.key]();
}

async function showFault({ bit }) {
  const bar = state.stream.pictures.find((each) => each.shown && 8 * each.offset <= bit && bit < 8 * each.offset + each.bits);
  if (bar) await showPicture(bar, { keepTree: true });
  await revealBit(bit);
}

async function start() {
  const stream = (state.stream = await loadPart("stream"));
  document.title = `${stream.name} – pelkit inspector`;
  byId("name").textContent = stream.name;
  byId("facts").textContent = stream.facts.join(" · ");
  byId("tools").append(...stream.tools.map((name) => make("span", "chip", name)));
  showNotice("left-out", stream.leftOut);
  byId("faults-pane").hidden = !stream.faults.length;
  byId("faults").append(...stream.faults.map((fault) => Object.assign(make("div", "fault", fault.text), { onclick: () => showFault(fault) })));
  wireTimeline();
  wireViewer();
  wireSyntax();
  byId("previous").addEventListener("click", () => step(-1));
  byId("next").addEventListener("click", () => step(1));
  byId("map").addEventListener("change", (event) => {
    state.map = event.target.value;
    drawView();
  });
  document.addEventListener("keydown", onKey);
  const first = stream.pictures.find((bar) => bar.shown);
  if (first) return showPicture(first);
  showNotice("problem", "No picture can be read. The tree shows what is there.");
  await revealUnit(stream.units[0]?.offset);
}

start();
