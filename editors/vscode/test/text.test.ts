import assert from "node:assert/strict";
import { test } from "node:test";
import { diffHtml, errorHtml, resultHtml } from "../src/outcome";
import { parseSample, sampleText } from "../src/samples";
import { hintsAtRules, mayHoldRules, xmlLanguage } from "../src/selectors";
import { follow } from "../src/span";

test("XML is recognised by its content", () => {
  assert.equal(xmlLanguage('<?xml version="1.0"?><!-- <old> --><patterndb version="5"><ruleset/>'), "patterndb");
  assert.equal(xmlLanguage("<export><rule version='1.0'\n type='REL'>"), "rel-xml");
});

test("other XML is left alone", () => {
  assert.equal(xmlLanguage("<patterndb><created>2020</created>"), undefined);
  assert.equal(xmlLanguage("<project><patterndb/></project>"), undefined);
  assert.equal(xmlLanguage('<a><!-- <rule type="REL"> --><rule subtype="REL"/></a>'), undefined);
});

test("an event is JSON or a line, and keeps its blanks", () => {
  assert.deepEqual(parseSample(" a  line \n"), { line: " a  line " });
  const sample = { event: { text: "a\n  b", list: [1] } };
  assert.deepEqual(parseSample(sampleText(sample)), sample);
  assert.throws(() => parseSample('{"a": }'), /is not JSON/);
});

test("earlier events are the history of the last one", () => {
  const sample = { event: { n: 2 }, history: ["first", { n: 1 }] };
  assert.deepEqual(parseSample('first\r\n\n{\n  "n": 1\n}\n{"n": 2}\n'), sample);
  assert.deepEqual(parseSample(sampleText(sample)), sample);
  assert.deepEqual(parseSample(""), { line: "" });
});

test("the server is asked about likely fragments, templates and YAML only", () => {
  assert.deepEqual(["output.j2", "map.yaml", "x.conf", "main.py", "README.md"].map(mayHoldRules), [
    true,
    true,
    true,
    false,
    false,
  ]);
  for (const text of ["*.* @@{{ host }}:514", '    action(type="omfwd")', "$ModLoad imudp", "rule=:%a:word%"]) {
    assert.ok(hintsAtRules("files/x.conf", text), text);
  }
  assert.ok(hintsAtRules("roles/rsyslog/templates/output.j2", ""));
  assert.ok(!hintsAtRules("ci.yml", "jobs:\n  test:\n    run: make.sh /tmp\n"));
});

test("markup in a result stays text", () => {
  const text = `"><img src=x>`;
  const outcome = [{ title: `\`${text}\``, rows: [{ label: text, value: text }], path: text, line: 1 }];
  const place = { path: text, line: 1, column: 1, end_line: 1, end_column: 2 };
  const step = { kind: "condition" as const, value: true, type: text, ...place };
  const change = { path: text, count: 1, title: text, sample: { line: text }, reason: { title: text, ...place } };
  const html = [
    resultHtml(
      {
        matched: true,
        trace: [],
        skipped: [],
        notes: [text],
        outcome,
        timeline: [{ event: 1, kind: text, text, time: text, ...place }],
      },
      [{ step, source: text, values: [text] }],
    ),
    diffHtml({ summary: text, changes: [change], unreached: [place], notes: [text] }),
    errorHtml(text),
  ].join("");
  assert.doesNotMatch(html, /<img/);
  assert.match(html, /<code>&#34;&#62;&#60;img src=x&#62;<\/code>/);
});

test("a row of carets stays under the row that it points into", () => {
  const rows = [
    { label: "message", value: "port x" },
    { label: "", value: "     ^ expected <n>" },
  ];
  const html = resultHtml({ matched: false, trace: [], skipped: [], notes: [], outcome: [{ title: "", rows }] }, []);
  assert.match(html, /<dd class="pointed">port x\n {5}<mark>\^ expected &#60;n&#62;<\/mark><\/dd><\/dl>/);
});

test("a selection follows edits", () => {
  const after = (rangeOffset: number, rangeLength: number, text: string) =>
    Object.values(follow({ start: 10, end: 20 }, { rangeOffset, rangeLength, text }));
  assert.deepEqual(after(0, 2, "abc"), [11, 21]);
  assert.deepEqual(after(12, 3, ""), [10, 17]);
  assert.deepEqual(after(10, 0, "x"), [10, 21]);
  assert.deepEqual(after(20, 0, "x"), [10, 21]);
  assert.deepEqual(after(20, 5, ""), [10, 20]);
  assert.deepEqual(after(5, 30, ""), [5, 5]);
});
