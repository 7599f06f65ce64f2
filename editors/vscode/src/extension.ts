import * as vscode from "vscode";
import { watchDocuments } from "./documents";
import { Evaluation, reportFailure } from "./evaluation";
import { Server } from "./server";

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const server = new Server();
  const evaluation = new Evaluation(context, server);
  running = server;
  // The language client registers the server's own commands, so these ids must differ from those.
  const commands: Record<string, () => Promise<void>> = {
    "rulels.evaluateSample": () => evaluation.choose(),
    "rulels.saveAsTest": () => evaluation.saveAsTest(),
    "rulels.stopEvaluating": async () => evaluation.stop(),
    "rulels.restartServer": () => server.restart(),
    "rulels.showOutput": async () => server.output.show(),
  };
  context.subscriptions.push(
    evaluation,
    ...Object.entries(commands).map(([id, run]) => vscode.commands.registerCommand(id, () => reportFailure(run()))),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.restartIfStarted()),
    vscode.workspace.onDidChangeConfiguration(
      (change) => change.affectsConfiguration("rulels.path") && server.restartIfStarted(),
    ),
    watchDocuments(server),
  );
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
