/** Asking the user for an event: typed or pasted, a recent one, or one of the server's samples. */
import * as vscode from "vscode";
import type { NamedSample, Sample } from "./protocol";
import { sampleOf, sampleText } from "./samples";

const RECENT_EVENTS = 8;
const EDIT: vscode.QuickInputButton = { iconPath: new vscode.ThemeIcon("edit"), tooltip: "Edit before evaluating" };

/** What the user typed, or a sample of the server's. */
export type Picked = string | Sample;

interface Choice extends vscode.QuickPickItem {
  text?: string;
  sample?: Sample;
}

export class Picker {
  constructor(private readonly memory: vscode.Memento) {}

  remember(document: vscode.TextDocument, text: string): Thenable<void> {
    const recent = [text, ...this.recent(document).filter((other) => other !== text)];
    return this.memory.update(`recent.${document.languageId}`, recent.slice(0, RECENT_EVENTS));
  }

  pick(document: vscode.TextDocument, samples: NamedSample[], title: string): Promise<Picked | undefined> {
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
        const [chosen] = pick.selectedItems;
        resolve(chosen?.sample ?? chosen?.text ?? (pick.value || undefined));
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

  private choices(document: vscode.TextDocument, samples: NamedSample[]): Choice[] {
    const group = (label: string, items: Choice[]) =>
      items.length ? [{ label, kind: vscode.QuickPickItemKind.Separator }, ...items] : [];
    const from = (origin: NamedSample["origin"], icon: string) =>
      samples
        .filter((sample) => sample.origin === origin)
        .map((sample) => ({
          ...choice(icon, sampleText(sample), sample.title.replace(/^Evaluate (against )?/, "")),
          sample: sampleOf(sample),
        }));
    const known = new Set(samples.map(sampleText));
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
  // The box has one line, so several events are edited in the panel.
  const buttons = /\n[^ }]/.test(text) ? [] : [EDIT];
  return { label: `$(${icon}) ${plain(title ?? text)}`, description: title && plain(text), buttons, text };
}

function oneLine(text: string): string {
  return text.replace(/\n */g, " ");
}
