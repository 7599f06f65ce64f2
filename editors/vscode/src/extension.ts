import * as vscode from "vscode";
import { Changes } from "./changes";
import { Documents } from "./documents";
import { Evaluation } from "./evaluation";
import { explain, providePages } from "./explain";
import { reportFailure, Server } from "./server";
import { showMenu, showStatus } from "./status";
import { Testing } from "./testing";

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const server = new Server(context.asAbsolutePath("dist/server"));
  const documents = new Documents(server);
  const evaluation = new Evaluation(context, server, documents);
  const changes = new Changes(context.extensionUri, server, documents, evaluation);
  running = server;
  // The language client registers the server's own commands, so these ids must differ from those.
  const commands: Record<string, (argument?: string) => Promise<void>> = {
    "rulels.evaluateSample": () => evaluation.choose(),
    "rulels.chooseInput": () => evaluation.chooseInput(),
    "rulels.saveAsTest": () => evaluation.saveAsTest(),
    "rulels.stopEvaluating": async () => evaluation.stop(),
    "rulels.showChanges": () => changes.show(),
    "rulels.closeChanges": async () => changes.close(),
    "rulels.fixAll": () => applySourceAction("source.fixAll.rulels"),
    "rulels.modernize": () => applySourceAction("source.modernize.rulels"),
    "rulels.explainCode": (code) => explain(server, code),
    "rulels.showMenu": () => showMenu(context.extension),
    "rulels.restartServer": () => server.restart(),
    "rulels.showOutput": async () => server.output.show(),
  };
  context.subscriptions.push(
    documents,
    evaluation,
    changes,
    new Testing(server),
    showStatus(server, documents),
    providePages(server),
    ...Object.entries(commands).map(([id, run]) =>
      vscode.commands.registerCommand(id, (argument) => reportFailure(run(argument))),
    ),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.restartIfStarted()),
    vscode.workspace.onDidChangeConfiguration(
      (change) => change.affectsConfiguration("rulels") && server.restartIfStarted(),
    ),
  );
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}

async function applySourceAction(kind: string): Promise<void> {
  await vscode.commands.executeCommand("editor.action.sourceAction", { kind, apply: "first" });
}
