// The land, the boundaries and the names from the areas. They replace the shipped coast.
import { LAND, SEA, here } from "./map.js";

const NAMES = {
  town: { font: "13px system-ui, sans-serif", colour: "#111111" },
  prefecture: { font: "bold 13px system-ui, sans-serif", colour: "#1b2a55" },
};
const [HEIGHT, HALO] = [18, 3];

const layer = (id, type, kind, more) =>
  ({ id, type, source: "places", "source-layer": "places", filter: ["==", ["get", "kind"], kind], ...more });
const width = (far, near) => ["interpolate", ["linear"], ["zoom"], 5, far, 11, near];
// White beside each line lets it show on the darkest classes.
const boundary = (kind, colour, far, near) => [
  layer(`${kind}-edge`, "line", kind, { paint: { "line-color": "#ffffff66", "line-width": width(2.2 * far, 2.2 * near) } }),
  layer(kind, "line", kind, { paint: { "line-color": colour, "line-width": width(far, near) } }),
];
const names = (id, kind, more) => layer(id, "symbol", kind, {
  layout: { "icon-image": ["concat", `${kind}:`, ["get", "name"]], "symbol-sort-key": ["get", "rank"], "icon-padding": kind === "town" ? 4 : 0 },
  ...more,
});

// MapLibre's own text needs a server of glyphs. So the browser draws each name, as an icon.
export function drawName(map, id) {
  const [, kind, name] = id.match(/^(\w+):(.*)$/s) ?? [];
  if (!Object.hasOwn(NAMES, kind)) return;
  const pen = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
  const { font, colour } = NAMES[kind];
  const pixelRatio = Math.max(2, Math.ceil(devicePixelRatio));
  pen.font = font;
  const wide = Math.min(Math.ceil(pen.measureText(name).width), 300);
  Object.assign(pen.canvas, { width: (wide + 2 * HALO) * pixelRatio, height: HEIGHT * pixelRatio, lang: "ja" });
  pen.scale(pixelRatio, pixelRatio);
  Object.assign(pen, { font, fillStyle: colour, strokeStyle: "white", lineWidth: HALO, lineJoin: "round", textBaseline: "middle" });
  pen.strokeText(name, HALO, HEIGHT / 2, wide);
  pen.fillText(name, HALO, HEIGHT / 2, wide);
  map.addImage(id, pen.getImageData(0, 0, pen.canvas.width, pen.canvas.height), { pixelRatio });
}

// `version` changes with the areas, and is null if there are none.
export function showPlaces(map, version) {
  for (const { id, source } of map.getStyle().layers) if (source === "places") map.removeLayer(id);
  if (map.getSource("places")) map.removeSource("places");
  for (const id of ["land", "coast"]) map.setLayoutProperty(id, "visibility", version ? "none" : "visible");
  if (!version) return;
  map.addSource("places", { type: "vector", tiles: [here(`page/places/{z}/{x}/{y}.mvt?version=${version}`)], maxzoom: 17 });
  const under = {
    gsi: [
      layer("places-land", "fill", "land", { paint: { "fill-color": LAND } }),
      layer("places-lake", "fill", "lake", { paint: { "fill-color": SEA } }),
    ],
    faults: [
      layer("places-coast", "line", "land", { paint: { "line-color": "#59636d", "line-width": 0.5 }, maxzoom: 8.5 }),
      ...boundary("town-line", "#444444", 0.1, 1),
      ...boundary("prefecture-line", "#222222", 0.7, 2.4),
    ],
    // Of names that collide, that of the later layer stays.
    chosen: [
      names("prefectures-near", "prefecture", { minzoom: 8, maxzoom: 11 }),
      names("towns", "town", { minzoom: 6.5 }),
      names("prefectures-far", "prefecture", { maxzoom: 8 }),
    ],
  };
  for (const [above, layers] of Object.entries(under)) for (const each of layers) map.addLayer(each, above);
}
