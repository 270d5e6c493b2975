import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect } from "vitest";
import { runCommand } from "../support/command.ts";
import { temporaryFolder } from "../support/loopback.ts";
import { WEBHOOK_SECRET } from "../support/world.ts";
import { arrive, signedIn, site, test, tracesIn } from "./browser-test.ts";
import { PLAIN_HOST } from "./chromium.ts";
import { editorOf } from "./person.ts";
import { PASSPHRASE, PLANTED } from "./site.ts";

const openssl = (args, input = "") => execFileSync("openssl", args, { input, stdio: "pipe" });

/** How `openssl` writes and reads a scheme. For IvPrefixed it derives the key in a step of its own. */
function opensslFor({ scheme, digest, iterations, salt }) {
  if (scheme !== "IvPrefixed") {
    const rounds = scheme === "PBKDF2" ? ["-iter", String(iterations)] : [];
    const args = ["enc", "-aes-256-cbc", "-a", "-md", digest, ...rounds, "-pass", `pass:${PASSPHRASE}`];
    return {
      seal: (text) => openssl(args, text).toString(),
      open: (content) => openssl([...args, "-d", "-A"], content),
    };
  }
  const options = [`digest:${digest}`, `pass:${PASSPHRASE}`, `salt:${salt}`, `iter:${iterations}`];
  const key = openssl(["kdf", "-binary", "-keylen", "32", ...options.flatMap((each) => ["-kdfopt", each]), "PBKDF2"]);
  const args = (iv) => ["enc", "-aes-256-cbc", "-a", "-A", "-K", key.toString("hex"), "-iv", iv.toString("hex")];
  return {
    seal: (text, iv = randomBytes(16)) => `${iv.toString("base64")}.${openssl(args(iv), text)}`,
    open: (content, [iv, rest] = content.split(".")) => openssl([...args(Buffer.from(iv, "base64")), "-d"], rest),
  };
}

