import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadProgram, PLUGIN, PROGRAM } from "../../src/cli/commands.ts";
import { answer } from "../../src/cli/completion/answer.ts";
import { runCommand, runProgram } from "../support/command.ts";
import { linkCommand } from "../support/installed.ts";
import { serveLoopback, temporaryFolder } from "../support/loopback.ts";
import { openTerminal, SHELL_NAMES, shellTest } from "../support/shells.ts";

const wordsIn = (text) =>
  text
    .trimEnd()
    .split("\n")
    .map((line) => line.split("\t")[0]);

const kubeconfigFor = (server, names = ["local"]) =>
  JSON.stringify({
    "current-context": names[0],
    contexts: names.map((name) => ({ name, context: { cluster: "local" } })),
    clusters: [{ name: "local", cluster: { server } }],
  });

test.for([
  ["ro", "rollback :4"],
  ["help ro", "rollback :4"],
  ["server token ", "create list disable enable remove help :4"],
  ["-n prod --context=a hi", "history :4"],
  ["-n prod sync shop --re", "--retry :4"],
  ["sync --no", "--no-wait :4"],
  ["sync -n", "-n :4"],
  ["sync shop ", ":4"],
  ["sync --timeout ", ":4"],
  ["render -o ", "yaml json :4"],
  ["render --output=y", "yaml :4"],
  ["render --output=", "yaml json :4"],
  ["create shop --dry-run ", "client :4"],
  ["create shop --dry-run --out", "--output :4"],
  ["create shop --dry-run -o ", "yaml json :4"],
  ["render -f ", ":0"],
  ["render -oyaml --rev", "--reveal :4"],
  ["server backup --db=", ":0"],
  ["cp --force - ", ":0"],
  ["cp a b ", ":4"],
  ["cp --passphrase ", ":4"],
  ["run occson://a -- ls --", ":0"],
  ["completion ", "bash zsh fish :4"],
  ["nonsense ", ":4"],
])("%j is completed by %j", async ([line, expected]) => {
  // The command, since a slip here must not reach the cluster of whoever runs the tests.
  expect(wordsIn((await runCommand(["__complete", ...line.split(" ")])).stdout).join(" ")).toBe(expected);
});

test("every command, flag and choice is offered", async () => {
  const offered = async (...words) => wordsIn(await answer(PROGRAM, words));
  const visit = async (command, path) => {
    expect(await offered(...path, "--")).toEqual(expect.arrayContaining(command.options.map(({ long }) => long)));
    for (const { long, argChoices } of command.options.filter((each) => each.argChoices))
      expect(await offered(...path, long, "")).toEqual([...argChoices, ":4"]);
    for (const child of command.commands) {
      expect(await offered(...path, "")).toContain(child.name());
      await visit(child, [...path, child.name()]);
    }
  };
  await visit(await loadProgram(PROGRAM), []);
});

test("the plugin offers only its own commands, each with its description", async () => {
  expect(await answer(PLUGIN, ["s"])).toMatch(/^status\tshow .*\nsync\t.*\nsuspend\t.*\nset\t.*\n:4\n$/);
});

test("as kubectl_complete-occson it never runs a command", async () => {
  const folder = temporaryFolder();
  const [program, db] = [join(linkCommand(folder).folder, "kubectl_complete-occson"), join(folder, "store.db")];
  const line = ["server", "token", "create", "--db", db, "--workspace", "acme", "--access", "read"];
  expect(await runProgram(process.execPath, [program, ...line])).toMatchObject({ code: 0, output: "read\n:4\n" });
  expect(existsSync(db)).toBe(false);
});

test("a cluster that hangs, refuses or is missing gives no names and no error", async () => {
  const servers = await Promise.all([serveLoopback(() => {}), serveLoopback((_, reply) => reply.writeHead(403).end())]);
  for (const text of [...servers.map(({ url }) => kubeconfigFor(url)), "{", "{}"]) {
    const file = join(temporaryFolder(), "kubeconfig");
    writeFileSync(file, text);
    const started = performance.now();
    expect(await runCommand(["__complete", "sync", "--kubeconfig", file, ""])).toMatchObject({
      code: 0,
      output: ":4\n",
    });
    expect(performance.now() - started).toBeLessThan(15_000);
  }
});

test("an unknown shell is refused", async () => {
  expect(await runCommand(["completion", "csh"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("bash, zsh, fish"),
  });
});

shellTest("zsh")("zsh also takes the script as a file in its fpath", async () => {
  const parent = temporaryFolder();
  const env = { PATH: `${linkCommand(parent).path}:${process.env.PATH}` };
  const printer = `occson-operator completion zsh > _occson-operator; echo 'fpath+=$PWD; compinit -u -D'`;
  const { tab, close } = await openTerminal("zsh", { parent, env, printer });
  onTestFinished(close);
  expect(await tab("occson-operator roll")).toBe("occson-operator rollback ");
});

for (const shell of SHELL_NAMES) {
  shellTest(shell)(`Tab completes in ${shell}`, async () => {
    const parent = temporaryFolder();
    const env = { PATH: `${linkCommand(parent).path}:${process.env.PATH}` };
    const { home, tab, close } = await openTerminal(shell, {
      parent,
      env,
      printer: `occson-operator completion ${shell}`,
    });
    onTestFinished(close);
    writeFileSync(join(home, "shop.yaml"), "");
    mkdirSync(join(home, "my configs"));
    for (const file of ["config", "my configs/a"])
      writeFileSync(join(home, file), kubeconfigFor("http://127.0.0.1:1", ["arn:aws:eks/prod", "two words"]));

    for (const [typed, added] of [
      ["occson-operator roll", "back"],
      ["occson-operator ser", "ver"],
      ["occson-operator server  token cr", "eate"],
      ["occson-operator sync shop --ret", "ry"],
      ["occson-operator render -o y", "aml"],
      ["occson-operator render --output=y", "aml"],
      ["occson-operator status --output=", "json"],
      ["occson-operator render -f sho", "p.yaml"],
      ["occson-operator render --filename=sho", "p.yaml"],
      ["occson-operator cp occson://a/b sho", "p.yaml"],
      ["occson-operator rm sho", ""],
      ["occson-operator status --kubeconfig ~/config --context arn:a", "ws:eks/prod"],
      ["occson-operator status --kubeconfig=config --context=arn:a", "ws:eks/prod"],
      ["occson-operator status --kubeconfig 'my configs/a' --context tw", "o\\ words"],
      ["kubectl-occson susp", "end"],
      ["kubectl-occson ser", ""],
    ])
      expect.soft((await tab(typed)).trimEnd()).toBe(typed + added);

    await tab('occson-operator status --context "$(touch ran)" --out');
    expect(existsSync(join(home, "ran"))).toBe(false);
  });
}
