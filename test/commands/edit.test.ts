import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { decrypt } from "../../src/occson/cipher.ts";
import { startCommand } from "../support/command.ts";
import { serveHosted } from "../support/hosted.ts";
import { temporaryFolder } from "../support/loopback.ts";
import { PASSPHRASE, seal } from "../support/occson.ts";
import { eventually } from "../support/wait.ts";
import { inTerminal } from "./cp-terminal.ts";
import { useStore } from "./documents.ts";

const it = useStore();

/** An editor that runs the next of its shell lines each time, with the file as `$1`. `$NOTES` is a folder for its own use. */
function editor(...turns) {
  const [NOTES, TMPDIR] = [temporaryFolder(), temporaryFolder()];
  const cases = turns.map((line, turn) => `${turn}) ${line};;`).join("\n");
  writeFileSync(join(NOTES, "turn"), "0");
  writeFileSync(
    join(NOTES, "the editor"),
    `turn=$(cat "$NOTES/turn"); echo $((turn + 1)) > "$NOTES/turn"\ncase $turn in\n${cases}\n*) exit 9;;\nesac`,
  );
  const env = { ...it.env, NOTES, TMPDIR, VISUAL: `sh '${NOTES}/the editor'`, EDITOR: "false" };
  return {
    env,
    left: () => readdirSync(TMPDIR),
    note: (name) => readFileSync(join(NOTES, name), "utf8"),
    has: (name) => existsSync(join(NOTES, name)),
  };
}

const theirSave = (path) => `printf 'A=1\\nB=theirs\\nC=1\\n' | "$NODE" "$ENTRY" cp -f - occson:/${path}`;

test("the edit is saved byte for byte, from a private file that goes with the editor's own", async () => {
  await it.store.upload("/a/.env", "\ufeffA=1\r\n");
  const { env, left, note } = editor(`ls -ld "\${1%/*}" "$1" > "$NOTES/modes"; cp "$1" "$1~"; printf 'B=2' >> "$1"`);
  expect(await it.run(["edit", "occson://a/.env"], env)).toMatchObject({ code: 0, output: "Saved /a/.env.\n" });
  expect(await it.text("/a/.env")).toBe("\ufeffA=1\r\nB=2");
  expect(note("modes")).toMatch(/^drwx------.*\n-rw-------.*\/\.env\n$/);
  expect(left()).toEqual([]);
});

test.each([
  ["/same/.env", "A=1\n", 'touch "$1"', 0, "Nothing changed"],
  ["/failed/.env", "A=1\n", 'echo B=2 >> "$1"; exit 3', 1, "exited with 3"],
  ["/broken/.env", "A=1\n", `echo 'B="MARKED' >> "$1"`, 1, "line 2"],
  ["/emptied/.env", "A=1\n", ': > "$1"', 1, "empty"],
  ["/app.json", '{"a": 1}', 'echo MARKED >> "$1"', 1, "would refuse"],
])("%s is not uploaded", async (path, text, line, code, message) => {
  await it.store.upload(path, text);
  const { env, left } = editor(line);
  const result = await it.run(["edit", path], env);
  expect(result).toMatchObject({ code, stderr: expect.stringContaining(message) });
  expect([result.output.includes("MARKED"), await it.versions(path), left()]).toEqual([false, [1], []]);
});

test.each(["SIGTERM", "SIGKILL"])("the plaintext is gone after %s", async (signal) => {
  await it.store.upload("/killed/.env", "A=1\n");
  const { env, left, has } = editor('echo B=2 >> "$1"; touch "$NOTES/open"; while [ -e "$1" ]; do sleep 0.1; done');
  const program = startCommand(["edit", "/killed/.env"], { env });
  onTestFinished(() => program.stop("SIGKILL"));
  await eventually(() => has("open"), { timeout: 60_000 });
  expect(left()).toHaveLength(1);
  await program.stop(signal);
  await eventually(() => left().length === 0);
  expect(await it.text("/killed/.env")).toBe("A=1\n");
});

test("a refusal, and then a new warning, lead back to the editor with the edit in it", async () => {
  await it.store.upload("/again/.env", "A=1\n");
  const { env } = editor(
    `printf 'B="x' >> "$1"`,
    `printf '"\\nC=pass #word\\n' >> "$1"`,
    'echo D=4 >> "$1"; echo third turn',
  );
  const { code } = await inTerminal("occson edit /again/.env", env, [
    ["would refuse", "\r"],
    ["Line 3", "e\r"],
    ["third turn", "s\r"],
  ]);
  expect([code, await it.text("/again/.env")]).toEqual([0, 'A=1\nB="x"\nC=pass #word\nD=4\n']);
});

test("a save made meanwhile is shown beside the edit, and the marks must go", async () => {
  await it.store.upload("/race/.env", "A=1\nB=1\nC=1\n");
  const { env, note } = editor(
    `${theirSave("/race/.env")}; printf 'A=1\\nB=mine\\nC=1\\n' > "$1"`,
    'cp "$1" "$NOTES/both"',
    `printf 'A=1\\nB=agreed\\nC=1\\n' > "$1"`,
  );
  const { code } = await inTerminal("occson edit /race/.env", env, [
    ["both together", "\r"],
    ["marks of a conflict", "\r"],
  ]);
  expect(note("both")).toBe("A=1\n<<<<<<< your edit\nB=mine\n=======\nB=theirs\n>>>>>>> saved meanwhile\nC=1\n");
  expect([code, await it.text("/race/.env")]).toEqual([0, "A=1\nB=agreed\nC=1\n"]);
});

test("an edit outlasts the document's removal", async () => {
  await it.store.upload("/removed/.env", "A=1\n");
  const { env } = editor('"$NODE" "$ENTRY" rm /removed/.env; echo B=2 >> "$1"', `echo "$(grep '^[AB]=' "$1")" > "$1"`);
  const { code } = await inTerminal("occson edit /removed/.env", env, [["both together", "\r"]]);
  expect([code, await it.text("/removed/.env")]).toEqual([0, "A=1\nB=2\n"]);
});

test("an edit outlasts an outage", async () => {
  const hosted = await serveHosted();
  hosted.documents.set("/.env", seal("A=1\n"));
  hosted.before = () => hosted.calls.length === 2 && 503;
  const { env } = editor('echo B=2 >> "$1"');
  const { code } = await inTerminal(`occson edit ${hosted.url}/.env`, env, [["ry again", "\r"]]);
  expect([code, String(await decrypt(hosted.documents.get("/.env"), PASSPHRASE))]).toEqual([0, "A=1\nB=2\n"]);
});
