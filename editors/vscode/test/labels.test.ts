import assert from "node:assert/strict";
import { test } from "node:test";
import { conditionsOf } from "../src/conditions";
import { characterAt, labels } from "../src/labels";
import type { Step } from "../src/protocol";

type Part = [Step["kind"], string, unknown, Partial<Step>?];

/** The trace and the reader of sources for one line of text, whose steps are given by the part that they cover. */
function traced(line: string, parts: Part[]): [Step[], (step: Step) => string] {
  const trace = parts.map(([kind, part, value, more]) => {
    const column = line.indexOf(part) + 1;
    return { kind, value, type: "", path: "", line: 1, end_line: 1, column, end_column: column + part.length, ...more };
  });
  return [trace, (step) => line.slice(step.column - 1, step.end_column - 1)];
}

function listed(line: string, ...parts: Part[]): unknown[][] {
  return conditionsOf(...traced(line, parts)).map(({ step, source, values }) => [source, step.value, ...values]);
}

function shown(line: string, ...parts: Part[]): string[] {
  return labels(...traced(line, parts)).flatMap(({ verdicts, values }) =>
    [verdicts, values].filter(Boolean).flatMap((text) => text.split("  ")),
  );
}

test("a condition shows one verdict, then each name once and no constant", () => {
  const line = "a > 1 and a < 3";
  const found = shown(
    line,
    ["operand", "a", 5],
    ["operand", "1", 1],
    ["operand", "a > 1", true],
    ["operand", "a", 5],
    ["condition", "a < 3", false],
    ["condition", line, false],
  );
  assert.deepEqual(found, ["✗ false", "a = 5"]);
});

test("a pattern shows its captures, not its literal text", () => {
  const literal = { type: "literal" };
  const found = shown("port @N:n@", ["pattern", "port ", "port ", literal], ["pattern", "@N:n@", "22", { note: "n" }]);
  assert.deepEqual(found, ['n = "22"']);
});

test("verdicts that agree are shown once", () => {
  assert.deepEqual(shown("a b", ["condition", "a", true], ["condition", "b", true]), ["✓ true"]);
});

test("a loop shows each turn, up to a limit", () => {
  const turns = Array.from({ length: 9 }, (_, turn): ["condition", string, boolean] => ["condition", "x", turn > 0]);
  assert.deepEqual(shown("x", ...turns), ["✗ false", ...Array(5).fill("✓ true"), "…"]);
});

test("what a statement does comes before what it read", () => {
  assert.deepEqual(shown("x = a", ["operand", "a", 1], ["assignment", "x = a", 1]), ["= 1", "a = 1"]);
});

test("a long value is cut between characters", () => {
  assert.deepEqual(shown("set", ["assignment", "set", "😀".repeat(99)]), [`= "${"😀".repeat(58)}…`]);
});

test("columns in code points become UTF-16 indexes", () => {
  assert.deepEqual(
    [1, 2, 3, 4, 99].map((column) => characterAt("Ж😀x", column)),
    [0, 1, 3, 4, 4],
  );
});

test("the list has each whole condition with the values that it read", () => {
  const found = listed(
    "set c; if a > 1 or b",
    ["operand", "c", 9],
    ["operand", "a", 0],
    ["condition", "a > 1", false],
    ["operand", "b", "x"],
    ["condition", "a > 1 or b", true],
  );
  assert.deepEqual(found, [["a > 1 or b", true, "a = 0", 'b = "x"']]);
});

test("the list has each turn of a loop", () => {
  assert.deepEqual(listed("x", ["condition", "x", true], ["condition", "x", false]), [
    ["x", true],
    ["x", false],
  ]);
});
