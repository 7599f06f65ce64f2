// The page of both panels. src/panel.ts has the types of the messages.
const host = acquireVsCodeApi();
const element = (id) => document.getElementById(id);
const shown = {};

function showResult(html) {
  const result = element("result");
  const scrolled = Array.from(result.children, (column) => column.scrollTop);
  result.innerHTML = html;
  for (const [index, column] of Array.from(result.children).entries()) {
    column.scrollTop = scrolled[index] ?? 0;
  }
  for (const caret of document.querySelectorAll("mark")) {
    const cell = caret.parentElement;
    cell.scrollLeft = Math.min(
      caret.offsetLeft,
      caret.offsetLeft + Math.max(caret.offsetWidth, 100) - cell.clientWidth,
    );
  }
}

function showInputs({ offered, chosen }) {
  const inputs = [{ name: "", label: "Default input" }, ...offered];
  if (!inputs.some(({ name }) => name === chosen)) {
    inputs.push({ name: chosen, label: chosen });
  }
  element("input").replaceChildren(...inputs.map(({ name, label }) => new Option(label, name, false, name === chosen)));
  element("input").hidden = inputs.length === 1;
}

const show = {
  subject: (text) => element("subject").replaceChildren(text),
  event: (value) => Object.assign(element("event"), { value }),
  inputs: showInputs,
  html: showResult,
  stale: (stale) => element("result").setAttribute("aria-busy", stale),
  savable: (savable) => element("save").toggleAttribute("disabled", !savable),
};

window.addEventListener("message", ({ data }) => {
  for (const [key, value] of Object.entries(data)) {
    // Drawing the same again would close an open list and drop the user's selection.
    if (key === "event" || shown[key] !== JSON.stringify(value)) {
      shown[key] = JSON.stringify(value);
      show[key]?.(value);
    }
  }
});

document.addEventListener("input", ({ target }) => host.postMessage({ type: target.id, text: target.value }));
document.addEventListener("click", (click) => {
  const { request } = click.target.dataset;
  if (request) {
    click.preventDefault();
    host.postMessage(JSON.parse(request));
  }
});

host.postMessage({ type: "ready" });
