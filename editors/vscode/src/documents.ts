/** Recognising the rule files that a name alone does not give away, and starting the server for ours only. */
import { readFileSync, statSync } from "node:fs";
import * as path from "node:path";
import * as vscode from "vscode";
import { messageOf } from "./protocol";
import { LANGUAGES, SETTINGS_FILES, TEST_SUFFIX, xmlLanguage } from "./selectors";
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
    return isFile(document.fileName.slice(0, -TEST_SUFFIX.length));
  }
  return isRuleFile(document);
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
  return folder !== file && (SETTINGS_FILES.some((name) => isSettings(path.join(folder, name))) || hasSettings(folder));
}

function isSettings(file: string): boolean {
  return isFile(file) && (file.endsWith("rulels.toml") || readFileSync(file, "utf8").includes("[tool.rulels"));
}

function isFile(file: string): boolean {
  try {
    return statSync(file).isFile();
  } catch {
    return false;
  }
}
