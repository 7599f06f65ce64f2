/** A result as HTML for the panel. Everything that comes from the rules or the event passes through `escapeHtml`. */
import { basename } from "node:path";
import { type Outcome, type Result, type Row, UNSAVED } from "./protocol";

export function resultHtml(result: Result): string {
  const verdict = result.matched ? '<p class="verdict true">✓ Matched</p>' : '<p class="verdict false">✗ No match</p>';
  const notes = result.notes.map((note) => `<p class="note">${prose(note)}</p>`);
  return [verdict, ...result.outcome.map(outcomeHtml), ...notes].join("");
}

export function errorHtml(message: string): string {
  return `<p class="error" role="alert">${prose(message)}</p>`;
}

function outcomeHtml({ title, rows, path, line, column }: Outcome): string {
  const place = escapeHtml(JSON.stringify({ path, line, column: column ?? 1 }));
  const name = path?.includes(UNSAVED) ? `line ${line}` : `${basename(path ?? "")}:${line}`;
  const link = path && line ? `<a href="#" data-place="${place}">${escapeHtml(name)}</a>` : "";
  const cells = rows.map((row, index) => (index > 0 && points(row) ? "" : rowHtml(row, rows[index + 1])));
  const list = rows.length ? `<dl>${cells.join("")}</dl>` : "";
  return `<section><header><h2>${prose(title)}</h2>${link}</header>${list}</section>`;
}

/** A row of carets shares a cell with the row that it points into, and the two scroll instead of wrapping. */
function rowHtml({ label, value }: Row, next: Row | undefined): string {
  const pointer = next && points(next) ? escapeHtml(next.value).replace(/\^.*/, "<mark>$&</mark>") : "";
  const cell = pointer ? `<dd class="pointed">${escapeHtml(value)}\n${pointer}</dd>` : `<dd>${escapeHtml(value)}</dd>`;
  return `<dt>${escapeHtml(label)}</dt>${cell}`;
}

function points({ label, value }: Row): boolean {
  return !label && /^ *\^/.test(value);
}

function prose(text: string): string {
  return escapeHtml(text).replace(/`([^`]+)`/g, "<code>$1</code>");
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
