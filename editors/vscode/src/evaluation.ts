/** The evaluation on show: one document and one sample, run again whenever either changes. */
import { basename } from "node:path";
import * as vscode from "vscode";
import { conditionsOf } from "./conditions";
import { Decorations } from "./decorations";
import type { Documents } from "./documents";
import { errorHtml, resultHtml } from "./outcome";
import { Panel, type Request } from "./panel";
import { type Picked, Picker } from "./picker";
import { reveal, sourceReader } from "./places";
import { EVALUATE, type EvaluateArgument, type Input, messageOf, type Result, type Sample } from "./protocol";
import { Refresher } from "./refresher";
import { parseSample, sampleOf, sampleText } from "./samples";
import { reportFailure, type Server } from "./server";
import { follow, type Span } from "./span";

const FORM = `<form>
  <label for="event">Sample event for <span id="subject"></span></label>
  <textarea id="event" spellcheck="false" title="Earlier lines are the history of the last one"
    placeholder="A log line, or a JSON object. Earlier lines are the history of the last one."></textarea>
  <select id="input" aria-label="The input that the event arrives by" hidden></select>
  <nav>
    <button type="button" data-request='{"type": "pick"}'>Choose event…</button>
    <button type="button" data-request='{"type": "save"}' id="save">Save as test…</button>
  </nav>
</form>`;

interface Subject {
  document: vscode.TextDocument;
  span?: Span;
}

interface Session extends Subject {
  /** A sample of the server's is kept as it came, since its text may read differently: a line can start with `{`. */
  event: Picked;
  input?: string;
  /** Those to choose from, as of the last result. */
  inputs?: Input[];
}

export class Evaluation implements vscode.Disposable {
  private readonly decorations: Decorations;
  private readonly panel: Panel;
  private readonly picker: Picker;
  private readonly listeners: vscode.Disposable[];
  private readonly refresher = new Refresher((token) => this.run(token));
  private session?: Session;

  constructor(
    context: vscode.ExtensionContext,
    private readonly server: Server,
    private readonly documents: Documents,
  ) {
    this.decorations = new Decorations(context.extensionUri);
    this.panel = new Panel(context.extensionUri, "rulels.evaluation", FORM, (request) =>
      reportFailure(this.answer(request)),
    );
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
    const editor = this.documents.activeEditor();
    const subject = editor ? subjectOf(editor.document, editor.selection) : this.session;
    if (!subject) {
      throw new Error("open a rule file to evaluate it");
    }
    await this.chooseFor(subject);
  }

  async chooseInput(): Promise<void> {
    const { session } = this;
    if (!session) {
      throw new Error("evaluate an event first");
    }
    const inputs = session.inputs ?? [];
    if (!inputs.length) {
      throw new Error(`${basename(session.document.fileName)} has no inputs to choose from`);
    }
    const items = [{ name: "", label: "Default input" }, ...inputs];
    const chosen = await vscode.window.showQuickPick(items, { title: "The input that the event arrives by" });
    if (chosen) {
      await this.answer({ type: "input", text: chosen.name });
    }
  }

  async start({ document, span }: Subject, event: Picked): Promise<void> {
    // A typed event arrives as the last one did.
    const kept = document === this.session?.document ? this.session.input : undefined;
    this.session = { document, span, event, input: typeof event === "string" ? kept : event.input };
    this.panel.update({ subject: nameOf(this.session), event: typeof event === "string" ? event : sampleText(event) });
    this.refresh();
    await this.panel.open();
  }

  async saveAsTest(): Promise<void> {
    if (!this.session || !isSavable(this.session)) {
      throw new Error("a test records the evaluation of a whole, saved file: evaluate one first");
    }
    const { document } = this.session;
    const sample = sampleIn(this.session);
    const name = await vscode.window.showInputBox({
      title: "Save as test",
      prompt: `The event and its result go into ${basename(document.fileName)}.test.toml.`,
      placeHolder: "What this test shows",
      validateInput: (text) => (text.trim() ? undefined : "A test needs a name."),
    });
    if (name) {
      const saved = await this.server.execute("rulels.saveTest", { uri: document.uri.toString(), name, ...sample });
      await reveal({ path: vscode.Uri.parse(saved.uri).fsPath, line: saved.line, column: 1 });
    }
  }

  stop(): void {
    this.session = undefined;
    this.refresher.refresh();
    this.decorations.show(undefined);
    this.panel.close();
  }

  dispose(): void {
    vscode.Disposable.from(this.decorations, this.panel, ...this.listeners).dispose();
  }

  private async chooseFor(subject: Subject): Promise<void> {
    const { document } = subject;
    const samples = await this.server.execute("rulels.samples", { uri: document.uri.toString() });
    const event = await this.picker.pick(document, samples, `Evaluate ${nameOf(subject)}`);
    if (event !== undefined) {
      await this.start(subject, event);
    }
    if (typeof event === "string") {
      await this.picker.remember(document, event);
    }
  }

  private async startFromLens(argument: EvaluateArgument): Promise<void> {
    const document = await vscode.workspace.openTextDocument(vscode.Uri.parse(argument.uri));
    const { start, end } = argument.range ?? {};
    const range = start && end && new vscode.Range(start.line, start.character, end.line, end.character);
    await this.start(subjectOf(document, range), sampleOf(argument));
  }

  private async answer(request: Request): Promise<void> {
    if (!this.session) {
      return;
    }
    switch (request.type) {
      case "event":
        this.session.event = request.text;
        this.panel.keepEvent(request.text);
        return this.refresh();
      case "input":
        this.session.input = request.text || undefined;
        return this.refresh();
      case "pick":
        return this.chooseFor(this.session);
      case "save":
        return this.saveAsTest();
      case "reveal":
        return reveal(request.place);
    }
  }

  private edited({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
    if (this.session?.span && document === this.session.document) {
      this.session.span = contentChanges.reduce(follow, this.session.span);
    }
    if (contentChanges.length && this.documents.holdsRules(document)) {
      this.refresh();
    }
  }

  /** The last result stays on show until the next one replaces it, so that nothing blinks. */
  private refresh(): void {
    if (this.session) {
      this.panel.update({ stale: true });
      this.refresher.refresh();
    }
  }

  private async run(token: vscode.CancellationToken): Promise<void> {
    const { session } = this;
    if (!session) {
      return;
    }
    const answer = await this.evaluate(session, token).catch(messageOf);
    if (token.isCancellationRequested) {
      return;
    }
    const failed = typeof answer === "string";
    session.inputs = failed ? session.inputs : answer.inputs;
    this.decorations.show(failed ? undefined : answer);
    this.panel.update({
      html: failed ? errorHtml(answer) : resultHtml(answer, conditionsOf(answer.trace, sourceReader())),
      inputs: { offered: session.inputs ?? [], chosen: session.input ?? "" },
      stale: false,
      savable: !failed && isSavable(session),
    });
  }

  private async evaluate(session: Session, token: vscode.CancellationToken): Promise<Result> {
    const { document, span } = session;
    const at = (offset: number) => {
      const { line, character } = document.positionAt(offset);
      return { line, character };
    };
    const range = span && { start: at(span.start), end: at(span.end) };
    return this.server.execute(EVALUATE, { uri: document.uri.toString(), range, ...sampleIn(session) }, token);
  }
}

function sampleIn({ event, input }: Session): Sample {
  return { ...(typeof event === "string" ? parseSample(event) : event), input };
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
