// Bundles the extension into dist/, with the grammars from their only copy in syntaxes/.
// With --server, the server and its dependencies go in too; that takes Python with pip.
import { execFileSync } from "node:child_process";
import { cpSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { buildSync } from "esbuild";

rmSync("dist", { recursive: true, force: true });
cpSync("../../syntaxes", "dist/syntaxes", { recursive: true, filter: (path) => basename(path) !== "tests" });
buildSync({
  entryPoints: ["src/extension.ts"],
  outfile: "dist/extension.js",
  bundle: true,
  minify: true,
  platform: "node",
  // The extension runs on the editor's own Node.js: this is that of the oldest VS Code in `engines`.
  target: "node20",
  external: ["vscode"],
});
if (process.argv.includes("--server")) {
  const python = process.env.PYTHON ?? (process.platform === "win32" ? "py" : "python3");
  execFileSync(python, ["bundle_server.py"], { stdio: "inherit" });
}
