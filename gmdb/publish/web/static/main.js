// The page's state lives in its address, so that a link shows the same view.
import { PANELS, element } from "./details.js";
import { COLOURS, LAND, createMap, outline, showCells, showCredit, showShape } from "./map.js";
import { drawName, showPlaces } from "./places.js";
import { listenToSearch } from "./search.js";
import { language, setLanguage, word } from "./words.js";

const OVERLAYS = ["boreholes", "flags", "stations", "faults", "gsi"];
const POLL_MS = 3000;
const $ = (id) => document.getElementById(id);
const state = new URLSearchParams(location.hash.slice(1));
const turns = {};
let map, catalogue, layer, panel, failure, lostTouch;

function keep(changes) {
  for (const [key, value] of Object.entries(changes)) value === null ? state.delete(key) : state.set(key, value);
  history.replaceState(null, "", `#${state}`.replaceAll("%2C", ","));
}

// Gives nothing if a later question on the same topic has been asked meanwhile.
async function ask(topic, path, query = {}) {
  const turn = (turns[topic] = Symbol());
  const response = await fetch(`page/${path}?${new URLSearchParams({ ...query, lang: language() })}`);
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error ?? response.statusText);
  return turn === turns[topic] ? answer : null;
}

const chosen = () => ({ kind: state.get("kind"), name: state.get("name") });
const shownResult = () => (layer ? chosen() : {});
const overlays = () => (state.get("show") ?? "").split(",").filter((id) => OVERLAYS.includes(id));
const numbers = (key) => (state.get(key) ?? "").split(",").map(parseFloat).filter(Number.isFinite);

function swatch(colour) {
  const mark = element("i");
  mark.style.background = colour;
  return mark;
}

function drawAlerts() {
  const stale = layer?.stale ?? (panel?.type === "cell" ? null : panel?.found.stale);
  const alerts = [
    failure && word(failure),
    lostTouch && `${word("unchecked")} (${lostTouch})`,
    catalogue && !catalogue.layers.length && word("empty"),
    layer?.unofficial && word("unofficial"),
    layer?.synthetic && word("syntheticData"),
    catalogue?.synthetic_places && word("syntheticPlaces"),
    stale && `${word("stale")} (${stale})`,
  ];
  $("alerts").replaceChildren(...alerts.filter(Boolean).map((text) => element("p", { className: "alert" }, text)));
}

function fail(cause) {
  failure = cause;
  drawAlerts();
}

function drawControls() {
  for (const node of document.querySelectorAll("[data-text]")) node.textContent = word(node.dataset.text);
  $("language").textContent = language() === "ja" ? "English" : "日本語";
  $("query").placeholder = word("queryShort");
  $("query").title = $("query").ariaLabel = word("query");
  $("close").ariaLabel = word("close");
  $("layer").replaceChildren(...["site", "scenario", "suite", "hazard", "calibration"].map((kind) => element("optgroup", { label: word(kind) },
    catalogue.layers.map((each, index) => each.kind === kind && element("option", {
      value: index,
      selected: kind === chosen().kind && each.name === chosen().name,
    }, each.name)))).filter((group) => group.children.length));
  const quantity = layer?.quantities.find(({ key }) => key === state.get("quantity"));
  $("quantity").replaceChildren(...(layer?.quantities ?? []).map(({ key, title }) =>
    element("option", { value: key, selected: key === quantity.key }, title)));
  $("legend").replaceChildren(...(quantity ? [
    element("strong", {}, quantity.title),
    ...quantity.cautions.map((caution) => element("p", { className: "caution" }, caution)),
    ...[...quantity.classes, [word("noValue"), catalogue.no_value], [word("noCells"), LAND]]
      .map(([label, colour]) => element("div", {}, swatch(colour), label)),
  ] : []));
  $("overlays").replaceChildren(...OVERLAYS.map((id) => element("label", {},
    element("input", { type: "checkbox", value: id, checked: overlays().includes(id) }),
    COLOURS[id] && swatch(COLOURS[id]), word(id))));
  $("method").textContent = [layer?.note, layer?.method].filter(Boolean).join("\n");
  $("caveats").hidden = !layer?.caveats.length;
  $("assumed").replaceChildren(...(layer?.caveats ?? []).map((caveat) => element("li", {}, caveat)));
  drawAlerts();
  drawPanel();
}

