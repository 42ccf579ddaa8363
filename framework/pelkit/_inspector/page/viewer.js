// The picture: its views, zoom and position, and saving it.

const LARGEST_SAVED_SIDE = 4096;
// `centre` is the luma position in the middle of the canvas. A zoom of 0 fits the picture in.
const camera = { zoom: 0, centre: [0, 0] };

const currentView = () => state.picture.views[state.view] ?? state.picture.views.decoded;

function placement() {
  const { clientWidth, clientHeight } = byId("view"), [width, height] = state.picture?.size ?? [1, 1];
  const zoom = camera.zoom || Math.min(clientWidth / width, clientHeight / height);
  const [x, y] = camera.zoom ? camera.centre : [width / 2, height / 2];
  return { zoom, left: clientWidth / 2 - x * zoom, top: clientHeight / 2 - y * zoom, centre: [x, y] };
}

/** The view's image, with a difference amplified about mid-grey. */
function amplified(view) {
  const gain = Number(byId("gain").value), { width, height } = view.image;
  if (view.energy === undefined || gain === 1) return view.image;
  if (view.gain !== gain) {
    const context = new OffscreenCanvas(width, height).getContext("2d");
    context.drawImage(view.image, 0, 0);
    const image = context.getImageData(0, 0, width, height);
    image.data.set(image.data.map((value, at) => (at % 4 === 3 ? value : 128 + gain * (value - 128))));
    context.putImageData(image, 0, 0);
    Object.assign(view, { gain, amplified: context.canvas });
  }
  return view.amplified;
}

function paintPicture(context, zoom) {
  context.scale(zoom, zoom);
  context.beginPath();
  context.rect(0, 0, ...state.picture.size);
  context.clip();
  context.fillStyle = "#2d333d";
  context.fill();
  context.imageSmoothingEnabled = zoom < 2;
  if (currentView()) context.drawImage(amplified(currentView()), 0, 0);
  return drawOverlays(context, zoom);
}

function drawView() {
  const context = freshContext(byId("view")), { zoom, left, top } = placement();
  context.translate(left, top);
  byId("legend").replaceChildren(...(state.picture?.size ? paintPicture(context, zoom) : []));
  byId("zoom-fit").textContent = state.picture?.size ? `${Math.round(100 * zoom)}%` : "fit";
}

function drawViewStrip() {
  const buttons = Object.entries(state.picture.views).map(([name, view]) => {
    const canvas = Object.assign(make("canvas"), { width: view.image.width, height: view.image.height });
    canvas.getContext("2d").drawImage(amplified(view), 0, 0);
    const energy = view.energy === undefined ? "" : `energy ${view.energy.toFixed(1)}`;
    const button = make("button", "", canvas, make("span", "", name), make("span", "dim", energy));
    button.title = energy && "The mean square of this luma difference";
    button.setAttribute("aria-pressed", view === currentView());
    button.addEventListener("click", () => showView(name));
    return button;
  });
  byId("views").replaceChildren(...buttons);
}

function showView(name) {
  state.view = name ?? state.view;
  drawViewStrip();
  drawView();
}

/** Zooms about a point of the canvas, by default its middle. */
function zoomBy(factor, x = byId("view").clientWidth / 2, y = byId("view").clientHeight / 2) {
  const { zoom, left, top, centre } = placement(), fixed = [(x - left) / zoom, (y - top) / zoom];
  camera.zoom = Math.min(Math.max(zoom * factor, 0.05), 64);
  camera.centre = centre.map((axis, index) => fixed[index] + ((axis - fixed[index]) * zoom) / camera.zoom);
  drawView();
}

function zoomToFit() {
  camera.zoom = 0;
  drawView();
}

function saveView() {
  if (!state.picture?.size) return;
  const [width, height] = state.picture.size;
  const zoom = Math.max(Math.floor(Math.min(placement().zoom, LARGEST_SAVED_SIDE / Math.max(width, height))), 1);
  const canvas = Object.assign(make("canvas"), { width: width * zoom, height: height * zoom });
  paintPicture(canvas.getContext("2d"), zoom);
  const download = `picture-${state.bar.number}-${state.view.replaceAll(" ", "-")}.png`;
  Object.assign(make("a"), { download, href: canvas.toDataURL() }).click();
}

function wireViewer() {
  const canvas = byId("view");
  let dragged = 0;
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoomBy(event.deltaY < 0 ? 1.25 : 0.8, event.offsetX, event.offsetY);
  }, { passive: false });
  canvas.addEventListener("pointerdown", (event) => {
    dragged = 0;
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", ({ buttons, movementX, movementY }) => {
    if (!buttons || (dragged += Math.hypot(movementX, movementY)) < 4) return;
    const { zoom, centre } = placement();
    Object.assign(camera, { zoom, centre: [centre[0] - movementX / zoom, centre[1] - movementY / zoom] });
    drawView();
  });
  canvas.addEventListener("click", (event) => {
    const { zoom, left, top } = placement();
    if (dragged < 4) chooseBlock((event.offsetX - left) / zoom, (event.offsetY - top) / zoom);
  });
  byId("gain").addEventListener("change", () => state.picture && showView());
  byId("zoom-in").addEventListener("click", () => zoomBy(2));
  byId("zoom-out").addEventListener("click", () => zoomBy(0.5));
  byId("zoom-fit").addEventListener("click", zoomToFit);
  byId("save").addEventListener("click", saveView);
  new ResizeObserver(drawView).observe(canvas);
}
