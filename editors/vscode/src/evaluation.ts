/** The evaluation on show: one document and one event, run again whenever either changes. */
import { basename } from "node:path";
import * as vscode from "vscode";
import { Decorations, isAt, positionOf } from "./decorations";
import { isRuleFile } from "./documents";
import { errorHtml, resultHtml } from "./outcome";
import { Panel, type Request } from "./panel";
import { Picker } from "./picker";
import { EVALUATE, type EvaluateArgument, eventText, messageOf, type Place, parseEvent, type Result } from "./protocol";
import type { Server } from "./server";
import { follow, type Span } from "./span";

interface Subject {
  document: vscode.TextDocument;
  span?: Span;
}

interface Session extends Subject {
  event: string;
  panel: Panel;
}

export class Evaluation implements vscode.Disposable {
  private readonly decorations = new Decorations();
  private readonly picker: Picker;
  private readonly listeners: vscode.Disposable[];
  private session?: Session;
  private outdated = false;
  private running = false;

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly server: Server,
  ) {
    this.picker = new Picker(context.workspaceState);
    this.listeners = [
      server.onLens((argument) => reportFailure(this.startFromLens(argument))),
      server.onChange(() => this.refresh()),
      vscode.workspace.onDidChangeTextDocument((change) => this.edited(change)),
      vscode.workspace.onDidCloseTextDocument((document) => document === this.session?.document && this.stop()),
    ];
  }

  /** Asks for an event for the active rule file or its selection; from elsewhere, for what is on show. */
  async choose(): Promise<void> {
    const editor = vscode.window.activeTextEditor;
    const subject = editor && isRuleFile(editor.document) ? subjectOf(editor.document, editor.selection) : this.session;
    if (!subject) {
      throw new Error("open a rule file to evaluate it");
    }
    await this.chooseFor(subject);
  }

  async saveAsTest(): Promise<void> {
    if (!this.session || !isSavable(this.session)) {
      throw new Error("a test records the evaluation of a whole, saved file: evaluate one first");
    }
    const { document, event } = this.session;
    const sample = parseEvent(event);
    const name = await vscode.window.showInputBox({
      title: "Save as test",
      prompt: `The event and its result go into ${basename(document.fileName)}.test.toml.`,
      placeHolder: "What this test shows",
      validateInput: (text) => (text.trim() ? undefined : "A test needs a name."),
    });
    if (name) {
      const saved = await this.server.execute("rulels.saveTest", { uri: document.uri.toString(), name, ...sample });
      await this.show(await vscode.workspace.openTextDocument(vscode.Uri.parse(saved.uri)), saved.line, 1);
    }
  }

  stop(): void {
    const { session } = this;
    this.setSession(undefined);
    this.decorations.show(undefined);
    session?.panel.close();
  }

  dispose(): void {
    this.stop();
    vscode.Disposable.from(this.decorations, ...this.listeners).dispose();
  }

  private async chooseFor(subject: Subject): Promise<void> {
    const { document } = subject;
    const samples = await this.server.execute("rulels.samples", { uri: document.uri.toString() });
    const event = await this.picker.pick(document, samples, `Evaluate ${nameOf(subject)}`);
    if (event !== undefined) {
      this.start(subject, event);
      await this.picker.remember(document, event);
    }
  }

  private async startFromLens(argument: EvaluateArgument): Promise<void> {
    const document = await vscode.workspace.openTextDocument(vscode.Uri.parse(argument.uri));
    const { start, end } = argument.range ?? {};
    const range = start && end && new vscode.Range(start.line, start.character, end.line, end.character);
    this.start(subjectOf(document, range), eventText(argument));
  }

  private start({ document, span }: Subject, event: string): void {
    this.session?.panel.reveal();
    const panel =
      this.session?.panel ??
      new Panel(
        this.context.extensionUri,
        (request) => reportFailure(this.answer(request)),
        () => this.stop(),
      );
    this.setSession({ document, span, event, panel });
    panel.update({ subject: nameOf({ document, span }), event });
    this.refresh();
  }

  private setSession(session: Session | undefined): void {
    this.session = session;
    void vscode.commands.executeCommand("setContext", "rulels.evaluating", session !== undefined);
  }

  private async answer(request: Request): Promise<void> {
    if (!this.session) {
      return;
    }
    switch (request.type) {
      case "event":
        this.session.event = request.text;
        this.session.panel.keepEvent(request.text);
        return this.refresh();
      case "pick":
        return this.chooseFor(this.session);
      case "save":
        return this.saveAsTest();
      case "reveal":
        return this.reveal(this.session.document, request.place);
    }
  }

  private async reveal(evaluated: vscode.TextDocument, { path, line, column }: Place): Promise<void> {
    await this.show(isAt(evaluated, path) ? evaluated : await vscode.workspace.openTextDocument(path), line, column);
  }

  /** Opens a place in the column of the rules, so that it does not cover the panel. */
  private async show(document: vscode.TextDocument, line: number, column: number): Promise<void> {
    const editors = vscode.window.visibleTextEditors;
    const editor = editors.find((it) => it.document === document) ?? editors.find((it) => isRuleFile(it.document));
    const at = positionOf(document, line, column);
    const viewColumn = editor?.viewColumn ?? vscode.ViewColumn.One;
    await vscode.window.showTextDocument(document, { viewColumn, selection: new vscode.Range(at, at), preview: false });
  }

  private edited({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
    if (this.session?.span && document === this.session.document) {
      this.session.span = contentChanges.reduce(follow, this.session.span);
    }
    if (contentChanges.length && isRuleFile(document)) {
      this.refresh();
    }
  }

  private refresh(): void {
    this.decorations.show(undefined);
    this.session?.panel.update({ stale: true });
    this.outdated = true;
    if (!this.running) {
      void this.run();
    }
  }

  /** One request at a time: edits made meanwhile discard its answer, and are all covered by the next. */
  private async run(): Promise<void> {
    this.running = true;
    while (this.outdated) {
      // Lets the language client hear of the edit first.
      await new Promise((resolve) => setTimeout(resolve));
      this.outdated = false;
      const answer = this.session && (await this.evaluate(this.session).catch(messageOf));
      if (answer !== undefined && this.session && !this.outdated) {
        this.present(this.session, answer);
      }
    }
    this.running = false;
  }

  private async evaluate({ document, span, event }: Session): Promise<Result> {
    const at = (offset: number) => {
      const { line, character } = document.positionAt(offset);
      return { line, character };
    };
    const range = span && { start: at(span.start), end: at(span.end) };
    return this.server.execute(EVALUATE, { uri: document.uri.toString(), range, ...parseEvent(event) });
  }

  private present(session: Session, answer: Result | string): void {
    const failed = typeof answer === "string";
    this.decorations.show(failed ? undefined : answer);
    const html = failed ? errorHtml(answer) : resultHtml(answer);
    session.panel.update({ html, stale: false, savable: !failed && isSavable(session) });
  }
}

export function reportFailure(work: Promise<void>): Promise<void> {
  return work.catch((error) => void vscode.window.showErrorMessage(`rulels: ${messageOf(error)}`));
}

function subjectOf(document: vscode.TextDocument, range: vscode.Range | undefined): Subject {
  if (!range || range.isEmpty) {
    return { document };
  }
  return { document, span: { start: document.offsetAt(range.start), end: document.offsetAt(range.end) } };
}

function nameOf({ document, span }: Subject): string {
  return `${span ? "an expression in " : ""}${basename(document.fileName)}`;
}

function isSavable({ document, span }: Subject): boolean {
  return !span && !document.isUntitled;
}
