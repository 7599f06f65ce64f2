/** The cases of NAME.test.toml in the Testing view, with the coverage of the rules. */
import * as vscode from "vscode";
import { isTestFile } from "./documents";
import { documentAt, rangeOf } from "./places";
import { type Difference, messageOf, type Site, type TestResults } from "./protocol";
import { Refresher } from "./refresher";
import { TEST_SUFFIX } from "./selectors";
import type { Server } from "./server";

const TEST_FILES = `**/*${TEST_SUFFIX}`;
const PAUSE_MS = 300;

export class Testing implements vscode.Disposable {
  private readonly watcher = vscode.workspace.createFileSystemWatcher(TEST_FILES);
  private readonly details = new WeakMap<vscode.FileCoverage, vscode.StatementCoverage[]>();
  private readonly outdated = new Set<vscode.TestItem>();
  private readonly refresher = new Refresher(() => this.listOutdated(), PAUSE_MS);
  private readonly listeners = [
    this.watcher.onDidCreate((uri) => this.add(uri)),
    this.watcher.onDidChange((uri) => this.changed(uri)),
    this.watcher.onDidDelete((uri) => this.controller?.items.delete(uri.toString())),
    vscode.workspace.onDidOpenTextDocument(({ uri }) => this.changed(uri)),
    vscode.workspace.onDidChangeTextDocument(({ document }) => this.changed(document.uri)),
  ];
  /** Made with the first test file, as it puts the Testing view into the activity bar. */
  private controller?: vscode.TestController;

  constructor(private readonly server: Server) {
    void this.discover();
    for (const { uri } of vscode.workspace.textDocuments) {
      this.changed(uri);
    }
  }

  dispose(): void {
    this.controller?.dispose();
    vscode.Disposable.from(this.watcher, ...this.listeners).dispose();
  }

  private async discover(): Promise<void> {
    for (const uri of await vscode.workspace.findFiles(TEST_FILES, "**/node_modules/**")) {
      this.add(uri);
    }
  }

  private add(uri: vscode.Uri): vscode.TestItem | undefined {
    if (uri.scheme !== "file" || !isTestFile(uri.fsPath)) {
      return undefined;
    }
    this.controller ??= this.createController();
    let file = this.controller.items.get(uri.toString());
    if (!file) {
      file = this.controller.createTestItem(uri.toString(), vscode.workspace.asRelativePath(uri), uri);
      file.canResolveChildren = true;
      this.controller.items.add(file);
    }
    return file;
  }

  private changed(uri: vscode.Uri): void {
    const file = this.add(uri);
    if (file) {
      this.outdated.add(file);
      this.refresher.refresh();
    }
  }

  private createController(): vscode.TestController {
    const controller = vscode.tests.createTestController("rulels", "rulels");
    controller.resolveHandler = async (file) => file && this.list(file);
    controller.refreshHandler = () => this.discover();
    const run = (request: vscode.TestRunRequest, token: vscode.CancellationToken) =>
      this.run(controller, request, token);
    controller.createRunProfile("Run", vscode.TestRunProfileKind.Run, run, true);
    const coverage = controller.createRunProfile("Coverage", vscode.TestRunProfileKind.Coverage, run, true);
    coverage.loadDetailedCoverage = async (_, file) => this.details.get(file) ?? [];
    return controller;
  }

  private async listOutdated(): Promise<void> {
    for (const file of this.outdated) {
      this.outdated.delete(file);
      await this.list(file);
    }
  }

  /** A file that cannot be read keeps the cases that it had, and shows why. */
  private async list(file: vscode.TestItem): Promise<void> {
    const cases = await this.server.execute("rulels.listTests", { uri: file.id }).catch(messageOf);
    file.error = typeof cases === "string" ? cases : undefined;
    if (typeof cases === "string" || !this.controller) {
      return;
    }
    const items = new Map<string, vscode.TestItem>();
    for (const { name, line } of cases) {
      const id = items.has(name) ? `${name} (line ${line})` : name;
      const item = file.children.get(id) ?? this.controller.createTestItem(id, name, file.uri);
      item.range = new vscode.Range(line - 1, 0, line - 1, 0);
      items.set(id, item);
    }
    file.children.replace([...items.values()]);
  }

