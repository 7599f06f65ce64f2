/** From the places that the server names to the editor's documents and positions. */
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import * as vscode from "vscode";
import { characterAt, type SourceOf } from "./labels";
import { realPath } from "./locate";
import type { Extent, Place } from "./protocol";

/** Whether the server means this document by `path`. */
export function isAt(document: vscode.TextDocument, path: string): boolean {
  if (document.isUntitled) {
    return path === basename(document.fileName);
  }
  return document.uri.scheme === "file" && realPath(vscode.Uri.file(path).fsPath) === realPath(document.fileName);
}

export function positionOf(document: vscode.TextDocument, line: number, column: number): vscode.Position {
  const { lineNumber, text } = document.lineAt(Math.min(line, document.lineCount) - 1);
  return new vscode.Position(lineNumber, characterAt(text, column));
}

export function rangeOf(document: vscode.TextDocument, at: Extent): vscode.Range {
  return new vscode.Range(positionOf(document, at.line, at.column), positionOf(document, at.end_line, at.end_column));
}

export async function documentAt(path: string): Promise<vscode.TextDocument> {
  return vscode.workspace.textDocuments.find((open) => isAt(open, path)) ?? vscode.workspace.openTextDocument(path);
}

/** Opens a place, in the editor that shows its file if there is one. */
export async function reveal({ path, line, column }: Place): Promise<void> {
  const document = await documentAt(path);
  const viewColumn = vscode.window.visibleTextEditors.find((editor) => editor.document === document)?.viewColumn;
  const at = positionOf(document, line, column);
  await vscode.window.showTextDocument(document, { viewColumn, selection: new vscode.Range(at, at), preview: false });
}

/** Gives the text that a step covers, also in a file that is not open. It reads each file once. */
export function sourceReader(): SourceOf {
  const files = new Map<string, string[]>();
  return ({ path, line, column, end_line, end_column }) => {
    const lines = files.get(path) ?? textAt(path).split(/\r\n?|\n/);
    files.set(path, lines);
    const covered = lines.slice(line - 1, end_line);
    const last = covered.pop() ?? "";
    const text = [...covered, last.slice(0, characterAt(last, end_column))].join("\n");
    return text.slice(characterAt(text, column));
  };
}

function textAt(path: string): string {
  try {
    const open = vscode.workspace.textDocuments.find((document) => isAt(document, path));
    return open?.getText() ?? readFileSync(path, "utf8").replace(/^\ufeff/, "");
  } catch {
    return "";
  }
}
