/** A result as HTML for the panel. Everything that comes from the rules or the event passes through `escapeHtml`. */
import { basename } from "node:path";
import type { Outcome, Result } from "./protocol";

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
  const link = path && line ? `<a href="#" data-place="${place}">${escapeHtml(`${basename(path)}:${line}`)}</a>` : "";
  const cells = rows.map(({ label, value }) => `<dt>${escapeHtml(label)}</dt><dd>${escapeHtml(value)}</dd>`);
  // A row of carets points into the row above, which wrapping would undo.
  const points = rows.some(({ value }) => /^ *\^/.test(value));
  const list = rows.length ? `<dl${points ? ' class="pointed"' : ""}>${cells.join("")}</dl>` : "";
  return `<section><header><h2>${prose(title)}</h2>${link}</header>${list}</section>`;
}

function prose(text: string): string {
  return escapeHtml(text).replace(/`([^`]+)`/g, "<code>$1</code>");
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
