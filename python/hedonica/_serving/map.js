// The map of a roll. The service draws the parcels, and this shows the one that is chosen.
// All text goes in as text nodes, and addresses are relative, so that a proxy may add a prefix.
"use strict";

const $ = (id) => document.getElementById(id);
const map = L.map("map", { attributionControl: false, fadeAnimation: false });
const chosen = L.layerGroup().addTo(map);
let latestRequest = 0;

// The service's points lie on a unit square, which is the one tile of zoom 0.
const toPlace = ([x, y]) => map.unproject([256 * x, 256 * y], 0);
const isPlaced = (point) => point && point.every((axis) => axis !== null && axis >= 0 && axis <= 1);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children.map((child) => child ?? ""));
  return made;
}

function fill(id, rows, headings = []) {
  const line = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, ...[cell].flat())));
  $(id).replaceChildren(line("th", headings), ...rows.map((cells) => line("td", cells)));
}

async function get(address) {
  const reply = await fetch(address);
  if (!reply.ok) throw new Error(`the reply was ${reply.status}`);
  return reply.json();
}

function report(error) {
  $("message").textContent = `The service did not answer: ${error.message}.`;
}

function describe(parcel) {
  $("title").textContent = parcel.id ? `Parcel ${parcel.id}` : `Row ${parcel.row}`;
  $("lines").replaceChildren(...parcel.lines.map((line) => element("p", line)));
  fill("figures", parcel.figures);
  $("evidence").hidden = !parcel.parts;
  if (!parcel.parts) return;
  $("page").href = `parcels/${encodeURIComponent(parcel.id)}?format=html&row=${parcel.row}`;
  fill("parts", parcel.parts);
  const headings = ["parcel", "sold", "metres", "price", "adjusted"];
  fill("comparables", parcel.comparables.map((sale) => sale.cells), headings);
}

// Marks the parcel and its comparables, and gives their places.
function mark(parcel) {
  if (!isPlaced(parcel.point)) return [];
  const places = [toPlace(parcel.point)];
  for (const [at, sale] of (parcel.comparables ?? []).entries()) {
    if (!isPlaced(sale.point)) continue;
    const place = toPlace(sale.point);
    places.push(place);
    L.polyline([places[0], place], { color: "#1d2430", weight: 1, interactive: false }).addTo(chosen);
    const icon = L.divIcon({ className: "sale", html: element("span", at + 1), iconSize: [22, 22] });
    L.marker(place, { icon, interactive: false }).addTo(chosen);
  }
  const ring = { radius: 14, color: "#d9480f", weight: 4, fill: false, interactive: false };
  L.circleMarker(places[0], ring).addTo(chosen);
  return places;
}

async function show(address, ifNone) {
  const request = ++latestRequest;
  const parcel = await get(address);
  if (request !== latestRequest) return [];
  chosen.clearLayers();
  $("parcel").hidden = !parcel;
  $("message").textContent = parcel ? "" : ifNone;
  if (!parcel) return [];
  describe(parcel);
  return mark(parcel);
}

function frame(places) {
  if (places.length) map.fitBounds(L.latLngBounds(places).pad(0.6), { maxZoom: 19, animate: false });
}

async function search(event) {
  event.preventDefault();
  const id = $("id").value.trim();
  frame(await show(`map/search?id=${encodeURIComponent(id)}`, `No parcel has the id ${id}.`));
}

async function click(event) {
  const { x, y } = map.project(event.latlng, 0).divideBy(256);
  const places = await show(`map/click?${new URLSearchParams({ x, y, zoom: map.getZoom() })}`, "");
  if (map.getZoom() < 14) frame(places); // from so far out, the marks would hide each other
}

function drawParcels({ colourings, bounds, tiles, most_zoom: maxZoom }) {
  map.setMaxZoom(maxZoom);
  map.fitBounds(bounds.map(toPlace), { maxZoom: 17 });
  map.on("click", (event) => click(event).catch(report));
  L.control.scale().addTo(map);
  if (tiles) {
    L.tileLayer(tiles, { maxZoom, maxNativeZoom: 19, opacity: 0.6 }).addTo(map);
    $("about").append(` Background from ${tiles.split("/")[2].replace("{s}.", "")}.`);
  }

  const world = [[0, 0], [1, 1]].map(toPlace);
  const dots = L.tileLayer("", { maxZoom, noWrap: true, bounds: world, zIndex: 2 });
  dots.on("load", () => (document.body.dataset.drawn = $("colouring").value));
  const colour = () => {
    const { name, legend } = colourings[$("colouring").selectedIndex];
    dots.setUrl(`map/tiles/${name}/{z}/{x}/{y}.png`).addTo(map);
    const rows = legend.map(({ colour, label, count }) => {
      const swatch = element("i");
      swatch.style.background = colour;
      return [[swatch, label], count.toLocaleString("en")];
    });
    fill("legend", rows);
  };
  $("colouring").append(...colourings.map(({ name, title }) => new Option(title, name)));
  $("colouring").addEventListener("change", colour);
  colour();

  const control = L.control({ position: "topright" });
  const box = $("colours");
  control.onAdd = () => L.DomEvent.disableClickPropagation(box) && box;
  control.addTo(map);
  box.hidden = false;
}

get("map/overview")
  .then((overview) => {
    $("about").textContent = overview.about;
    $("search").hidden = !overview.colourings.length;
    $("search").addEventListener("submit", (event) => search(event).catch(report));
    if (overview.bounds) drawParcels(overview);
    else $("map").hidden = true;
  })
  .catch(report);