  private async run(
    controller: vscode.TestController,
    request: vscode.TestRunRequest,
    token: vscode.CancellationToken,
  ): Promise<void> {
    const run = controller.createTestRun(request);
    const coverage = request.profile?.kind === vscode.TestRunProfileKind.Coverage;
    const included = request.include ?? itemsOf(controller.items);
    const names = (items: readonly vscode.TestItem[], item: vscode.TestItem) =>
      items.some((named) => named === item || named === item.parent);
    const sites: Site[] = [];
    try {
      for (const file of new Set(included.map((item) => item.parent ?? item))) {
        if (!token.isCancellationRequested && !request.exclude?.includes(file)) {
          await this.list(file);
          const cases = itemsOf(file.children).filter(
            (item) => names(included, item) && !names(request.exclude ?? [], item),
          );
          sites.push(...(await this.runFile(run, file, cases, coverage)));
        }
      }
      await this.addCoverage(run, sites);
    } finally {
      run.end();
    }
  }

  private async runFile(
    run: vscode.TestRun,
    file: vscode.TestItem,
    cases: vscode.TestItem[],
    coverage: boolean,
  ): Promise<Site[]> {
    const byLine = new Map(cases.map((item) => [(item.range?.start.line ?? 0) + 1, item]));
    const argument = { uri: file.id, lines: [...byLine.keys()], coverage };
    const results = await this.server.execute("rulels.runTests", argument, run.token).catch(messageOf);
    if (typeof results === "string") {
      if (!run.token.isCancellationRequested) {
        run.errored(file, new vscode.TestMessage(results));
      }
      return [];
    }
    for (const { line, passed, differences } of results.tests) {
      const item = byLine.get(line);
      if (item && passed) {
        run.passed(item);
      } else if (item) {
        run.failed(
          item,
          differences.map((difference) => failure(item, difference)),
        );
      }
    }
    if (results.errors.length) {
      run.errored(file, await Promise.all(results.errors.map(errorInRules)));
    }
    return (coverage && results.coverage) || [];
  }

  /** A main file and its drop-ins may each have tests, and a site counts as reached if any of them reaches it. */
  private async addCoverage(run: vscode.TestRun, sites: Site[]): Promise<void> {
    for (const path of new Set(sites.map((site) => site.path))) {
      const document = await documentAt(path);
      const statements = new Map<string, vscode.StatementCoverage>();
      for (const site of sites.filter((site) => site.path === path)) {
        const key = [site.line, site.column, site.label].join();
        if (site.reached || !statements.has(key)) {
          statements.set(key, new vscode.StatementCoverage(site.reached, rangeOf(document, site)));
        }
      }
      const file = vscode.FileCoverage.fromDetails(document.uri, [...statements.values()]);
      this.details.set(file, [...statements.values()]);
      run.addCoverage(file);
    }
  }
}

function itemsOf(collection: vscode.TestItemCollection): vscode.TestItem[] {
  return Array.from(collection, ([, item]) => item);
}

function failure({ uri, range }: vscode.TestItem, { message, expected, actual }: Difference): vscode.TestMessage {
  const compares = typeof expected === "string" && typeof actual === "string";
  const shown = compares ? vscode.TestMessage.diff(message, expected, actual) : new vscode.TestMessage(message);
  shown.location = uri && range && new vscode.Location(uri, range);
  return shown;
}

async function errorInRules(error: TestResults["errors"][number]): Promise<vscode.TestMessage> {
  const document = await documentAt(error.path);
  const shown = new vscode.TestMessage(error.message);
  shown.location = new vscode.Location(document.uri, rangeOf(document, error));
  return shown;
}
