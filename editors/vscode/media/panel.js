// The page of the evaluation panel. src/panel.ts has the types of the messages.
const host = acquireVsCodeApi();
const element = (id) => document.getElementById(id);

function showResult(html) {
  element("result").innerHTML = html;
  for (const caret of document.querySelectorAll("mark")) {
    const cell = caret.parentElement;
    cell.scrollLeft = Math.min(
      caret.offsetLeft,
      caret.offsetLeft + Math.max(caret.offsetWidth, 100) - cell.clientWidth,
    );
  }
}

const show = {
  subject: (text) => element("subject").replaceChildren(text),
  event: (value) => Object.assign(element("event"), { value }),
  html: showResult,
  stale: (stale) => element("result").setAttribute("aria-busy", stale),
  savable: (savable) => element("save").toggleAttribute("disabled", !savable),
};

window.addEventListener("message", ({ data }) => {
  for (const [key, value] of Object.entries(data)) {
    show[key]?.(value);
  }
});

element("event").addEventListener("input", ({ target }) => host.postMessage({ type: "event", text: target.value }));
element("pick").addEventListener("click", () => host.postMessage({ type: "pick" }));
element("save").addEventListener("click", () => host.postMessage({ type: "save" }));
element("result").addEventListener("click", (click) => {
  const place = click.target.dataset.place;
  if (place) {
    click.preventDefault();
    host.postMessage({ type: "reveal", place: JSON.parse(place) });
  }
});

host.postMessage({ type: "ready" });
