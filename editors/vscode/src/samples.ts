/** Samples as the user types them. Each event is a raw line or a JSON object; all but the last are the history. */
import { type Event, messageOf, type Sample } from "./protocol";

export function parseSample(text: string): Sample {
  const history = parseEvents(text);
  const last = history.pop() ?? "";
  const sample = typeof last === "string" ? { line: last } : { event: last };
  return history.length ? { ...sample, history } : sample;
}

function parseEvents(text: string): Event[] {
  const events: Event[] = [];
  let unfinished: { json: string; error: unknown } | undefined;
  for (const line of text.split(/\r?\n/).filter((line) => line.trim())) {
    if (!unfinished && !line.trimStart().startsWith("{")) {
      events.push(line);
      continue;
    }
    const json = unfinished ? `${unfinished.json}\n${line}` : line;
    try {
      events.push(JSON.parse(json));
      unfinished = undefined;
    } catch (error) {
      unfinished = { json, error };
    }
  }
  if (unfinished) {
    throw new Error(`the event starts with \`{\` but is not JSON: ${messageOf(unfinished.error)}`);
  }
  return events;
}

/** An object that stands alone has a line for each of its fields. */
export function sampleText(sample: Sample): string {
  const last = "event" in sample ? sample.event : sample.line;
  if (typeof last === "string" || sample.history?.length) {
    const lines = [...(sample.history ?? []), last];
    return lines.map((event) => (typeof event === "string" ? event : JSON.stringify(event))).join("\n");
  }
  return JSON.stringify(last, null, 2).replace(/\n {3,}|\n {2}(?=[\]}])/g, " ");
}

/** Just the sample, of an object that holds more. */
export function sampleOf(holder: Sample): Sample {
  const { history, input } = holder;
  return { ...("event" in holder ? { event: holder.event } : { line: holder.line }), history, input };
}
