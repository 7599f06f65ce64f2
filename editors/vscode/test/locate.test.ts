import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { after, test } from "node:test";
import { locate, locatePythons, type Search } from "../src/locate";
import { choosePython, pythonsIn, usualFolders } from "../src/python";

const root = mkdtempSync(join(tmpdir(), "rulels-locate-"));
after(() => rmSync(root, { recursive: true }));

function program(name: string, mode = 0o755, text = ""): string {
  const file = join(root, name);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text, { mode });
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

test("Python is looked for on PATH, then in the usual places, and not in an untrusted workspace", () => {
  const [onPath, managed] = [program("pythons/python3.15"), program("home/.pyenv/versions/3.14.0/bin/python3")];
  const inWorkspace = program("project/.venv/bin/python");
  program("pythons/python3.13");
  program("pythons/python3.15-config");
  const searchPath = [dirname(inWorkspace), dirname(onPath)].join(delimiter);
  const search = {
    setting: "",
    folders: [join(root, "project")],
    trusted: false,
    home: join(root, "home"),
    searchPath,
  };
  assert.deepEqual(
    locatePythons(search).filter((file) => file.startsWith(root)),
    [onPath, managed],
  );
  assert.deepEqual(locatePythons({ ...search, setting: managed }), [managed]);
});

test("Python is found where its installer for Windows puts it", () => {
  const python = program("AppData/Programs/Python/Python312/python.exe");
  const folders = usualFolders("win32", join(root, "home"), { LOCALAPPDATA: join(root, "AppData") });
  assert.deepEqual(pythonsIn(folders, "win32"), [python]);
});

test("a Python that runs all of the server is preferred, and one that fails is passed over", async () => {
  const answering = (name: string, script: string) => program(`probed/${name}`, 0o755, `#!/bin/sh\n${script}\n`);
  const [old, partial, full] = [
    answering("old", "exit 1"),
    answering("new", "echo partial"),
    answering("usual", "echo full"),
  ];
  assert.equal(await choosePython([join(root, "absent"), old, partial, full], root), full);
  assert.equal(await choosePython([old, partial], root), partial);
  assert.equal(await choosePython([old], root), undefined);
});
