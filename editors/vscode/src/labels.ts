/** What to write at the ends of the lines of one file, from the steps of a trace. */
import type { Step } from "./protocol";

export type Tone = "true" | "false" | "value";

export interface Label {
  /** From 0. */
  line: number;
  tone: Tone;
  text: string;
}

const LONGEST_VALUE = 60;
const LONGEST_OPERAND = 32;
const MOST_ON_A_LINE = 4;

/** `sourceOf` gives the text that a step covers. Verdicts come before values, since a long line cuts off the rest. */
export function labels(steps: Step[], sourceOf: (step: Step) => string): Label[] {
  const lines = new Map<number, Label[]>();
  for (const step of steps) {
    const label = describe(step, sourceOf);
    if (!label) {
      continue;
    }
    const known = lines.get(label.line) ?? [];
    lines.set(label.line, known);
    const repeats = step.kind === "operand" && known.some((other) => other.text === label.text);
    if (!repeats) {
      known.push(label);
    }
  }
  return [...lines.values()].flatMap(arrange);
}

function arrange(line: Label[]): Label[] {
  const ordered = line.toSorted((a, b) => Number(a.tone === "value") - Number(b.tone === "value"));
  return ordered
    .slice(0, MOST_ON_A_LINE + 1)
    .map((label, index) => (index < MOST_ON_A_LINE ? label : { ...label, tone: "value", text: "…" }));
}

function describe(step: Step, sourceOf: (step: Step) => string): Label | undefined {
  const line = step.end_line - 1;
  if (typeof step.value === "boolean" && (step.kind === "condition" || step.kind === "pattern")) {
    return step.value ? { line, tone: "true", text: "✓ true" } : { line, tone: "false", text: "✗ false" };
  }
  const value = shorten(JSON.stringify(step.value ?? null));
  if (step.kind !== "operand") {
    return { line, tone: "value", text: `${step.kind === "assignment" ? "=" : "→"} ${value}` };
  }
  const source = sourceOf(step);
  const saysNothing = source === value || /^["'\d]/.test(source) || source.length > LONGEST_OPERAND;
  return saysNothing || source.includes("\n") ? undefined : { line, tone: "value", text: `${source} = ${value}` };
}

function shorten(text: string): string {
  const points = Array.from(text.slice(0, 2 * LONGEST_VALUE + 1));
  return points.length > LONGEST_VALUE ? `${points.slice(0, LONGEST_VALUE - 1).join("")}…` : text;
}

/** The UTF-16 index of a column that counts code points from 1. */
export function characterAt(line: string, column: number): number {
  let index = 0;
  for (let seen = 1; seen < column && index < line.length; seen++) {
    index += (line.codePointAt(index) ?? 0) > 0xffff ? 2 : 1;
  }
  return index;
}
