/** The language client, and how it serves a host file: a template or YAML file that holds rules. */
import * as vscode from "vscode";
import * as lsp from "vscode-languageclient/node";

export class Client extends lsp.LanguageClient {
  /** The server pushes its diagnostics instead, so that those of open, closed and host files are all in one list. */
  override registerFeature(feature: lsp.StaticFeature | lsp.DynamicFeature<unknown>): void {
    if (!("registrationType" in feature && feature.registrationType.method === lsp.DocumentDiagnosticRequest.method)) {
      super.registerFeature(feature);
    }
  }

  /**
   * Adds our features to those of the file's own language. Formatting, the outline, folding and colours are left out:
   * the editor would have to choose between ours and that language's.
   */
  serveHost(document: vscode.TextDocument): void {
    const provides = this.initializeResult?.capabilities ?? {};
    const features = {
      [lsp.DidOpenTextDocumentNotification.method]: {},
      [lsp.DidChangeTextDocumentNotification.method]: { syncKind: lsp.TextDocumentSyncKind.Incremental },
      [lsp.DidCloseTextDocumentNotification.method]: {},
      // Enter accepts a completion in other languages, so the list must not open after a bracket.
      [lsp.CompletionRequest.method]: { ...provides.completionProvider, triggerCharacters: ["$", "@", '"'] },
      [lsp.HoverRequest.method]: {},
      [lsp.SignatureHelpRequest.method]: provides.signatureHelpProvider,
      [lsp.DefinitionRequest.method]: {},
      [lsp.ReferencesRequest.method]: {},
      [lsp.RenameRequest.method]: provides.renameProvider,
      [lsp.DocumentLinkRequest.method]: {},
      [lsp.CodeActionRequest.method]: provides.codeActionProvider,
      [lsp.CodeLensRequest.method]: {},
      ...(document.languageId === "plaintext" && {
        [lsp.SemanticTokensRegistrationType.method]: provides.semanticTokensProvider,
      }),
    };
    // The editor takes a pattern that equals a file's path as a match, whatever characters it has.
    const documentSelector = [{ scheme: "file", pattern: document.fileName }];
    for (const [method, options] of Object.entries(features)) {
      const feature: lsp.DynamicFeature<object> = this.getFeature(method as typeof lsp.HoverRequest.method);
      const registerOptions = { ...(typeof options === "object" && options), documentSelector };
      feature.register({ id: `${method} ${document.fileName}`, registerOptions });
    }
  }
}

/** The server links a code to a Markdown file, which the editor would show as source. This links to its preview. */
export function withRenderedPage(diagnostic: vscode.Diagnostic): vscode.Diagnostic {
  if (typeof diagnostic.code === "object") {
    const query = encodeURIComponent(JSON.stringify([diagnostic.code.value]));
    diagnostic.code.target = vscode.Uri.parse(`command:rulels.explainCode?${query}`);
  }
  return diagnostic;
}

/** The list closes once a word is typed out in full, so that the Tab or Enter after the word is not swallowed. */
export const completeUntilTypedOut: lsp.Middleware["provideCompletionItem"] = async (
  document,
  position,
  context,
  token,
  next,
) => {
  const found = await next(document, position, context, token);
  const items = (Array.isArray(found) ? found : found?.items) ?? [];
  const isTypedOut = ({ range, insertText }: vscode.CompletionItem) =>
    range instanceof vscode.Range && insertText === document.getText(range.with({ end: position }));
  const isTyping = context.triggerKind === vscode.CompletionTriggerKind.TriggerForIncompleteCompletions;
  // An incomplete list is asked for again at each key.
  return isTyping && items.some(isTypedOut) ? [] : new vscode.CompletionList(items, true);
};
