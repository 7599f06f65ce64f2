/** What to write at the ends of the lines of one file, from the steps of a trace. */
import type { Step } from "./protocol";

/** Verdicts come before values, since a long line cuts off the rest. */
export interface Label {
  /** From 0. */
  line: number;
  verdicts: string;
  tone: "true" | "false" | "value";
  values: string;
}

const LONGEST_VALUE = 60;
const LONGEST_OPERAND = 32;
const MOST_ON_A_LINE = 6;
const MOST_STEPS_OF_A_LINE = 200;

export type SourceOf = (step: Step) => string;

/** `sourceOf` gives the text that a step covers. */
export function labels(steps: Step[], sourceOf: SourceOf): Label[] {
  const lines = new Map<number, Step[]>();
  for (const step of steps) {
    const known = lines.get(step.end_line) ?? [];
    lines.set(step.end_line, known);
    known.push(step);
  }
  return [...lines].map(([line, its]) => ofLine(line - 1, its.slice(-MOST_STEPS_OF_A_LINE), sourceOf));
}

function ofLine(line: number, steps: Step[], sourceOf: SourceOf): Label {
  const tests = steps.filter(isTest);
  const outermost = tests.filter((step) => !tests.some((other) => encloses(other, step)));
  const verdicts = outermost.map(verdict);
  const all = (value: boolean) => outermost.every((step) => step.kind !== "operand" && step.value === value);
  const texts = steps
    .filter((step) => !isTest(step))
    .sort((a, b) => Number(a.kind === "operand") - Number(b.kind === "operand"))
    .map((step) => valueText(step, sourceOf(step)));
  return {
    line,
    verdicts: joined(new Set(verdicts).size > 1 ? verdicts : verdicts.slice(0, 1)),
    tone: all(true) ? "true" : all(false) ? "false" : "value",
    values: joined([...new Set(texts)].filter(Boolean)),
  };
}

function joined(texts: string[]): string {
  return (texts.length > MOST_ON_A_LINE ? [...texts.slice(0, MOST_ON_A_LINE), "…"] : texts).join("  ");
}

function isTest(step: Step): boolean {
  return typeof step.value === "boolean" && step.kind !== "assignment" && step.kind !== "action";
}

/** For two steps that end on one line. A step of a loop does not enclose its own repeats. */
function encloses(outer: Step, inner: Step): boolean {
  const before = inner.line - outer.line || inner.column - outer.column;
  const after = outer.end_column - inner.end_column;
  const decides = outer.kind === "condition" && inner.kind !== "condition";
  return before >= 0 && after >= 0 && (before > 0 || after > 0 || decides);
}

/** A part of a condition that goes on in the next line is shown as a plain value. */
function verdict(step: Step): string {
  return step.kind === "operand" ? String(step.value) : step.value ? "✓ true" : "✗ false";
}

/** Empty for a step that would say nothing new, such as a constant. */
export function valueText(step: Step, source: string): string {
  const value = shorten(JSON.stringify(step.value ?? null));
  switch (step.kind) {
    case "assignment":
      return `= ${value}`;
    case "action":
      return step.value ? `→ ${value.replace(/^"|"$/g, "")}` : "";
    case "pattern":
      return step.type === "literal" ? "" : /^\S+$/.test(step.note ?? "") ? `${step.note} = ${value}` : value;
    default: {
      const isPlain = step.line === step.end_line && source.length <= LONGEST_OPERAND;
      return isPlain && source !== value && !/^["'\d]/.test(source) ? `${source} = ${value}` : "";
    }
  }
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
