/** Keeping an answer of the server up to date while the user types. */
import * as vscode from "vscode";

/** Runs `work` once at a time. Asking again cancels the run under way, whose answer is then of no use. */
export class Refresher {
  private running?: vscode.CancellationTokenSource;
  private outdated = false;

  /** `pauseMs` of quiet pass before each run. Even 0 lets the language client hear of an edit first. */
  constructor(
    private readonly work: (token: vscode.CancellationToken) => Promise<void>,
    private readonly pauseMs = 0,
  ) {}

  refresh(): void {
    this.outdated = true;
    if (this.running) {
      this.running.cancel();
    } else {
      void this.run();
    }
  }

  private async run(): Promise<void> {
    try {
      while (this.outdated) {
        this.outdated = false;
        this.running = new vscode.CancellationTokenSource();
        await new Promise((resolve) => setTimeout(resolve, this.pauseMs));
        if (!this.outdated) {
          await this.work(this.running.token);
        }
      }
    } finally {
      this.running = undefined;
    }
  }
}
