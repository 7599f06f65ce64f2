/** Recognising the rule files that a name alone does not give away, and starting the server for ours only. */
import { readFileSync, statSync } from "node:fs";
import * as path from "node:path";
import * as vscode from "vscode";
import { messageOf } from "./protocol";
import { hintsAtRules, LANGUAGES, mayHoldRules, SETTINGS_FILES, TEST_SUFFIX, xmlLanguage } from "./selectors";
import type { Server } from "./server";

const SNIFFED_CHARACTERS = 1_000_000;
/** Names that give a file our language, though supervisor, logrotate and Erlang use them too. */
const SHARED_NAME = /^rsyslog.*\.conf$|\.rel$/;

export class Documents implements vscode.Disposable {
  /** A change of language opens a document anew. Each is recognised once, so that the user's own choice stands. */
  private readonly seen = new WeakSet<vscode.TextDocument>();
  private readonly recognised = new WeakSet<vscode.TextDocument>();
  private readonly change = new vscode.EventEmitter<void>();
  /** `activeEditor` may answer differently now. */
  readonly onChange = this.change.event;
  private readonly listeners = [
    vscode.workspace.onDidOpenTextDocument((document) => this.opened(document)),
    // The user may just have put the first rules into it.
    vscode.workspace.onDidSaveTextDocument((document) => !this.holdsRules(document) && this.examine(document)),
    vscode.window.onDidChangeActiveTextEditor(() => this.announce()),
  ];

  constructor(private readonly server: Server) {
    for (const document of vscode.workspace.textDocuments) {
      this.opened(document);
    }
  }

  holdsRules(document: vscode.TextDocument): boolean {
    return LANGUAGES.includes(document.languageId) || this.server.isHost(document);
  }

  /** The active editor, if it shows rules. */
  activeEditor(): vscode.TextEditor | undefined {
    const editor = vscode.window.activeTextEditor;
    return editor && this.holdsRules(editor.document) ? editor : undefined;
  }

  dispose(): void {
    vscode.Disposable.from(this.change, ...this.listeners).dispose();
  }

  private announce(): void {
    void vscode.commands.executeCommand("setContext", "rulels.inRuleFile", this.activeEditor() !== undefined);
    this.change.fire();
  }

  private opened(document: vscode.TextDocument): void {
    if (this.holdsRules(document) || isTestFile(document.fileName)) {
      void this.server.start();
    }
    if (!this.seen.has(document)) {
      this.seen.add(document);
      this.examine(document);
    }
    this.announce();
  }

  private examine(document: vscode.TextDocument): void {
    if (document.uri.scheme === "file" && !this.recognised.has(document)) {
      this.recognise(document).then(
        () => this.announce(),
        (error) => this.server.output.warn(`${document.fileName}: ${messageOf(error)}`),
      );
    }
  }

  private async recognise(document: vscode.TextDocument): Promise<void> {
    const { fileName, languageId } = document;
    const name = path.basename(fileName);
    const head = () =>
      document.getText(new vscode.Range(document.positionAt(0), document.positionAt(SNIFFED_CHARACTERS)));
    const isXml = languageId === "xml";
    const isDoubtful = LANGUAGES.includes(languageId) && SHARED_NAME.test(name);
    const isLikely = mayHoldRules(name) && (this.server.isStarted || hintsAtRules(fileName, head()));
    const found = isDoubtful || isLikely || hasSettings(fileName) ? await this.server.recognise(document) : undefined;
    if (found && found.form !== "plain" && !LANGUAGES.includes(languageId)) {
      await this.server.addHost(document);
    } else if (found) {
      await this.setLanguage(document, found.dialect === "rel" && /\.xml$/i.test(name) ? "rel-xml" : found.dialect);
    } else if (isXml) {
      await this.setLanguage(document, xmlLanguage(head()));
    } else if (isDoubtful && found === null) {
      await this.setLanguage(document, "plaintext");
    }
  }

  private async setLanguage(document: vscode.TextDocument, language: string | undefined): Promise<void> {
    if (language && !document.isClosed) {
      this.recognised.add(document);
      if (language !== document.languageId) {
        await vscode.languages.setTextDocumentLanguage(document, language);
      }
    }
  }
}

/** Other tools have a config.test.toml too; ours lies beside the file that it is named after. */
export function isTestFile(file: string): boolean {
  return file.endsWith(TEST_SUFFIX) && isFile(file.slice(0, -TEST_SUFFIX.length));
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
