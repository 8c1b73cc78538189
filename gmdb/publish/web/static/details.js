// The panel about whatever was clicked. Stored text only ever becomes text nodes.
import { curve } from "./curve.js";
import { language, percent, translated, within, word } from "./words.js";

export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

function shown(value) {
  if (typeof value === "boolean") return value ? word("yes") : "";
  return typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(5)) : (value ?? "");
}

const row = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, cell)));
const picture = (src, alt) => element("a", { href: src, target: "_blank" }, element("img", { src, alt }));

function values(facts) {
  const known = Object.entries(facts).filter(([, value]) => value !== null && value !== false);
  return element("table", {}, known.map(([key, value]) => {
    const cell = element("td", {}, key === "intensity_class" ? translated(value) : shown(value));
    cell.dataset.key = key;
    return element("tr", {}, element("th", {}, word(key)), cell);
  }));
}

function listing(title, rows, more) {
  if (!rows?.length) return [];
  const keys = Object.keys(rows[0]).filter((key) => rows.some((each) => each[key] !== null && each[key] !== false));
  const lines = rows.map((each) => row("td", keys.map((key) => shown(each[key]))));
  const table = element("table", {}, row("th", keys.map(word)), lines);
  return [element("h3", {}, word(title), more && `, ${more}`), element("div", { className: `wide ${title}` }, table)];
}

const title = (text) => element("h2", {}, text);

// Chances as percentages, and other numbers to three digits.
const brief = (rows) => rows.map((each) => Object.fromEntries(Object.entries(each).map(([key, value]) => {
  if (typeof value !== "number" || key === "years") return [key, value];
  return [key, /^p_|^probability$|^share$/.test(key) ? percent(value) : Number(value.toPrecision(3))];
})));

function hazard({ curves, chances, sources, levels }) {
  const draw = (name, ...axis) => curve(word(name), curves[name].levels,
    curves.years.map((years, n) => ({ label: within(years), chances: curves[name].chances[n] })), ...axis);
  const likeliest = sources.map(({ source, name, share, probability, mw, distance_km }) =>
    ({ share, name: name === source ? name : `${name} (${source})`, probability, mw, km: distance_km }));
  return [
    ...listing("chances", brief(chances)),
    element("h3", {}, word("curves")),
    draw("intensity", [4, 4.5, 5, 5.5, 6, 6.5]),
    draw("pgv_bedrock", [2, 5, 10, 20, 50, 100, 200, 500], Math.log),
    ...listing("sources", brief(likeliest), within(curves.years[0])),
    ...listing("levels", brief(levels)),
  ];
}

const placeName = ({ prefecture, name }) => (prefecture && prefecture !== name ? `${prefecture} ${name}` : name);
const whole = (count) => (count === null ? null : Math.round(count).toLocaleString("en"));

// The people of the whole area, by class or as expected, with whatever qualifies the figures.
function people(area) {
  const byClass = area.people?.map(({ intensity_class, population, area_km2 }) => ({
    intensity_class: intensity_class ? translated(intensity_class) : word("noValue"),
    population: whole(population),
    area_km2: area_km2.toFixed(1),
  }));
  const expected = area.expected?.map(({ years, ...counts }) =>
    ({ years, ...Object.fromEntries(Object.entries(counts).map(([key, count]) => [key, whole(count)])) }));
  const alerts = [area.synthetic && word("syntheticData"), area.stale && `${word("stale")} (${area.stale})`];
  return element("section", {},
    alerts.map((text) => text && element("p", { className: "alert" }, text)),
    listing("people", byClass),
    listing("expected", expected),
    values({
      area_code: area.code,
      area_population: whole(area.population ?? null),
      covered: (area.covered ?? 1) < 0.9995 && `${Math.floor(1000 * area.covered) / 10} %`,
    }),
    area.remark && element("p", { className: "small" }, area.remark));
}

const inArea = (area) => (area ? [element("p", { id: "area" }, placeName(area))] : []);
const ofArea = (area) => (area?.people || area?.expected ? [element("h3", {}, placeName(area)), people(area)] : []);

export const PANELS = {
  cell: (found) => found.missing
    ? [title(word("noCell")), ...inArea(found.area), element("p", { className: "small" }, found.missing)]
    : [
      title(`${word("cell")} ${found.mesh_code}: ${found.name}`),
      ...inArea(found.area),
      ...(found.curves ? hazard(found) : []),
      values(found.values),
      ...ofArea(found.area),
      element("h3", {}, word("steps")),
      element("ol", {}, found.steps.map((step) => element("li", {}, step))),
      ...listing("holes", found.holes),
      ...listing("files", found.files),
      ...listing("edits", found.edits?.map(({ id, who, change, reason }) => ({ id, who, change, why: reason }))),
      element("p", { className: "small" },
        `${word("run")} ${found.run.id}, ${new Date(found.run.started_at).toLocaleString(language())}, gmdb ${found.run.code_version}`),
    ],

  borehole: (found, id) => [
    title(found.values.name ?? `#${id}`),
    values({ ...found.values, name: null }),
    ...listing("flags", found.flags),
    picture(`page/borehole/${id}/log.png?lang=${language()}`, word("log")),
    ...listing("layers", found.layers),
  ],

  station(found) {
    const place = element("div");
    const records = found.records.map(({ record_id, ...rest }) => ({
      waveform: element("button", {
        onclick: () => place.replaceChildren(picture(`page/record/${record_id}/waveform.png?lang=${language()}`, word("waveform"))),
      }, word("waveform")),
      ...rest,
    }));
    return [
      title(found.values.code),
      values({ ...found.values, code: null }),
      ...listing("records", records),
      records.length ? place : element("p", {}, word("noRecords")),
      ...listing("observations", found.observations),
    ];
  },

  fault: ({ values: facts, planes }) =>
    [title(facts.name ?? facts.code), values({ ...facts, name: null }), ...listing("planes", planes)],

  area: ({ area }) => (area ? [title(placeName(area)), people(area)] : []),
};
