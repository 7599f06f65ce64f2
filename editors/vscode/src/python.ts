/** Finding a Python for the server that the extension carries. */
import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import * as path from "node:path";
import { promisify } from "node:util";

const PROBE_TIMEOUT_MS = 30_000;
/** Prints "full" if the server has its compiled `regex` module for this Python, and "partial" if not. */
const PROBE = `
import sys
assert sys.version_info >= (3, 14)
sys.path.insert(0, sys.argv[1])
try:
    import regex
    print("full")
except ImportError:
    print("partial")
`;

/** Where the usual installers put Python, for an editor whose PATH does not lead to it. */
export function usualFolders(platform: string, home: string, environment: NodeJS.ProcessEnv): string[] {
  const conda = ["miniconda3", "miniforge3", "anaconda3"].map((name) => path.join(home, name));
  if (platform === "win32") {
    const { LOCALAPPDATA = "", APPDATA = "", ProgramFiles = "", SystemDrive = "C:" } = environment;
    return [
      ...subfolders(path.join(LOCALAPPDATA, "Programs", "Python"), "Python3"),
      ...subfolders(path.join(LOCALAPPDATA, "Python"), "pythoncore"),
      ...subfolders(ProgramFiles, "Python3"),
      ...subfolders(`${SystemDrive}\\`, "Python3"),
      ...subfolders(path.join(APPDATA, "uv", "python"), "cpython"),
      path.join(LOCALAPPDATA, "Microsoft", "WindowsApps"),
      ...conda,
    ];
  }
  const prefixes = [
    "/usr",
    "/usr/local",
    "/opt/homebrew",
    "/opt/local",
    ...subfolders("/Library/Frameworks/Python.framework/Versions", "3"),
    path.join(home, ".local"),
    ...subfolders(path.join(home, ".local/share/uv/python"), "cpython"),
    ...subfolders(path.join(home, ".pyenv/versions"), "3"),
    ...conda,
  ];
  return prefixes.map((prefix) => path.join(prefix, "bin"));
}

/** The programs in these folders that are named like a Python that may be new enough. */
export function pythonsIn(folders: string[], platform: string): string[] {
  const name = platform === "win32" ? /^(python3?|py)\.exe$/i : /^python(3(\.(1[4-9]|[2-9]\d))?)?$/;
  const found = folders.flatMap((folder) => entries(folder).filter((file) => name.test(path.basename(file))));
  // Apple's is too old, and running it opens a dialog that offers to install Xcode's tools.
  return [...new Set(found)].filter((file) => platform !== "darwin" || file !== "/usr/bin/python3");
}

/** The first that runs all of the server, else the first that runs it without regular expressions. */
export async function choosePython(candidates: string[], server: string): Promise<string | undefined> {
  let partial: string | undefined;
  for (const python of candidates) {
    const support = await probe(python, server);
    if (support === "full") {
      return python;
    }
    if (support === "partial") {
      partial ??= python;
    }
  }
  return partial;
}

async function probe(python: string, server: string): Promise<string> {
  try {
    const options = { cwd: server, timeout: PROBE_TIMEOUT_MS, windowsHide: true };
    const { stdout } = await promisify(execFile)(python, ["-I", "-c", PROBE, server], options);
    return stdout.trim();
  } catch {
    return "none";
  }
}

function subfolders(folder: string, prefix: string): string[] {
  return entries(folder)
    .filter((entry) => path.basename(entry).startsWith(prefix))
    .reverse();
}

function entries(folder: string): string[] {
  try {
    return path.isAbsolute(folder) ? readdirSync(folder).map((name) => path.join(folder, name)) : [];
  } catch {
    return [];
  }
}
