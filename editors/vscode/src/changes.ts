/** What the rules in the editor do differently from those of the last commit. It follows the user's edits. */
import * as vscode from "vscode";
import type { Documents } from "./documents";
import type { Evaluation } from "./evaluation";
import { diffHtml, errorHtml } from "./outcome";
import { Panel, type Request } from "./panel";
import { reveal } from "./places";
import { type Change, messageOf } from "./protocol";
import { Refresher } from "./refresher";
import { reportFailure, type Server } from "./server";

/** A comparison takes much longer than an evaluation, so it waits for a pause in typing. */
const PAUSE_MS = 700;

export class Changes implements vscode.Disposable {
  private readonly panel: Panel;
  private readonly listeners: vscode.Disposable[];
  private readonly refresher = new Refresher((token) => this.run(token), PAUSE_MS);
  private document?: vscode.TextDocument;
  private shown: Change[] = [];

  constructor(
    extension: vscode.Uri,
    private readonly server: Server,
    private readonly documents: Documents,
    private readonly evaluation: Evaluation,
  ) {
    this.panel = new Panel(extension, "rulels.changes", "", (request) => reportFailure(this.answer(request)));
    this.listeners = [
      server.onChange(() => this.refresh()),
      vscode.workspace.onDidChangeTextDocument(
        ({ document, contentChanges }) => contentChanges.length && documents.holdsRules(document) && this.refresh(),
      ),
      vscode.workspace.onDidCloseTextDocument((document) => document === this.document && this.close()),
    ];
  }

  async show(): Promise<void> {
    const document = this.documents.activeEditor()?.document;
    if (!document) {
      throw new Error("open a rule file to see what its changes do");
    }
    this.document = document;
    this.panel.update({ html: "<p>Comparing with the last commit…</p>" });
    this.refresh();
    await this.panel.open();
  }

  close(): void {
    this.document = undefined;
    this.refresher.refresh();
    this.panel.close();
  }

  dispose(): void {
    vscode.Disposable.from(this.panel, ...this.listeners).dispose();
  }

  private refresh(): void {
    if (this.document) {
      this.panel.update({ stale: true });
      this.refresher.refresh();
    }
  }

  private async run(token: vscode.CancellationToken): Promise<void> {
    if (!this.document) {
      return;
    }
    const diff = await this.server
      .execute("rulels.diff", { uri: this.document.uri.toString() }, token)
      .catch(messageOf);
    if (!token.isCancellationRequested) {
      const failed = typeof diff === "string";
      this.shown = failed ? [] : diff.changes;
      this.panel.update({ html: failed ? errorHtml(diff) : diffHtml(diff), stale: false });
    }
  }

  private async answer(request: Request): Promise<void> {
    const change = request.type === "evaluate" && this.shown[request.index];
    if (change && this.document) {
      await this.evaluation.start({ document: this.document }, change.sample);
    } else if (request.type === "reveal") {
      await reveal(request.place);
    }
  }
}
