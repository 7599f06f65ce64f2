/** The arguments and results of the server's commands. */
import type { Range } from "vscode-languageclient";

export const EVALUATE = "rulels.evaluate";

/** A JSON object, or a raw line. */
export type Event = object | string;
export type Sample = ({ event: object } | { line: string }) & { history?: Event[]; input?: string };
export type NamedSample = Sample & { title: string; origin: "test" | "builtin" };
export type EvaluateArgument = Sample & { uri: string; range?: Range };

export interface Input {
  name: string;
  label: string;
}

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

/** An entry of the timeline. `event` counts the history and the sample from 1, and is null after the last. */
export interface Moment extends Partial<Place> {
  event: number | null;
  kind: string;
  text: string;
  time: string;
}

export interface Result {
  matched: boolean;
  trace: Step[];
  outcome: Outcome[];
  timeline?: Moment[];
  inputs?: Input[];
  skipped: Extent[];
  notes: string[];
  value?: unknown;
  type?: string;
}

export interface Change {
  path: string;
  count: number;
  title: string;
  sample: Sample;
  reason?: (Partial<Place> & { title: string }) | null;
}

export interface Diff {
  summary: string;
  changes: Change[];
  unreached: Partial<Place>[];
  notes: string[];
}

export interface TestCase {
  name: string;
  line: number;
}

export interface Difference {
  message: string;
  expected?: string | null;
  actual?: string | null;
}

export interface Site extends Extent {
  label: string;
  reached: boolean;
}

export interface TestResults {
  tests: (TestCase & { passed: boolean; differences: Difference[] })[];
  errors: (Extent & { message: string })[];
  coverage?: Site[] | null;
}

export interface Commands {
  [EVALUATE]: [EvaluateArgument, Result];
  "rulels.samples": [{ uri: string }, NamedSample[]];
  "rulels.saveTest": [Sample & { uri: string; name: string }, { uri: string; line: number }];
  "rulels.recognize": [{ uri: string }, { dialect: string; form: string } | null];
  "rulels.explain": [{ code: string }, { markdown: string }];
  "rulels.diff": [{ uri: string }, Diff];
  "rulels.listTests": [{ uri: string }, TestCase[]];
  "rulels.runTests": [{ uri: string; lines?: number[]; coverage: boolean }, TestResults];
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
