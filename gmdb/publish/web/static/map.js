// What is drawn on the map, from the bottom up.
import { word } from "./words.js";

export const here = (path) => new URL(".", location.href).href + path;
const NOTHING = { type: "FeatureCollection", features: [] };
const GSI = {
  type: "raster",
  tiles: ["https://cyberjapandata.gsi.go.jp/xyz/pale/{z}/{x}/{y}.png"],
  tileSize: 256,
  minzoom: 2,
  maxzoom: 18,
  attribution: '<a href="https://maps.gsi.go.jp/development/ichiran.html">地理院タイル</a>',
};

export const [SEA, LAND] = ["#e4eef5", "#dfd9cb"];
export const JAPAN = [127, 26, 146, 45.6];
export const COLOURS = { boreholes: "#3b2a1a", flags: "#e6007e", stations: "#00695c", faults: "#7b1fa2" };

const points = (id) => ({
  id,
  type: "circle",
  source: id,
  "source-layer": "points",
  layout: { visibility: "none" },
  paint: {
    "circle-color": COLOURS[id],
    "circle-radius": ["interpolate", ["linear"], ["zoom"], 4, 2, 11, 5.5],
    "circle-stroke-color": "white",
    "circle-stroke-width": ["interpolate", ["linear"], ["zoom"], 4, 0.4, 11, 1.2],
  },
});
const pointSource = (id) => ({ type: "vector", tiles: [here(`page/points/${id}/{z}/{x}/{y}.mvt`)], maxzoom: 17 });
const line = (id, source, paint, more) => ({ id, type: "line", source, paint, ...more });

export function createMap() {
  const map = new maplibregl.Map({
    container: "map",
    bounds: JAPAN,
    minZoom: 2,
    maxZoom: 17,
    dragRotate: false,
    touchPitch: false,
    renderWorldCopies: false,
    attributionControl: false,
    style: {
      version: 8,
      sources: {
        land: { type: "geojson", data: here("page/land") },
        gsi: GSI,
        // From above, a vertical plane has no area, and any tolerance would drop it.
        faults: { type: "geojson", data: here("page/faults"), tolerance: 0 },
        source: { type: "geojson", data: NOTHING, tolerance: 0 },
        chosen: { type: "geojson", data: NOTHING },
        boreholes: pointSource("boreholes"),
        flags: pointSource("flags"),
        stations: pointSource("stations"),
      },
      layers: [
        { id: "sea", type: "background", paint: { "background-color": SEA } },
        { id: "land", type: "fill", source: "land", paint: { "fill-color": LAND } },
        { id: "gsi", type: "raster", source: "gsi", layout: { visibility: "none" } },
        // This shoreline is good to about 1 km, which would mislead close up.
        line("coast", "land", { "line-color": "#59636d", "line-width": 0.5 }, { maxzoom: 8.5 }),
        line("faults", "faults", { "line-color": COLOURS.faults, "line-width": 1.5 }, { layout: { visibility: "none" } }),
        line("source", "source", { "line-color": "black", "line-width": 1.5, "line-dasharray": [3, 2] }),
        ...["boreholes", "flags", "stations"].map(points),
        line("chosen", "chosen", { "line-color": "black", "line-width": 2.5 }),
      ],
    },
  });
  map.touchZoomRotate.disableRotation();
  map.addControl(new maplibregl.NavigationControl({ showCompass: false }));
  map.addControl(new maplibregl.ScaleControl(), "top-left");
  return map;
}

let attribution;

// MapLibre takes a credit as HTML, and words its own buttons only once.
export function showCredit(map, credit) {
  const text = document.createElement("span");
  text.textContent = credit;
  if (attribution) map.removeControl(attribution);
  attribution = new maplibregl.AttributionControl({ customAttribution: text.innerHTML });
  map.addControl(attribution);
  const labels = { "ctrl-zoom-in": "zoomIn", "ctrl-zoom-out": "zoomOut", "ctrl-attrib-button": "credits" };
  for (const [name, key] of Object.entries(labels)) {
    const button = map.getContainer().querySelector(`.maplibregl-${name}`);
    button.title = button.ariaLabel = word(key);
  }
  map.getCanvas().ariaLabel = word("map");
}

export function showCells(map, query, mostZoom) {
  if (map.getLayer("cells")) map.removeLayer("cells").removeSource("cells");
  if (!query) return;
  const tiles = [here(`page/cells/{z}/{x}/{y}.png?${new URLSearchParams(query)}`)];
  map.addSource("cells", { type: "raster", tiles, tileSize: 512, maxzoom: mostZoom });
  const paint = { "raster-resampling": "nearest", "raster-fade-duration": 0 };
  map.addLayer({ id: "cells", type: "raster", source: "cells", paint }, "coast");
}

export const showShape = (map, source, shape) => map.getSource(source).setData(shape ?? NOTHING);

export function outline([west, south, east, north]) {
  return { type: "LineString", coordinates: [[west, south], [east, south], [east, north], [west, north], [west, south]] };
}
