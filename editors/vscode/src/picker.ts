/** Asking the user for an event: typed or pasted, a recent one, or one of the server's samples. */
import * as vscode from "vscode";
import { eventText, type Sample } from "./protocol";

const RECENT_EVENTS = 8;
const EDIT: vscode.QuickInputButton = { iconPath: new vscode.ThemeIcon("edit"), tooltip: "Edit before evaluating" };

interface Choice extends vscode.QuickPickItem {
  text?: string;
}

export class Picker {
  constructor(private readonly memory: vscode.Memento) {}

  remember(document: vscode.TextDocument, text: string): Thenable<void> {
    const recent = [text, ...this.recent(document).filter((other) => other !== text)];
    return this.memory.update(`recent.${document.languageId}`, recent.slice(0, RECENT_EVENTS));
  }

  pick(document: vscode.TextDocument, samples: Sample[], title: string): Promise<string | undefined> {
    const offered = this.choices(document, samples);
    const pick = vscode.window.createQuickPick<Choice>();
    const offer = (text: string) => {
      const typed = { label: "$(play) Evaluate what is typed", alwaysShow: true, text };
      pick.items = text.trim() ? [typed, ...offered] : offered;
      if (text.trim()) {
        // An older event that begins with the same text would be ranked first.
        pick.activeItems = [typed];
      }
    };
    Object.assign(pick, { title, placeholder: "Paste a log line or a JSON object, or pick an event", items: offered });
    // The user may have to go to another window to copy the line.
    pick.ignoreFocusOut = true;
    pick.onDidChangeValue(offer);
    pick.onDidTriggerItemButton(({ item }) => {
      pick.value = oneLine(item.text ?? "");
      offer(pick.value);
    });
    pick.show();
    return new Promise((resolve) => {
      pick.onDidAccept(() => {
        resolve(pick.selectedItems[0]?.text ?? (pick.value || undefined));
        pick.hide();
      });
      pick.onDidHide(() => {
        resolve(undefined);
        pick.dispose();
      });
    });
  }

  private recent(document: vscode.TextDocument): string[] {
    return this.memory.get(`recent.${document.languageId}`, []);
  }

  private choices(document: vscode.TextDocument, samples: Sample[]): Choice[] {
    const group = (label: string, items: Choice[]) =>
      items.length ? [{ label, kind: vscode.QuickPickItemKind.Separator }, ...items] : [];
    const from = (origin: Sample["origin"], icon: string) =>
      samples
        .filter((sample) => sample.origin === origin)
        .map((sample) => choice(icon, eventText(sample), sample.title.replace(/^Evaluate (against )?/, "")));
    const known = new Set(samples.map(eventText));
    const recent = this.recent(document).filter((text) => !known.has(text));
    return [
      ...group(
        "recent",
        recent.map((text) => choice("history", text)),
      ),
      ...group("tests", from("test", "beaker")),
      ...group("samples", from("builtin", "lightbulb")),
    ];
  }
}

function choice(icon: string, text: string, title?: string): Choice {
  // `$(name)` would be drawn as an icon.
  const plain = (words: string) => oneLine(words).replaceAll("$(", "\\$(");
  return { label: `$(${icon}) ${plain(title ?? text)}`, description: title && plain(text), buttons: [EDIT], text };
}

function oneLine(text: string): string {
  return text.replace(/\n */g, " ");
}
