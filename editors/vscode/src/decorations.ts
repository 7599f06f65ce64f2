/** Drawing a result in the editors: verdicts in the gutter, values at the ends of lines, and branches not taken dimmed. */
import * as vscode from "vscode";
import { type Label, labels } from "./labels";
import { isAt, rangeOf } from "./places";
import type { Extent, Result, Step } from "./protocol";

const MOST_HOVERS = 2_000;

export class Decorations implements vscode.Disposable {
  private readonly values = vscode.window.createTextEditorDecorationType({});
  private readonly dimmed = vscode.window.createTextEditorDecorationType({ opacity: "0.45" });
  private readonly hovers = vscode.window.createTextEditorDecorationType({});
  private readonly marks: Record<Label["tone"], vscode.TextEditorDecorationType>;
  private readonly listener = vscode.window.onDidChangeVisibleTextEditors(() => this.show(this.result));
  private result?: Result;

  constructor(extension: vscode.Uri) {
    const mark = (name: string) =>
      vscode.window.createTextEditorDecorationType({
        gutterIconPath: vscode.Uri.joinPath(extension, "media", `${name}.svg`),
        gutterIconSize: "contain",
      });
    this.marks = { true: mark("true"), false: mark("false"), value: mark("mixed") };
  }

  show(result: Result | undefined): void {
    this.result = result;
    for (const editor of vscode.window.visibleTextEditors) {
      this.draw(editor, result);
    }
  }

  dispose(): void {
    vscode.Disposable.from(
      this.values,
      this.dimmed,
      this.hovers,
      ...Object.values(this.marks),
      this.listener,
    ).dispose();
  }

  private draw(editor: vscode.TextEditor, result: Result | undefined): void {
    const { document } = editor;
    const steps = within(document, result?.trace ?? []);
    const skipped = within(document, result?.skipped ?? []).map((extent) => rangeOf(document, extent));
    const lines = labels(steps, (step) => document.getText(rangeOf(document, step)));
    editor.setDecorations(
      this.values,
      lines.map((label) => lineEnd(document, label)),
    );
    editor.setDecorations(this.dimmed, skipped);
    editor.setDecorations(
      this.hovers,
      steps.slice(0, MOST_HOVERS).map((step) => hover(document, step)),
    );
    // The end of a long line is off the screen, but the gutter never is.
    const decided = lines.filter(({ verdicts }) => /[✓✗]/.test(verdicts));
    for (const [tone, mark] of Object.entries(this.marks)) {
      editor.setDecorations(
        mark,
        decided.filter((label) => label.tone === tone).map(({ line }) => endOf(document, line)),
      );
    }
  }
}

function within<T extends Extent>(document: vscode.TextDocument, extents: T[]): T[] {
  const paths = [...new Set(extents.map((extent) => extent.path))].filter((path) => isAt(document, path));
  return extents.filter((extent) => paths.includes(extent.path));
}

/** The editor keeps no order among decorations at one place, so each line has just one, with two attachments. */
function lineEnd(document: vscode.TextDocument, { line, verdicts, tone, values }: Label): vscode.DecorationOptions {
  const renderOptions = { before: attachment(verdicts, tone), after: attachment(values, "value") };
  return { range: endOf(document, line), renderOptions };
}

function endOf(document: vscode.TextDocument, line: number): vscode.Range {
  const { end } = document.lineAt(Math.min(line, document.lineCount - 1)).range;
  return new vscode.Range(end, end);
}

function attachment(text: string, tone: Label["tone"]): vscode.ThemableDecorationAttachmentRenderOptions {
  // The editor collapses ordinary blanks here, and a value's leading blank often is the whole explanation.
  const contentText = text && `  ${text}`.replaceAll(" ", "\u00a0");
  return { contentText, color: new vscode.ThemeColor(`rulels.${tone}Foreground`) };
}

function hover(document: vscode.TextDocument, step: Step): vscode.DecorationOptions {
  const hoverMessage = new vscode.MarkdownString()
    .appendText(`${step.kind} for this event, ${step.type}${step.note ? `: ${step.note}` : ""}`)
    .appendCodeblock(JSON.stringify(step.value ?? null), "json");
  return { range: rangeOf(document, step), hoverMessage };
}