function drawPanel() {
  $("details").hidden = !panel;
  $("facts").replaceChildren(...(panel ? PANELS[panel.type](panel.found, panel.id) : []));
}

function drawOverlays() {
  for (const id of OVERLAYS) map.setLayoutProperty(id, "visibility", overlays().includes(id) ? "visible" : "none");
  if (map.getLayer("cells")) map.setPaintProperty("cells", "raster-opacity", overlays().includes("gsi") ? 0.65 : 1);
}

function drawCells() {
  const quantity = state.get("quantity");
  showCells(map, quantity && { ...chosen(), quantity, run: layer.run }, catalogue.most_zoom);
  failure = null;
  drawOverlays();
  drawControls();
}

async function loadLayer(fit) {
  const found = await ask("layer", "layer", chosen());
  if (!found) return;
  layer = found;
  const keys = layer.quantities.map(({ key }) => key);
  const usual = keys.find((key) => key.startsWith("hazard_6_lower")) ?? keys[0] ?? null;
  keep({ quantity: keys.includes(state.get("quantity")) ? state.get("quantity") : usual });
  showShape(map, "source", layer.source);
  const [west, south, east, north] = layer.bounds || [];
  const { lng, lat } = map.getCenter();
  const inside = west < lng && lng < east && south < lat && lat < north;
  const fills = east - west > (map.getBounds().getEast() - map.getBounds().getWest()) / 3;
  if (fit && layer.bounds && !(inside && fills)) map.fitBounds(layer.bounds, { padding: 20, animate: false });
  drawCells();
  await reopen();
}

async function loadCredit() {
  const found = await ask("catalogue", "catalogue");
  if (found) Object.assign(catalogue, { credit: found.credit, synthetic_places: found.synthetic_places });
  showCredit(map, catalogue.credit);
}

// The areas, and the people in the panel, can change while the result stays as it is.
async function followAreas() {
  const { version } = await ask("places", "places");
  if (version !== catalogue.places) {
    showPlaces(map, (catalogue.places = version));
    await loadCredit();
    drawAlerts();
    return reopen();
  }
  const shown = panel;
  if (!shown?.found.area) return;
  const now = await ask("area", "area", { ...shown.result, code: shown.found.area.code });
  if (panel !== shown || JSON.stringify(now.area) === JSON.stringify(shown.found.area)) return;
  shown.found.area = now.area;
  drawPanel();
}

// An edit brings the banner, and a refresh brings the new cells, without a reload.
async function poll() {
  const [shown, before] = [layer, `${lostTouch} ${layer?.stale}`];
  try {
    const now = shown && await ask("state", "state", chosen());
    lostTouch = null;
    if (now && shown === layer) {
      if (now.run === layer.run) layer.stale = now.stale;
      else await loadLayer(false);
    }
    await followAreas();
  } catch (error) {
    lostTouch = error.message;
  }
  // Only a change is drawn, since a screen reader reads each new alert aloud.
  if (before !== `${lostTouch} ${layer?.stale}`) drawAlerts();
  setTimeout(poll, POLL_MS);
}

function open(type, found, id) {
  panel = type && { type, found, id, result: shownResult() };
  keep({ at: (type === "cell" && found.position && found.position.map((value) => +value.toFixed(7))) || null });
  showShape(map, "chosen", type === "cell" && found.bounds ? outline(found.bounds) : null);
  drawPanel();
  drawAlerts();
  $("details").scrollTop = 0;
  map.resize();
}

async function openCell(place) {
  const result = chosen();
  const found = layer && await ask("panel", "cell", { ...result, ...place });
  if (!found) return;
  const [lon, lat] = found.position || [];
  const around = found.position ? await ask("panel", "area", { ...result, lon, lat }) : {};
  if (!around) return;
  // Another result may have been chosen while the answers were on their way.
  if (JSON.stringify(result) !== JSON.stringify(chosen())) return openCell(place);
  open("cell", { ...found, ...around });
}

async function openArea(code) {
  const found = await ask("panel", "area", { ...shownResult(), code });
  if (found) open(found.area && "area", found, code);
}

// Ask again for what the panel shows.
function reopen() {
  const [lon, lat] = numbers("at");
  if (lat !== undefined) return openCell({ lon, lat });
  if (panel?.id) return panel.type === "area" ? openArea(panel.id) : openPoint(panel.type, panel.id);
}

