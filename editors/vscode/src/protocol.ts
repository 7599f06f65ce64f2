/** The arguments and results of the server's commands. */
import type { Range } from "vscode-languageclient";

export const EVALUATE = "rulels.evaluate";
/** The folder in which the server places a document that has no file. */
export const UNSAVED = "<unsaved>";

export type SampleEvent = { event: object } | { line: string };
export type Sample = SampleEvent & { title: string; origin: "test" | "builtin" };
export type EvaluateArgument = SampleEvent & { uri: string; range?: Range };

/** Lines and columns count from 1, and columns are in code points. */
export interface Place {
  path: string;
  line: number;
  column: number;
}

export interface Extent extends Place {
  end_line: number;
  end_column: number;
}

export interface Step extends Extent {
  kind: "condition" | "operand" | "assignment" | "pattern" | "action";
  value: unknown;
  type: string;
  note?: string;
}

export interface Row {
  label: string;
  value: string;
}

export interface Outcome extends Partial<Place> {
  title: string;
  rows: Row[];
}

export interface Result {
  matched: boolean;
  trace: Step[];
  outcome: Outcome[];
  skipped: Extent[];
  notes: string[];
  value?: unknown;
  type?: string;
}

export interface Commands {
  [EVALUATE]: [EvaluateArgument, Result];
  "rulels.samples": [{ uri: string }, Sample[]];
  "rulels.saveTest": [SampleEvent & { uri: string; name: string }, { uri: string; line: number }];
  "rulels.dialect": [{ uri: string }, string | null];
}

/** An event as the user types it: a JSON object, or else a raw line. */
export function parseEvent(text: string): SampleEvent {
  if (!text.trimStart().startsWith("{")) {
    return { line: text.replace(/[\r\n]+$/, "") };
  }
  try {
    return { event: JSON.parse(text) };
  } catch (error) {
    throw new Error(`the event starts with \`{\` but is not JSON: ${messageOf(error)}`);
  }
}

/** An object has a line for each of its fields. */
export function eventText(sample: SampleEvent): string {
  return "event" in sample
    ? JSON.stringify(sample.event, null, 2).replace(/\n {3,}|\n {2}(?=[\]}])/g, " ")
    : sample.line;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