describe("the editor", () => {
  for (const encryption of [
    { scheme: "BytesToKey", digest: "md5" },
    { scheme: "PBKDF2", digest: "sha256", iterations: 10_000 },
    { scheme: "IvPrefixed", digest: "sha384", iterations: 2000, salt: `salt-${PLANTED}` },
  ])
    test(`exchanges documents with cp and openssl in ${encryption.scheme}, on plain HTTP`, async () => {
      const { team, person, page } = await signedIn({}, { url: site.url.replace("127.0.0.1", PLAIN_HOST) });
      expect(await page.evaluate("[isSecureContext, typeof crypto.subtle]")).toEqual([false, "undefined"]);
      const { salt, ...flags } = encryption;
      const env = {
        OCCSON_API_URL: site.apiUrl,
        OCCSON_ACCESS_TOKEN: team.admin,
        OCCSON_PASSPHRASE: PASSPHRASE,
        OCCSON_SALT: salt,
      };
      const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
      const cp = (from, to, input = undefined) => runCommand(["cp", ...args, from, to], { env, input });
      const theirs = opensslFor(encryption);
      const text = `A=żółć-${PLANTED}\n`;
      expect((await cp("-", "occson://cp.env", text)).code).toBe(0);
      await team.put("/openssl.env", theirs.seal(text));

      for (const path of ["/cp.env", "/openssl.env"]) {
        await person.edit(path, { encryption });
        await person.append("B=2\n");
        await person.save(2);
        expect(theirs.open(await team.content(path)).toString()).toBe(`${text}B=2\n`);
      }
      expect((await cp("occson://openssl.env", "-")).stdout).toBe(`${text}B=2\n`);
    });

  test("changes no byte but those of the edit, whatever the line ends, mark or encoding", async () => {
    const latin1 = (text) => Buffer.from(text, "latin1");
    const files = {
      "/mixed.env": [(value) => Buffer.from(`\uFEFF# é\r\nA=1\nB=${value}\r\n\rC='x\r\ny'\nD=4`)],
      "/utf16.env": [(value) => Buffer.from(`\uFEFFA=𝄞\r\nB=${value}\r\n`, "utf16le").swap16()],
      "/legacy.env": [(value) => latin1(`# Saved by an old editor\r\nA=\x80caf\xe9\r\nB=${value}\r\n`), "windows-1252"],
    };
    const { team, person } = await signedIn(
      Object.fromEntries(Object.entries(files).map(([path, [make]]) => [path, make("old")])),
    );
    for (const [path, [make, encoding]] of Object.entries(files)) {
      await person.edit(path);
      if (encoding) await person.field("Encoding").selectOption(encoding);
      if (encoding) await person.press("Keys");
      expect(await person.download()).toEqual(make("old"));
      await person.setValue("B", "new");
      await person.save(2);
      expect(await team.read(path)).toEqual(make("new"));
    }
    await person.append("C=ł");
    await person.sees("a character that windows-1252 lacks");
  });

  test("makes a document from a binary file, under a passphrase that is typed twice", async () => {
    const { team, person, page } = await signedIn();
    const file = Buffer.concat([Buffer.of(0, 255, 13, 10), randomBytes(5000), Buffer.from(PLANTED)]);
    await person.follow("New document");
    await person.type("Path", "occson://keys/store.jks");
    await person.press("Continue");
    await person.choosePassphrase(PASSPHRASE, `${PASSPHRASE}x`);
    await person.press("Start editing");
    await person.sees("The two passphrases differ");
    await person.choosePassphrase();
    await person.press("Start editing");
    await person.upload("huge.jks", Buffer.alloc(3 * 1024 * 1024 + 1));
    await person.sees("That file is over 3 MiB");
    await person.upload("store.jks", file);
    await person.sees("are not text");
    await person.save(1);
    expect(await team.read("/keys/store.jks")).toEqual(file);

    await person.edit("/keys/store.jks");
    expect(await person.download()).toEqual(file);
    await person.press("Resource");
    expect(await page.locator("pre").innerText()).toContain("- path: occson://keys/store.jks\n      format: binary");

    // No text proves the passphrase that opened it.
    await person.upload("store.jks", file.subarray(0, 100));
    await person.review();
    await person.choosePassphrase();
    await person.press("Save");
    await person.sees("Saved as version 2.");
    expect(await team.read("/keys/store.jks")).toEqual(file.subarray(0, 100));
  });

  test("masks, copies, generates and removes values, and lists the keys that a save changes", async () => {
    const before = `# keep me\nKEEP=${PLANTED}\nOLD=1\nexport DB='a b' # note\n`;
    const { team, person, page } = await signedIn(
      { "/.env": before },
      { permissions: ["clipboard-read", "clipboard-write"] },
    );
    await page.goto(editorOf("/.env"));
    await person.unlock("wrong");
    // One wrong passphrase in 256 has valid padding, and then the editor says that it is no text.
    await person.sees(/passphrase is wrong/);
    await person.edit("/.env");
    expect(tracesIn(await page.content())).toEqual([]);
    await person.press("Copy KEEP");
    await person.sees("Copied");
    expect(await page.evaluate("navigator.clipboard.readText()")).toBe(PLANTED);

    await person.press("Remove OLD");
    await person.setValue("DB", `"it's" #1\n$HOME`);
    await person.press("Add key");
    await person.type("Key", "KEEP");
    await person.press("Generate");
    const password = await person.field("Value").inputValue();
    expect(password).toMatch(/^[A-Za-z0-9]{32}$/);
    await person.press("Add");
    await person.sees("has that key already");
    await person.type("Key", "NEW");
    await person.press("Add");

    await page.keyboard.press("Control+s");
    await person.sees("1 key added, 1 key changed, 1 key removed");
    expect(await person.rows()).toEqual(["DB changed", "NEW added", "OLD removed"]);
    await person.field("Show values").check();
    expect(await person.rows()).toEqual([`DB changed a b "it's" #1 $HOME`, `NEW added ${password}`, "OLD removed 1"]);
    await person.press("Save");
    await person.sees("Saved as version 2.");
    expect(String(await team.read("/.env"))).toMatch(
      new RegExp(`^# keep me\nKEEP=${PLANTED}\nexport DB=.* # note\nNEW=${password}\n$`, "s"),
    );
    expect(await page.evaluate("sessionStorage.length")).toBe(0);
  });

  test("marks the operator's refusals and warnings at their lines, and asks before it saves a refused document", async () => {
    const { team, person, page } = await signedIn({
      "/a.env": "A=1\n",
      "/b.yaml": "a: 1\n",
      "/c.toml": "a = 1\n",
      "/d.json": '{"a": 1}\n',
    });
    await person.edit("/a.env");
    await person.append("B=pass #word\n");
    await person.sees("Warning at line 2");
    expect(await page.locator(".cm-lintRange-warning").allInnerTexts()).toEqual(["B=pass #word"]);
    await person.append("not valid=1\n");
    await person.sees("Refused at line 3");
    expect(await page.locator(".cm-lintRange-error").allInnerTexts()).toEqual(["not valid=1"]);
    await person.review();
    await person.press("Save anyway");
    await person.sees("Saved as version 2.");
    expect(String(await team.read("/a.env"))).toContain("not valid");

    for (const path of ["/b.yaml", "/c.toml", "/d.json"]) {
      await person.edit(path);
      await person.sees("makes 1 key of it");
      await person.append("]");
      await person.sees("Refused at line 2");
    }
  });

  test("changes the passphrase, and compares versions across that change", async () => {
    const { team, person, page } = await signedIn({ "/.env": "A=1\nB=2\n" });
    const fresh = `new ${PLANTED}`;
    await team.save("/.env", `A=${PLANTED}\nC=3\n`);
    await person.edit("/.env");
    await person.press("Change passphrase");
    await person.sees("The content is the same");
    await person.choosePassphrase(fresh, "typo");
    await person.press("Save");
    await person.sees("The two passphrases differ");
    await person.choosePassphrase(fresh);
    await person.press("Save");
    await person.sees("Saved as version 3.");
    expect(String(await team.read("/.env", fresh))).toBe(`A=${PLANTED}\nC=3\n`);

    await person.follow("Versions");
    await person.field("From").selectOption("1");
    await person.press("Compare");
    await person.unlock(fresh);
    await person.sees("Unlock version 1");
    await person.unlock();
    await person.sees("From version 1 to version 3");
    expect(await person.rows()).toEqual(["A changed", "B removed", "C added"]);
    expect(tracesIn(await page.content())).toEqual([]);
  });

  test("can be used by keyboard alone", async () => {
    const { team, person, page } = await signedIn({ "/.env": "A=1\n" });
    const enterOn = async (name) => {
      const focused = () => page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.textContent");
      for (let tabs = 0; (await focused()) !== name; tabs++) {
        expect(tabs, `Tab never reached ${name}`).toBeLessThan(15);
        await page.keyboard.press("Tab");
      }
      await page.keyboard.press("Enter");
    };
    await page.goto(editorOf("/.env"));
    await person.sees("Unlock the document");
    await page.keyboard.insertText(PASSPHRASE);
    await page.keyboard.press("Enter");
    await person.sees(/^Version 1/);
    await enterOn("Edit A");
    await page.keyboard.press("Control+a");
    await page.keyboard.insertText("2");
    await enterOn("Change");
    await person.sees("with unsaved changes");
    await enterOn("Review and save");
    await person.sees("1 key changed");
    await enterOn("Save");
    await person.sees("Saved as version 2.");
    expect(String(await team.read("/.env"))).toBe("A=2\n");
  });

  test("lets a token that may only read see values, and change nothing", async () => {
    const team = site.workspace();
    await team.save("/.env", `A=${PLANTED}\n`);
    const person = await arrive();
    await person.signIn(team.tokenFor("read"), editorOf("/.env"));
    await person.unlock();
    await person.press("Show A");
    expect(await person.rows()).toEqual([`A ${PLANTED} HideCopy`]);
    await person.append("B=2");
    expect(String(await person.download())).toBe(`A=${PLANTED}\n`);
    expect(await person.page.getByRole("button", { name: /save|upload|passphrase/i }).count()).toBe(0);
  });

  test("gives a resource with which a save reaches a Secret on the real API server", async ({ world }) => {
    const { team, person, page } = await signedIn({ "/shop/100% sure.yaml": "password: old\n" });
    await world.editSecret("occson", { token: team.tokenFor("read"), passphrase: PASSPHRASE });
    const controller = await world.start([], { apiUrl: site.apiUrl });
    await person.follow("Webhooks");
    await person.type("URL", controller.webhookUrl);
    await person.type("Signing secret", WEBHOOK_SECRET);
    await person.press("Add webhook");
    await person.sees("The webhook is added.");

    await person.edit("/shop/100% sure.yaml");
    await person.press("Resource");
    const manifest = join(temporaryFolder(), "resource.yaml");
    writeFileSync(manifest, await page.locator("pre").innerText());
    const { bin, kubeconfig } = world.cluster;
    execFileSync(join(bin, "kubectl"), [
      "--kubeconfig",
      kubeconfig,
      "--cache-dir=",
      "-n",
      world.namespace,
      "create",
      "-f",
      manifest,
    ]);
    await world.holds("shop-100-sure", { password: "old" });

    await person.append(`added: 0755-${PLANTED}\n`);
    await person.save(2);
    await world.holds("shop-100-sure", { password: "old", added: `0755-${PLANTED}` });
  });
});
