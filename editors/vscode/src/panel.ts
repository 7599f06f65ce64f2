/** A view in the panel below the editor, where it leaves the lines their width. Its page is media/panel.js. */
import * as vscode from "vscode";
import type { Input, Place } from "./protocol";

export interface View {
  subject: string;
  event: string;
  inputs: { offered: Input[]; chosen: string };
  html: string;
  stale: boolean;
  savable: boolean;
}

export type Request =
  | { type: "ready" | "pick" | "save" }
  | { type: "event" | "input"; text: string }
  | { type: "reveal"; place: Place }
  | { type: "evaluate"; index: number };

export class Panel implements vscode.Disposable {
  private static readonly opened = new Set<Panel>();
  private readonly registration: vscode.Disposable;
  private view: Partial<View> = {};
  private shown?: vscode.WebviewView;

  /** `id` is the view's in package.json, and `form` the HTML that stands before the result. */
  constructor(
    extension: vscode.Uri,
    private readonly id: string,
    form: string,
    onRequest: (request: Request) => void,
  ) {
    const media = vscode.Uri.joinPath(extension, "media");
    const resolveWebviewView = (shown: vscode.WebviewView) => {
      const { webview } = shown;
      this.shown = shown;
      shown.onDidDispose(() => {
        this.shown = this.shown === shown ? undefined : this.shown;
      });
      // The page is loaded anew each time that it comes into sight.
      webview.onDidReceiveMessage((request: Request) =>
        request.type === "ready" ? this.update(this.view) : onRequest(request),
      );
      webview.options = { enableScripts: true, localResourceRoots: [media] };
      webview.html = page(webview.cspSource, webview.asWebviewUri(media), form);
    };
    this.registration = vscode.window.registerWebviewViewProvider(id, { resolveWebviewView });
  }

  /** Brings it into sight, and leaves the cursor in the editor. */
  async open(): Promise<void> {
    Panel.opened.add(this);
    await vscode.commands.executeCommand("setContext", `${this.id}.open`, true);
    await vscode.commands.executeCommand(`${this.id}.focus`, { preserveFocus: true });
  }

  close(): void {
    // Left open, the panel would go on to the terminal and start a shell.
    if (Panel.opened.delete(this) && !Panel.opened.size && this.shown?.visible) {
      void vscode.commands.executeCommand("workbench.action.closePanel");
    }
    this.view = {};
    void vscode.commands.executeCommand("setContext", `${this.id}.open`, false);
  }

  update(change: Partial<View>): void {
    Object.assign(this.view, change);
    void this.shown?.webview.postMessage(change);
  }

  /** Notes what the user typed into the page, without echoing it over what they have typed since. */
  keepEvent(event: string): void {
    this.view.event = event;
  }

  dispose(): void {
    this.registration.dispose();
  }
}

function page(origin: string, media: vscode.Uri, form: string): string {
  return `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${origin}; script-src ${origin}">
  <link rel="stylesheet" href="${media}/panel.css">
  <title>rulels</title>
</head>
<body>
  ${form}
  <main id="result" aria-live="polite"></main>
  <script src="${media}/panel.js"></script>
</body>
</html>`;
}
