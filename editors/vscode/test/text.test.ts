import assert from "node:assert/strict";
import { test } from "node:test";
import { errorHtml, resultHtml } from "../src/outcome";
import { eventText, parseEvent } from "../src/protocol";
import { xmlLanguage } from "../src/selectors";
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
  assert.deepEqual(parseEvent(" a  line \n"), { line: " a  line " });
  const sample = { event: { text: "a\n  b", list: [1] } };
  assert.deepEqual(parseEvent(eventText(sample)), sample);
  assert.throws(() => parseEvent('{"a": }'), /is not JSON/);
});

test("markup in a result stays text", () => {
  const text = `"><img src=x>`;
  const outcome = [{ title: `\`${text}\``, rows: [{ label: text, value: text }], path: text, line: 1 }];
  const html = resultHtml({ matched: true, trace: [], skipped: [], notes: [text], outcome }) + errorHtml(text);
  assert.doesNotMatch(html, /<img/);
  assert.match(html, /<code>&#34;&#62;&#60;img src=x&#62;<\/code>/);
});

test("a row of carets stays under the row that it points into", () => {
  const rows = [
    { label: "message", value: "port x" },
    { label: "", value: "     ^ expected <n>" },
  ];
  const html = resultHtml({ matched: false, trace: [], skipped: [], notes: [], outcome: [{ title: "", rows }] });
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
