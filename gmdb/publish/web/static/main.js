// The page's state lives in its address, so that a link shows the same view.
import { PANELS, element } from "./details.js";
import { COLOURS, createMap, outline, showCells, showCredit, showShape } from "./map.js";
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
  $("query").placeholder = $("query").ariaLabel = word("query");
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
    ...[...quantity.classes, [word("noValue"), catalogue.no_value]]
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
  const [lon, at] = numbers("at");
  if (at !== undefined) await openCell({ lon, lat: at });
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
  } catch (error) {
    lostTouch = error.message;
  }
  // Only a change is drawn, since a screen reader reads each new alert aloud.
  if (before !== `${lostTouch} ${layer?.stale}`) drawAlerts();
  setTimeout(poll, POLL_MS);
}

function open(type, found, id) {
  panel = type && { type, found, id };
  keep({ at: (type === "cell" && found.position && found.position.map((value) => +value.toFixed(7))) || null });
  showShape(map, "chosen", type === "cell" && found.bounds ? outline(found.bounds) : null);
  drawPanel();
  drawAlerts();
  $("details").scrollTop = 0;
  map.resize();
}

async function openCell(place) {
  const found = layer && await ask("panel", "cell", { ...chosen(), ...place });
  if (found) open("cell", found);
  return found;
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
  if (feature.layer.id === "faults") return open("fault", feature.properties);
  return openPoint(feature.layer.id === "stations" ? "station" : "borehole", feature.properties.id);
}

// In Japan a longitude is always the larger number, so either order will do.
async function search(event) {
  event.preventDefault();
  const text = $("query").value.normalize("NFKC").trim();
  const pair = (text.match(/\d+(\.\d+)?/g) ?? []).map(Number).sort((a, b) => b - a);
  const isCode = /^\d{4}[\d-]{0,11}$/.test(text) && text.replaceAll("-", "").length < 12;
  if (!isCode && !(pair.length === 2 && pair[0] <= 180)) return fail("badQuery");
  fail(null);
  const found = await openCell(isCode ? { mesh_code: text.replaceAll("-", "") } : { lon: pair[0], lat: pair[1] });
  if (found?.position) map.jumpTo({ center: found.position, zoom: Math.max(map.getZoom(), 11) });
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
  showCredit(map, (await ask("catalogue", "catalogue"))?.credit ?? "");
  if (layer) await loadLayer(false);
  if (panel?.id) await openPoint(panel.type, panel.id);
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
  $("search").onsubmit = search;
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
drawOverlays();
if (catalogue.layers.length) await loadLayer(zoom === undefined);
moved();
setTimeout(poll, POLL_MS);
map.on("idle", () => (document.body.dataset.drawn = "yes"));
map.on("dataloading", () => delete document.body.dataset.drawn);
map.triggerRepaint();
