import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { after, test } from "node:test";
import { locate, type Search } from "../src/locate";

const root = mkdtempSync(join(tmpdir(), "rulels-locate-"));
after(() => rmSync(root, { recursive: true }));

function program(name: string, mode = 0o755): string {
  const file = join(root, name);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, "", { mode });
  return file;
}

const local = program("project/.venv/bin/rulels");
const installed = program("project-tools/rulels");
const chosen = program("home/bin/other");

function find(search: Partial<Search>): string | undefined {
  const folders = [join(root, "project")];
  const home = join(root, "home");
  return locate({ setting: "", folders, trusted: true, home, searchPath: dirname(installed), ...search });
}

test("the setting wins, then the virtual environment, then PATH", () => {
  assert.equal(find({ setting: chosen }), chosen);
  assert.equal(find({}), local);
  assert.equal(find({ folders: [] }), installed);
  assert.equal(find({ folders: [], searchPath: "" }), undefined);
});

test("the setting may be a name on PATH, or start from home or the workspace", () => {
  assert.equal(find({ setting: "rulels" }), installed);
  assert.equal(find({ setting: "~/bin/other" }), chosen);
  assert.equal(find({ setting: `\${workspaceFolder}/.venv/bin/rulels` }), local);
  assert.equal(find({ setting: ".venv/bin/rulels" }), local);
});

test("a wrong setting does not fall back to another program", () => {
  assert.equal(find({ setting: join(root, "absent") }), undefined);
  assert.equal(find({ setting: root }), undefined);
  assert.equal(find({ setting: program("text", 0o644) }), undefined);
});

test("nothing of an untrusted workspace is chosen", () => {
  symlinkSync(dirname(local), join(root, "link"));
  const searchPath = [".", dirname(local), join(root, "link"), dirname(installed)].join(delimiter);
  assert.equal(find({ trusted: false, searchPath }), installed);
  assert.equal(find({ trusted: false, setting: local }), undefined);
});
