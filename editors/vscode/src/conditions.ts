/** The conditions that an event met, each with the values that it read. */
import { type SourceOf, valueText } from "./labels";
import type { Step } from "./protocol";

const LONGEST_SOURCE = 200;

export interface Condition {
  step: Step;
  source: string;
  values: string[];
}

/** In a trace a condition follows its parts. A part that is a condition too is not listed by itself. */
export function conditionsOf(trace: Step[], sourceOf: SourceOf): Condition[] {
  const found: Condition[] = [];
  let operands: Step[] = [];
  for (const step of trace) {
    if (step.kind === "operand") {
      operands.push(step);
    } else if (step.kind === "condition") {
      const read = operands.filter((operand) => typeof operand.value !== "boolean" && covers(step, operand));
      const values = read.map((operand) => valueText(operand, sourceOf(operand)));
      for (let last = found.at(-1); last && isPartOf(last.step, step); last = found.at(-1)) {
        values.unshift(...last.values);
        found.pop();
      }
      found.push({ step, source: oneLine(sourceOf(step)), values: [...new Set(values)].filter(Boolean) });
      operands = operands.filter((operand) => !covers(step, operand));
    } else {
      operands = [];
    }
  }
  return found;
}

function covers(outer: Step, inner: Step): boolean {
  const before = inner.line - outer.line || inner.column - outer.column;
  const after = outer.end_line - inner.end_line || outer.end_column - inner.end_column;
  return outer.path === inner.path && before >= 0 && after >= 0;
}

/** A condition in a loop is no part of its own repeat. */
function isPartOf(inner: Step, outer: Step): boolean {
  return covers(outer, inner) && !covers(inner, outer);
}

function oneLine(source: string): string {
  const points = Array.from(source.slice(0, 4 * LONGEST_SOURCE).replace(/\s*\n\s*/g, " "));
  return points.length > LONGEST_SOURCE ? `${points.slice(0, LONGEST_SOURCE).join("")}…` : points.join("");
}
