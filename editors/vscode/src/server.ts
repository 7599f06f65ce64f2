/** The life of the language server, which starts when it is first needed. */
import { homedir } from "node:os";
import * as vscode from "vscode";
import { ExecuteCommandRequest, type Middleware, State } from "vscode-languageclient/node";
import { Client, completeUntilTypedOut, withRenderedPage } from "./client";
import { locate, locatePythons, type Search } from "./locate";
import { type Commands, EVALUATE, type EvaluateArgument, messageOf } from "./protocol";
import { choosePython } from "./python";
import { SERVED } from "./selectors";

const GET_PYTHON =
  "Install it from python.org or with your package manager, or give its path in the setting rulels.python.";

export interface Status {
  state: "busy" | "running" | "stopped";
  detail: string;
}

/** Why there is nothing to start, and the setting that would help. */
interface Missing {
  message: string;
  setting: string;
}

export class Server {
  readonly output = vscode.window.createOutputChannel("rulels", { log: true });
  private readonly lens = new vscode.EventEmitter<EvaluateArgument>();
  private readonly change = new vscode.EventEmitter<void>();
  private readonly status = new vscode.EventEmitter<Status>();
  /** The user clicked an Evaluate lens. */
  readonly onLens = this.lens.event;
  /** Answers may differ now: the server started anew, or a file changed on disk. */
  readonly onChange = this.change.event;
  readonly onStatus = this.status.event;
  private readonly hosts = new Map<string, vscode.TextDocument>();
  private client?: Promise<Client | undefined>;
  private unreported?: Missing;

  /** `bundled` is the folder of the server that the extension carries. */
  constructor(private readonly bundled: string) {}

  get isStarted(): boolean {
    return this.client !== undefined;
  }

  /** A failure is remembered too, so that the user is told once. */
  async start(): Promise<Client | undefined> {
    const client = await this.startQuietly();
    void this.reportMissing();
    return client;
  }

  async restart(): Promise<void> {
    this.client = this.stop().then(() => this.launch());
    await this.start();
    this.change.fire();
  }

  async restartIfStarted(): Promise<void> {
    if (this.isStarted) {
      await this.restart();
    }
  }

  async stop(): Promise<void> {
    const client = await this.client;
    await client?.dispose().catch((error) => this.output.warn(`The server did not stop cleanly: ${messageOf(error)}`));
  }

  async execute<C extends keyof Commands>(
    command: C,
    argument: Commands[C][0],
    token?: vscode.CancellationToken,
  ): Promise<Commands[C][1]> {
    const client = await this.start();
    if (!client) {
      throw new Error('the server is not running; "rulels: Show output" says why');
    }
    return client.sendRequest(ExecuteCommandRequest.type, { command, arguments: [argument] }, token);
  }

  /** Null for a file without rules. Undefined without a server, which a mere guess is no reason to complain about. */
  async recognise(document: vscode.TextDocument): Promise<Commands["rulels.recognize"][1] | undefined> {
    return (await this.startQuietly()) && this.execute("rulels.recognize", { uri: document.uri.toString() });
  }

  /** Whether this is a template or YAML file that is served under its own language. */
  isHost(document: vscode.TextDocument): boolean {
    return this.hosts.has(document.uri.toString());
  }

  async addHost(document: vscode.TextDocument): Promise<void> {
    const client = await this.client;
    if (!this.isHost(document)) {
      this.hosts.set(document.uri.toString(), document);
      client?.serveHost(document);
    }
  }

  private startQuietly(): Promise<Client | undefined> {
    this.client ??= this.launch();
    return this.client;
  }

