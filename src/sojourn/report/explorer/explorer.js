// The explorer's page. Text from the scenario only ever becomes textContent or chart data.
"use strict";

const positions = {};
const views = {};
const MOST_ROWS = 8;
const ERRORS_ONLY = 1; // Vega warns of charts that have no data yet
let layout;

const byId = (id) => document.getElementById(id);
const percent = (share) => `${(100 * share).toFixed(1)}%`;
const ratio = (value) => (value === null ? "-" : value.toFixed(3));
const people = (value) => Math.round(value).toLocaleString("en");
const signed = (value) => (Math.round(value) > 0 ? "+" : "") + people(Math.round(value) || 0);

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

async function ask(path) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" } };
  const response = await fetch(path, { ...options, body: JSON.stringify({ sliders: positions }) }).catch(() => {
    throw new Error("The server has stopped. Start it again with 'sojourn serve'.");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

function complain(error) {
  byId("problem").textContent = error ? error.message : "";
  byId("results").classList.toggle("stale", Boolean(error));
}

// One question is out at a time, and a slider that has moved meanwhile asks again before the slower curve.
let busy = false;
let moved = false;
let curve = {}; // along travel; only the other sliders change it
async function refresh() {
  moved = true;
  if (busy) return;
  busy = true;
  document.body.setAttribute("aria-busy", "true");
  while (moved) {
    moved = false;
    try {
      const others = JSON.stringify({ ...positions, [layout.along]: null });
      const here = positions[layout.along];
      const now = await ask("api/run");
      const along = views.travel && !moved && others !== curve.others ? ask("api/travel") : null;
      await showRun(now); // while the server works on
      complain(null);
      if (along) curve = { ...(await along), others };
      if (others === curve.others) await showTravel(here, now.attack_rate);
    } catch (error) {
      complain(error);
    }
  }
  busy = false;
  document.body.setAttribute("aria-busy", "false");
}

function draw(name, rows) {
  return views[name].data("rows", rows).resize().runAsync();
}

async function showRun(now) {
  const before = layout.baseline.run;
  for (const card of document.querySelectorAll(".card data")) {
    const [key, show] = [card.id, { attack_rate: percent, infections: people }[card.id] ?? ratio];
    Object.assign(card, { textContent: show(now[key]), value: String(now[key]) });
    byId(`${key}-baseline`).textContent = `baseline ${show(before[key])}`;
  }
  byId("options").textContent = now.options || "";
  showPatches(now.patch_attack_rate, before.patch_attack_rate);
  await Promise.all([showCurves({ Baseline: before, Now: now }), showMaps(now.patch_attack_rate, before.patch_attack_rate)]);
}

function showCurves(runs) {
  const date = (time) => (layout.start ? Date.parse(layout.start) + 864e5 * layout.days_per_unit * time : time);
  const lastActive = (run) => {
    const least = 1e-3 * Math.max(...run.incidence);
    return run.time[run.incidence.findLastIndex((value) => value >= least)];
  };
  const end = 1.1 * Math.max(...Object.values(runs).map(lastActive));
  const rows = Object.entries(runs).flatMap(([line, run]) =>
    run.time.flatMap((time, at) => (time <= end ? [{ line, x: date(time), y: run.incidence[at] }] : [])),
  );
  return draw("curves", rows);
}

function showMaps(now, before) {
  if (!layout.places) return null;
  const change = now.map((value, at) => value - before[at]);
  const reach = Math.max(0.001, ...change.map(Math.abs));
  const both = [...now, ...before];
  views.map.signal("domain", [now.length < 6 ? 0 : Math.min(...both), Math.max(0.001, ...both)]);
  views.change.signal("domain", [-reach, reach]);
  const rows = (values) => layout.places.map((place, at) => ({ ...place, value: values[at] }));
  return Promise.all([draw("map", rows(now)), draw("change", rows(change))]);
}

function showPatches(now, before) {
  const rows = layout.names.map((name, at) => ({ name, at, more: (now[at] - before[at]) * layout.population[at] }));
  if (rows.length > MOST_ROWS) rows.sort((a, b) => Math.abs(b.more) - Math.abs(a.more) || now[b.at] - now[a.at]);
  byId("patches").replaceChildren();
  for (const { name, at, more } of rows.slice(0, MOST_ROWS)) {
    const row = add(byId("patches"), "tr");
    for (const textContent of [name, percent(before[at]), percent(now[at]), signed(more)]) add(row, "td", { textContent });
  }
  byId("which").hidden = rows.length <= MOST_ROWS;
}

function showTravel(here, attackRate) {
  const start = layout.sliders.find((slider) => slider.name === layout.along).start;
  const rows = (line, along) => along.x.map((x, at) => ({ line, x, y: along.attack_rate[at] }));
  return draw("travel", [
    ...rows("Baseline", layout.baseline.travel),
    ...rows("Now", curve),
    { line: "Baseline", x: start, y: layout.baseline.run.attack_rate, here: true },
    { line: "Now", x: here, y: attackRate, here: true },
  ]);
}

function addSliders() {
  const groups = new Map();
  const resets = layout.sliders.map((slider) => {
    if (!groups.has(slider.group)) {
      groups.set(slider.group, add(byId("sliders"), "fieldset"));
      add(groups.get(slider.group), "legend", { textContent: slider.group });
    }
    const label = add(groups.get(slider.group), "label");
    add(label, "span", { textContent: slider.label });
    const shown = add(label, "output");
    const input = add(label, "input", { type: "range", name: slider.name, min: slider.low, max: slider.high, step: slider.step });
    const set = (value) => {
      positions[slider.name] = input.value = value;
      shown.textContent = Number(value.toPrecision(4));
      label.classList.toggle("moved", value !== slider.start);
    };
    input.addEventListener("input", () => (set(input.valueAsNumber), refresh()));
    set(slider.start);
    return () => set(slider.start);
  });
  byId("reset").addEventListener("click", () => (resets.forEach((reset) => reset()), refresh()));
}

async function download() {
  const href = URL.createObjectURL(new Blob([(await ask("api/scenario")).text], { type: "text/yaml" }));
  Object.assign(document.createElement("a"), { href, download: "scenario.yaml" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

async function start() {
  layout = await (await fetch("api/layout")).json();
  addSliders();
  for (const [name, spec] of Object.entries(layout.charts)) {
    byId(name).closest("figure").hidden = false;
    views[name] = (await vegaEmbed(byId(name), spec, { actions: false, renderer: "svg", ast: true, logLevel: ERRORS_ONLY })).view;
  }
  byId("download").addEventListener("click", () => download().catch(complain));
  await refresh();
}

start().catch(complain);
