/** The panel beside the editor. Its page, media/panel.js, shows the `View` that it is sent. */
import * as vscode from "vscode";
import type { Place } from "./protocol";

export interface View {
  subject: string;
  event: string;
  html: string;
  stale: boolean;
  savable: boolean;
}

export type Request =
  { type: "ready" | "pick" | "save" } | { type: "event"; text: string } | { type: "reveal"; place: Place };

export class Panel {
  private readonly panel: vscode.WebviewPanel;
  private readonly view: Partial<View> = {};

  constructor(extension: vscode.Uri, onRequest: (request: Request) => void, onClose: () => void) {
    const media = vscode.Uri.joinPath(extension, "media");
    this.panel = vscode.window.createWebviewPanel(
      "rulels.evaluation",
      "Evaluation",
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
      { enableScripts: true, localResourceRoots: [media] },
    );
    const { webview } = this.panel;
    // The page is loaded anew each time that it comes into sight.
    webview.onDidReceiveMessage((request: Request) =>
      request.type === "ready" ? this.update(this.view) : onRequest(request),
    );
    this.panel.onDidDispose(onClose);
    webview.html = page(webview.cspSource, webview.asWebviewUri(media));
  }

  update(change: Partial<View>): void {
    Object.assign(this.view, change);
    void this.panel.webview.postMessage(change);
  }

  /** Notes what the user typed into the page, without echoing it over what they have typed since. */
  keepEvent(event: string): void {
    this.view.event = event;
  }

  reveal(): void {
    this.panel.reveal(undefined, true);
  }

  close(): void {
    this.panel.dispose();
  }
}

function page(origin: string, media: vscode.Uri): string {
  return `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${origin}; script-src ${origin}">
  <link rel="stylesheet" href="${media}/panel.css">
  <title>Evaluation</title>
</head>
<body>
  <label for="event">Sample event for <span id="subject"></span></label>
  <textarea id="event" spellcheck="false" placeholder="A log line, or a JSON object"></textarea>
  <nav><button id="pick">Choose event…</button><button id="save">Save as test…</button></nav>
  <main id="result" aria-live="polite"></main>
  <script src="${media}/panel.js"></script>
</body>
</html>`;
}
