// Bundles the extension into dist/, with the grammars from their only copy in syntaxes/.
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
  target: "node20",
  external: ["vscode"],
});
