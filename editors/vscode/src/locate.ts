/** Finding the `rulels` program, or else the Pythons that might run the extension's own copy of it. */
import { accessSync, constants, realpathSync, statSync } from "node:fs";
import * as path from "node:path";
import { pythonsIn, usualFolders } from "./python";

export interface Search {
  setting: string;
  folders: string[];
  trusted: boolean;
  home: string;
  searchPath: string;
}

const WINDOWS = process.platform === "win32";

/** The setting, else a workspace's virtual environment, else PATH; never a file of an untrusted workspace. */
export function locate(search: Search): string | undefined {
  return candidates(search).find((file) => isProgram(file) && isAllowed(file, search));
}

/** The setting, else those on PATH, then those in the usual places. */
export function locatePythons(search: Search): string[] {
  const folders = [
    ...search.searchPath.split(path.delimiter),
    ...usualFolders(process.platform, search.home, process.env),
  ];
  const found = search.setting ? candidates(search) : pythonsIn(folders, process.platform);
  return found.filter((file) => isAllowed(file, search));
}

function isAllowed(file: string, { trusted, folders }: Search): boolean {
  return trusted || !folders.some((folder) => contains(folder, file));
}

function candidates({ setting, folders, home, searchPath }: Search): string[] {
  const onPath = (name: string) =>
    searchPath
      .split(path.delimiter)
      .filter((folder) => path.isAbsolute(folder))
      .map((folder) => path.join(folder, WINDOWS && !path.extname(name) ? `${name}.exe` : name));
  if (!setting) {
    const program = WINDOWS ? "Scripts/rulels.exe" : "bin/rulels";
    const environments = folders.flatMap((folder) => [".venv", "venv"].map((name) => path.join(folder, name, program)));
    return [...environments, ...onPath("rulels")];
  }
  if (setting === path.basename(setting)) {
    return onPath(setting);
  }
  const file = setting.replace(/^~(?=[\\/])/, () => home).replace(/^\$\{workspaceFolder\}/, ".");
  return path.isAbsolute(file) ? [file] : folders.map((folder) => path.join(folder, file));
}

function isProgram(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** By name or through links: a link in the workspace may point out of it, and one outside may point in. */
function contains(folder: string, file: string): boolean {
  const inside = (outer: string, inner: string) => {
    const relative = path.relative(outer, inner);
    return relative.split(path.sep)[0] !== ".." && !path.isAbsolute(relative);
  };
  return inside(folder, file) || inside(realPath(folder), realPath(file));
}

export function realPath(file: string): string {
  try {
    return realpathSync(file);
  } catch {
    return file;
  }
}