async function openPoint(type, id) {
  const found = await ask("panel", `${type}/${id}`);
  if (found) open(type, found, id);
}

function featureAt({ x, y }) {
  const layers = overlays().filter((id) => id !== "gsi");
  return layers.length ? map.queryRenderedFeatures([[x - 4, y - 4], [x + 4, y + 4]], { layers })[0] : null;
}

async function click({ point, lngLat }) {
  const feature = featureAt(point);
  if (!feature) return openCell({ lon: lngLat.lng, lat: lngLat.lat });
  // A plane's id is its fault's, and then three digits.
  if (feature.layer.id === "faults") return openPoint("fault", Math.floor(feature.properties.id / 1000));
  return openPoint(feature.layer.id === "stations" ? "station" : "borehole", feature.properties.id);
}

// A point is shown close up, and anything else whole. A cell is shown among its neighbours.
async function goTo({ type, id, code, bounds }) {
  const [west, south, east, north] = bounds;
  const overlay = { borehole: "boreholes", station: "stations", fault: "faults" }[type];
  if (overlay) {
    keep({ show: [...new Set([...overlays(), overlay])] });
    drawOverlays();
    drawControls();
    await openPoint(type, id);
  } else if (type === "area") await openArea(code);
  else if (type === "prefecture") open(null);
  else await openCell({ lon: (west + east) / 2, lat: (south + north) / 2 });
  map.fitBounds(bounds, { padding: 30, maxZoom: overlay ? 14 : 12, animate: false });
}

function moved() {
  const { lng, lat } = map.getCenter();
  keep({ view: [lng.toFixed(5), lat.toFixed(5), map.getZoom().toFixed(2)] });
  $("coarse").hidden = Math.round(map.getZoom()) >= catalogue.fine_zoom;
}

// The server words its answers, so all that is shown is asked for again.
async function switchLanguage() {
  keep({ lang: language() === "ja" ? "en" : "ja" });
  await setLanguage(state.get("lang"));
  await loadCredit();
  await (layer ? loadLayer(false) : reopen());
  drawControls();
}

function listen() {
  $("layer").onchange = () => {
    keep(catalogue.layers[$("layer").value]);
    return loadLayer(true);
  };
  $("quantity").onchange = () => {
    keep({ quantity: $("quantity").value });
    drawCells();
  };
  $("overlays").onchange = () => {
    keep({ show: [...$("overlays").querySelectorAll(":checked")].map((box) => box.value) });
    drawOverlays();
  };
  $("language").onclick = switchLanguage;
  listenToSearch($("search"), $("query"), $("matches"), (q) => ask("search", "search", { q }), goTo);
  map.on("styleimagemissing", ({ id }) => drawName(map, id));
  $("close").onclick = () => open(null);
  map.on("click", click);
  map.on("moveend", moved);
  map.on("error", () => fail("tileFailed"));
  map.on("mousemove", ({ point }) => (map.getCanvas().style.cursor = featureAt(point) ? "pointer" : ""));
  addEventListener("hashchange", () => location.reload());
}

addEventListener("unhandledrejection", ({ reason }) => fail(reason.message));
addEventListener("error", ({ message }) => fail(failure ?? message));
await setLanguage(state.get("lang") ?? navigator.language.slice(0, 2));
catalogue = await ask("catalogue", "catalogue");
if (!catalogue.layers.some(({ kind, name }) => kind === chosen().kind && name === chosen().name)) {
  keep(catalogue.layers[0] ?? {});
}
if (catalogue.gsi && !state.has("show")) keep({ show: "gsi" });
drawControls();
try {
  map = createMap();
  showCredit(map, catalogue.credit);
} catch (error) {
  fail("noWebGL");
  throw error;
}
const [lon, lat, zoom] = numbers("view");
if (zoom !== undefined && Math.abs(lat) < 85) map.jumpTo({ center: [lon, lat], zoom });
await map.once("style.load");
listen();
showPlaces(map, catalogue.places);
drawOverlays();
if (catalogue.layers.length) await loadLayer(zoom === undefined);
moved();
setTimeout(poll, POLL_MS);
map.on("idle", () => (document.body.dataset.drawn = "yes"));
map.on("dataloading", () => delete document.body.dataset.drawn);
map.triggerRepaint();
