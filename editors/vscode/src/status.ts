/** The item in the status bar, shown beside a rule file: whether the server runs, and a menu of the commands. */
import * as vscode from "vscode";
import type { Documents } from "./documents";
import type { Server, Status } from "./server";

const ICONS: Record<Status["state"], string> = { busy: "loading~spin", running: "check", stopped: "error" };
const MENU = ["evaluateSample", "showChanges", "fixAll", "restartServer", "showOutput"].map((name) => `rulels.${name}`);

export function showStatus(server: Server, documents: Documents): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("status", vscode.StatusBarAlignment.Right);
  item.name = "rulels";
  item.command = "rulels.showMenu";
  const update = ({ state, detail }: Status) => {
    item.text = `$(${ICONS[state]}) rulels`;
    item.tooltip = detail;
    item.backgroundColor = state === "stopped" ? new vscode.ThemeColor("statusBarItem.errorBackground") : undefined;
  };
  const place = () => (documents.activeEditor() ? item.show() : item.hide());
  update({ state: "busy", detail: "Starting" });
  place();
  return vscode.Disposable.from(item, server.onStatus(update), documents.onChange(place));
}

export async function showMenu(extension: vscode.Extension<unknown>): Promise<void> {
  const commands: { command: string; title: string }[] = extension.packageJSON.contributes.commands;
  const items = commands
    .filter(({ command }) => MENU.includes(command))
    .map(({ command, title }) => ({ command, label: title }));
  const chosen = await vscode.window.showQuickPick(items, { title: "rulels" });
  if (chosen) {
    await vscode.commands.executeCommand(chosen.command);
  }
}
