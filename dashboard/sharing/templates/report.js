// Shows the panel for the sliders' positions. Python has worked out every sentence, figure and table:
// a downloaded file holds them all, and a shared page asks the server for those it lacks.
const controls = [...document.querySelectorAll(".sliders input, .sliders select")];
const byId = (id) => document.getElementById(id);
const position = () => controls.map((control) => control.value).join(",");

function drawTable(columns, rows) {
  const row = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell ?? "")));
  const body = element("tbody", ...rows.map((cells) => row("td", cells)));
  byId("table").replaceChildren(element("thead", row("th", columns)), body);
}

async function fetched(at) {
  const response = await fetch(`${data.source}&at=${at}`);
  // The link was revoked, or follows a study that has a newer run.
  if ([404, 409, 410].includes(response.status)) location.reload();
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

async function show() {
  const at = position();
  controls.forEach((control, index) => {
    const output = control.parentNode.querySelector("output");
    if (!output) return;
    output.textContent = data.labels[index][control.value];
    control.setAttribute("aria-valuetext", output.textContent);
  });
  try {
    data.panels[at] ??= await fetched(at);
  } catch {
    byId("problem").textContent = "The server did not answer, so the figures below are for the earlier setting.";
    byId("problem").hidden = false;
    return;
  }
  if (at !== position()) return;
  const panel = data.panels[at];
  byId("problem").hidden = true;
  byId("sentence").textContent = panel.sentence;
  for (const list of ["caveats", "notes"]) byId(list).replaceChildren(...panel[list].map((text) => element("li", text)));
  drawFigures(byId("figures"), panel.figures.map((figure) => data.figures[figure] ?? figure));
  drawTable(panel.columns, panel.rows);
}

// A dragged slider fires faster than charts are drawn, so only its latest position is served.
let busy = false;
async function refresh() {
  if (busy) return;
  busy = true;
  try {
    let shown;
    do {
      shown = position();
      await show();
    } while (shown !== position());
  } finally {
    busy = false;
  }
}

controls.forEach((control) => control.addEventListener("input", refresh));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", refresh);
refresh();
