/** Drawing a result in the editors: values at the ends of lines, and branches not taken dimmed. */
import * as vscode from "vscode";
import { characterAt, type Label, labels } from "./labels";
import { realPath } from "./locate";
import { type Extent, type Result, type Step, UNSAVED } from "./protocol";

const MOST_HOVERS = 2_000;

export class Decorations implements vscode.Disposable {
  private readonly values = vscode.window.createTextEditorDecorationType({});
  private readonly dimmed = vscode.window.createTextEditorDecorationType({ opacity: "0.45" });
  private readonly hovers = vscode.window.createTextEditorDecorationType({});
  private readonly listener = vscode.window.onDidChangeVisibleTextEditors(() => this.show(this.result));
  private result?: Result;

  show(result: Result | undefined): void {
    this.result = result;
    for (const editor of vscode.window.visibleTextEditors) {
      const { document } = editor;
      const steps = within(document, result?.trace ?? []);
      const skipped = within(document, result?.skipped ?? []).map((extent) => rangeOf(document, extent));
      editor.setDecorations(this.values, lineEnds(document, steps));
      editor.setDecorations(this.dimmed, skipped);
      editor.setDecorations(
        this.hovers,
        steps.slice(0, MOST_HOVERS).map((step) => hover(document, step)),
      );
    }
  }

  dispose(): void {
    vscode.Disposable.from(this.values, this.dimmed, this.hovers, this.listener).dispose();
  }
}

/** Whether the server means this document by `path`. */
export function isAt(document: vscode.TextDocument, path: string): boolean {
  if (document.isUntitled) {
    return path.includes(UNSAVED) && path.endsWith(document.fileName);
  }
  return document.uri.scheme === "file" && realPath(vscode.Uri.file(path).fsPath) === realPath(document.fileName);
}

export function positionOf(document: vscode.TextDocument, line: number, column: number): vscode.Position {
  const { lineNumber, text } = document.lineAt(Math.min(line, document.lineCount) - 1);
  return new vscode.Position(lineNumber, characterAt(text, column));
}

function rangeOf(document: vscode.TextDocument, at: Extent): vscode.Range {
  return new vscode.Range(positionOf(document, at.line, at.column), positionOf(document, at.end_line, at.end_column));
}

function within<T extends Extent>(document: vscode.TextDocument, extents: T[]): T[] {
  const paths = [...new Set(extents.map((extent) => extent.path))].filter((path) => isAt(document, path));
  return extents.filter((extent) => paths.includes(extent.path));
}

/** The editor keeps no order among decorations at one place, so each line has just one, with two attachments. */
function lineEnds(document: vscode.TextDocument, steps: Step[]): vscode.DecorationOptions[] {
  return labels(steps, (step) => document.getText(rangeOf(document, step))).map(({ line, verdicts, tone, values }) => {
    const { end } = document.lineAt(Math.min(line, document.lineCount - 1)).range;
    const renderOptions = { before: attachment(verdicts, tone), after: attachment(values, "value") };
    return { range: new vscode.Range(end, end), renderOptions };
  });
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
