/** Recognising the rule files that a name alone does not give away, and starting the server for ours only. */
import { existsSync, statSync } from "node:fs";
import * as path from "node:path";
import * as vscode from "vscode";
import { messageOf } from "./protocol";
import { LANGUAGES, SERVED, SETTINGS_FILE, TEST_SUFFIX, xmlLanguage } from "./selectors";
import type { Server } from "./server";

const SNIFFED_CHARACTERS = 65_536;

export function isRuleFile(document: vscode.TextDocument): boolean {
  return LANGUAGES.includes(document.languageId);
}

export function watchDocuments(server: Server): vscode.Disposable {
  // A change of language opens the document anew. Each is recognised once, so that the user's own choice stands.
  const seen = new WeakSet<vscode.TextDocument>();
  const opened = (document: vscode.TextDocument) => {
    if (needsServer(document)) {
      void server.start();
    }
    if (!seen.has(document) && document.uri.scheme === "file") {
      seen.add(document);
      recognise(document, server).catch((error) => server.output.warn(`${document.fileName}: ${messageOf(error)}`));
    }
  };
  vscode.workspace.textDocuments.forEach(opened);
  return vscode.workspace.onDidOpenTextDocument(opened);
}

function needsServer(document: vscode.TextDocument): boolean {
  if (document.fileName.endsWith(TEST_SUFFIX)) {
    // Other tools have a config.test.toml too; ours lies beside the file that it is named after.
    return statSync(document.fileName.slice(0, -TEST_SUFFIX.length), { throwIfNoEntry: false })?.isFile() ?? false;
  }
  return vscode.languages.match(SERVED, document) > 0;
}

async function recognise(document: vscode.TextDocument, server: Server): Promise<void> {
  const named = hasSettings(document.fileName)
    ? await server.execute("rulels.dialect", { uri: document.uri.toString() }).catch(() => null)
    : null;
  const isXml = document.languageId === "xml";
  const head = () =>
    document.getText(new vscode.Range(document.positionAt(0), document.positionAt(SNIFFED_CHARACTERS)));
  const language = named === "rel" && isXml ? "rel-xml" : (named ?? (isXml ? xmlLanguage(head()) : undefined));
  if (language && language !== document.languageId && !document.isClosed) {
    await vscode.languages.setTextDocumentLanguage(document, language);
  }
}

function hasSettings(file: string): boolean {
  const folder = path.dirname(file);
  return folder !== file && (existsSync(path.join(folder, SETTINGS_FILE)) || hasSettings(folder));
}
