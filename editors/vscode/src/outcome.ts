/** Results as HTML for the panels. Everything that comes from the rules or the event passes through `escapeHtml`. */
import { basename } from "node:path";
import type { Condition } from "./conditions";
import type { Change, Diff, Moment, Outcome, Place, Result, Row } from "./protocol";
import { sampleText } from "./samples";

const MOST_CONDITIONS = 300;

export function resultHtml(result: Result, conditions: Condition[]): string {
  const verdict = result.matched ? '<span class="true">✓ Matched</span>' : '<span class="false">✗ No match</span>';
  return [
    column("outcome", verdict, [...result.outcome.map(outcomeHtml), ...result.notes.map(noteHtml)]),
    column("timeline", "Timeline", (result.timeline ?? []).map(momentHtml)),
    column("conditions", "Conditions", conditionsHtml(conditions)),
  ].join("");
}

export function diffHtml({ summary, changes, unreached, notes }: Diff): string {
  const places = unreached.map(link).join(", ");
  const missed = places && `<p class="note">No event reached these edited rules: ${places}</p>`;
  return `<div class="column"><h1>${prose(summary)}</h1>${changes.map(changeHtml).join("")}${missed}${notes.map(noteHtml).join("")}</div>`;
}

export function errorHtml(message: string): string {
  return `<p class="error" role="alert">${prose(message)}</p>`;
}

function column(id: string, heading: string, parts: string[]): string {
  return parts.length ? `<div class="column" id="${id}"><h1>${heading}</h1>${parts.join("")}</div>` : "";
}

function noteHtml(note: string): string {
  return `<p class="note">${prose(note)}</p>`;
}

function conditionsHtml(conditions: Condition[]): string[] {
  const rows = conditions.slice(0, MOST_CONDITIONS).map(({ step, source, values }) => {
    const verdict = step.value ? '<b class="true" title="true">✓</b>' : '<b class="false" title="false">✗</b>';
    const details = values.map((value) => ` <span class="value">${escapeHtml(value)}</span>`).join("");
    return `<div class="condition">${verdict}<code>${escapeHtml(source)}${details}</code>${link(step)}</div>`;
  });
  const more = conditions.length - rows.length;
  return more ? [...rows, noteHtml(`${more} more are shown only in the editor.`)] : rows;
}

function momentHtml(moment: Moment, index: number, all: Moment[]): string {
  const { event, kind, text, time } = moment;
  const name = event === null ? "later" : `event ${event}`;
  const when = `<span class="value" title="${escapeHtml(time)}">${all[index - 1]?.event === event ? "" : name}</span>`;
  return `<div class="moment ${escapeHtml(kind)}">${when}<span>${prose(text)}</span>${link(moment)}</div>`;
}

function changeHtml({ count, title, sample, reason }: Change, index: number): string {
  const request = escapeHtml(JSON.stringify({ type: "evaluate", index }));
  const event = `<a href="#" class="sample" title="Evaluate this event" data-request="${request}">${escapeHtml(sampleText(sample))}</a>`;
  return `<section><h2>${count} ${prose(title)}</h2>${event}${reason ? reasonHtml(reason) : ""}</section>`;
}

/** Its title opens with the whole path, where the file's name is enough. */
function reasonHtml(reason: NonNullable<Change["reason"]>): string {
  const { path = "" } = reason;
  const folder = path.length - basename(path).length;
  return `<header><span>${prose(reason.title.slice(folder))}</span>${link(reason)}</header>`;
}

function outcomeHtml(outcome: Outcome): string {
  const { title, rows } = outcome;
  const cells = rows.map((row, index) => (index > 0 && points(row) ? "" : rowHtml(row, rows[index + 1])));
  const list = rows.length ? `<dl>${cells.join("")}</dl>` : "";
  return `<section><header><h2>${prose(title)}</h2>${link(outcome)}</header>${list}</section>`;
}

function link({ path, line, column = 1 }: Partial<Place>): string {
  if (!path || !line) {
    return "";
  }
  const request = escapeHtml(JSON.stringify({ type: "reveal", place: { path, line, column } }));
  // A document that has no file goes by its bare name.
  const name = path === basename(path) ? `line ${line}` : `${basename(path)}:${line}`;
  return `<a href="#" data-request="${request}">${escapeHtml(name)}</a>`;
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
