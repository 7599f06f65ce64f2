/** The manual's page for one diagnostic code, in the editor's Markdown preview. */
import { basename } from "node:path";
import * as vscode from "vscode";
import type { Server } from "./server";

const SCHEME = "rulels-code";

export function providePages(server: Server): vscode.Disposable {
  return vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
    provideTextDocumentContent: async ({ path }) =>
      (await server.execute("rulels.explain", { code: basename(path, ".md") })).markdown,
  });
}

/** Without a code it takes that of the diagnostic on the cursor's line, or else asks. */
export async function explain(server: Server, given?: string): Promise<void> {
  const code =
    given ?? codeAtCursor() ?? (await vscode.window.showInputBox({ placeHolder: "A code, such as unknown-parameter" }));
  if (code) {
    // The preview would show no reason for an unknown code.
    await server.execute("rulels.explain", { code });
    await vscode.commands.executeCommand(
      "markdown.showPreviewToSide",
      vscode.Uri.from({ scheme: SCHEME, path: `/${code}.md` }),
    );
  }
}

function codeAtCursor(): string | undefined {
  const editor = vscode.window.activeTextEditor;
  if (!editor) {
    return undefined;
  }
  const cursor = editor.selection.active;
  const ours = vscode.languages.getDiagnostics(editor.document.uri).filter(({ source }) => source === "rulels");
  const found =
    ours.find(({ range }) => range.contains(cursor)) ?? ours.find(({ range }) => range.start.line === cursor.line);
  return (typeof found?.code === "object" ? found.code.value : found?.code)?.toString();
}
