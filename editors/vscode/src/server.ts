/** The life of the language server, which starts when it is first needed. */
import { homedir } from "node:os";
import * as vscode from "vscode";
import { ExecuteCommandRequest, LanguageClient, type Middleware } from "vscode-languageclient/node";
import { locate } from "./locate";
import { type Commands, EVALUATE, type EvaluateArgument, messageOf } from "./protocol";
import { SERVED } from "./selectors";

const INSTALL = 'Run "pipx install ." in a checkout of rulels, or give its path in the setting rulels.path.';

export class Server {
  readonly output = vscode.window.createOutputChannel("rulels", { log: true });
  private readonly lens = new vscode.EventEmitter<EvaluateArgument>();
  private readonly change = new vscode.EventEmitter<void>();
  /** The user clicked an Evaluate lens. */
  readonly onLens = this.lens.event;
  /** Answers may differ now: the server started anew, or a file changed on disk. */
  readonly onChange = this.change.event;
  private client?: Promise<LanguageClient | undefined>;

  /** A failure is remembered too, so that the user is told once. */
  start(): Promise<LanguageClient | undefined> {
    this.client ??= this.launch();
    return this.client;
  }

  async restart(): Promise<void> {
    this.client = this.stop().then(() => this.launch());
    await this.client;
    this.change.fire();
  }

  async restartIfStarted(): Promise<void> {
    if (this.client) {
      await this.restart();
    }
  }

  async stop(): Promise<void> {
    const client = await this.client;
    await client?.dispose().catch((error) => this.output.warn(`The server did not stop cleanly: ${messageOf(error)}`));
  }

  async execute<C extends keyof Commands>(command: C, argument: Commands[C][0]): Promise<Commands[C][1]> {
    const client = await this.start();
    if (!client) {
      throw new Error('the server is not running; "rulels: Show output" says why');
    }
    return client.sendRequest(ExecuteCommandRequest.type, { command, arguments: [argument] });
  }

  private async launch(): Promise<LanguageClient | undefined> {
    const setting = vscode.workspace.getConfiguration("rulels").get("path", "").trim();
    const command = locate({
      setting,
      folders: (vscode.workspace.workspaceFolders ?? []).map((folder) => folder.uri.fsPath),
      trusted: vscode.workspace.isTrusted,
      home: homedir(),
      searchPath: process.env.PATH ?? "",
    });
    if (!command) {
      void this.reportMissing(setting);
      return undefined;
    }
    this.output.info(`Starting ${command}`);
    // Python and its version managers read files from the working directory, so it is not the workspace.
    const client = new LanguageClient(
      "rulels",
      { command, args: ["server"], options: { cwd: homedir() } },
      { documentSelector: SERVED, outputChannel: this.output, middleware: this.middleware() },
    );
    // The library itself tells the user why a start failed.
    return client.start().then(
      () => client,
      () => undefined,
    );
  }

  private middleware(): Middleware {
    return {
      executeCommand: (command, args, next) => (command === EVALUATE ? this.lens.fire(args[0]) : next(command, args)),
      workspace: {
        didChangeWatchedFile: async (event, next) => {
          await next(event);
          this.change.fire();
        },
      },
    };
  }

  private async reportMissing(setting: string): Promise<void> {
    const problem = setting ? `There is no program at ${setting}.` : "The rulels program was not found.";
    const trust = vscode.workspace.isTrusted ? "" : " One inside the workspace is run only once you trust it.";
    const message = `${problem}${trust} ${INSTALL}`;
    this.output.error(message);
    const choice = await vscode.window.showErrorMessage(message, "Open setting", "Try again");
    if (choice === "Open setting") {
      await vscode.commands.executeCommand("workbench.action.openSettings", "rulels.path");
    } else if (choice === "Try again") {
      await this.restart();
    }
  }
}