  private async launch(): Promise<Client | undefined> {
    this.status.fire({ state: "busy", detail: "Starting" });
    const found = await this.commandLine();
    if (!Array.isArray(found)) {
      this.unreported = found;
      this.output.error(found.message);
      this.status.fire({ state: "stopped", detail: found.message });
      return undefined;
    }
    const [command, ...args] = found;
    this.unreported = undefined;
    this.output.info(`Starting ${found.join(" ")}`);
    // Python and its version managers read files from the working directory, so it is not the workspace.
    const client = new Client(
      "rulels",
      { command, args: [...args, "server"], options: { cwd: homedir() } },
      {
        documentSelector: SERVED,
        initializationOptions: initializationOptions(),
        outputChannel: this.output,
        middleware: this.middleware(),
      },
    );
    const origin = args.length ? `inside the extension, run by ${command}` : `at ${command}`;
    client.onDidChangeState(({ newState }) => this.stateChanged(client, newState, origin));
    client.onNotification("rulels/status", ({ busy }: { busy: boolean }) =>
      this.status.fire(busy ? { state: "busy", detail: "Checking the workspace" } : running(client, origin)),
    );
    // The library itself tells the user why a start failed.
    return client.start().then(
      () => client,
      () => undefined,
    );
  }

  private stateChanged(client: Client, state: State, origin: string): void {
    if (state === State.Running) {
      // Also after a crash, when the library starts the server anew and forgets what was registered.
      void client.start().then(() => {
        for (const host of this.hosts.values()) {
          client.serveHost(host);
        }
        this.status.fire(running(client, origin));
      });
    } else if (state !== State.Starting) {
      this.status.fire({ state: "stopped", detail: `The server ${origin} has stopped` });
    }
  }

  /** An installed program, else the extension's own copy. */
  private async commandLine(): Promise<[string, ...string[]] | Missing> {
    const [program, python] = [search("path"), search("python")];
    const trust = vscode.workspace.isTrusted ? "" : " One inside the workspace is run only once you trust it.";
    const installed = locate(program);
    if (installed) {
      return [installed];
    }
    if (program.setting) {
      const message = `There is no program at ${program.setting}.${trust} Correct or clear the setting rulels.path.`;
      return { message, setting: "rulels.path" };
    }
    const interpreter = await choosePython(locatePythons(python), this.bundled);
    if (interpreter) {
      // -I keeps the user's own packages and PYTHON* variables out.
      return [interpreter, "-I", this.bundled];
    }
    const problem = python.setting ? `there is none at ${python.setting}.${trust}` : "none was found.";
    return { message: `rulels needs Python 3.14 or later, and ${problem} ${GET_PYTHON}`, setting: "rulels.python" };
  }

  private middleware(): Middleware {
    return {
      executeCommand: (command, args, next) => (command === EVALUATE ? this.lens.fire(args[0]) : next(command, args)),
      provideCompletionItem: completeUntilTypedOut,
      handleDiagnostics: (uri, diagnostics, next) => next(uri, diagnostics.map(withRenderedPage)),
      workspace: {
        didChangeWatchedFile: async (event, next) => {
          await next(event);
          this.change.fire();
        },
      },
    };
  }

  private async reportMissing(): Promise<void> {
    const missing = this.unreported;
    this.unreported = undefined;
    if (!missing) {
      return;
    }
    const choice = await vscode.window.showErrorMessage(missing.message, "Open setting", "Try again");
    if (choice === "Open setting") {
      await vscode.commands.executeCommand("workbench.action.openSettings", missing.setting);
    } else if (choice === "Try again") {
      await this.restart();
    }
  }
}

function running(client: Client, origin: string): Status {
  return { state: "running", detail: `rulels ${client.initializeResult?.serverInfo?.version} ${origin}` };
}

function initializationOptions(): object {
  const checkClosedFiles = vscode.workspace.getConfiguration("rulels").get("checkClosedFiles", true);
  return { checkClosedFiles, status: true, triggerSuggest: true };
}

function search(setting: string): Search {
  return {
    setting: vscode.workspace.getConfiguration("rulels").get(setting, "").trim(),
    folders: (vscode.workspace.workspaceFolders ?? []).map((folder) => folder.uri.fsPath),
    trusted: vscode.workspace.isTrusted,
    home: homedir(),
    searchPath: process.env.PATH ?? "",
  };
}

export function reportFailure(work: Promise<void>): Promise<void> {
  return work.catch((error) => void vscode.window.showErrorMessage(`rulels: ${messageOf(error)}`));
}
