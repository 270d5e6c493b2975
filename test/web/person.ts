/** A person at a browser. They find things by role and label, as a screen reader does. */
import { readFileSync } from "node:fs";
import { PASSPHRASE } from "./site.ts";

export async function openBrowser(browser, url, options = {}) {
  const context = await browser.newContext({ baseURL: url, ...options });
  context.setDefaultTimeout(60_000);
  const page = await context.newPage();
  /** While a dialog is open, only the topmost can be used. */
  const scope = () => page.locator("body, dialog[open]").last();

  const person = {
    context,
    page,
    press: (name) => scope().getByRole("button", { name, exact: true }).click(),
    follow: (name) => page.getByRole("link", { name, exact: true }).last().click(),
    field: (label) => scope().getByLabel(label, { exact: true }),
    type: (label, text) => person.field(label).fill(text),
    sees: (text) => page.getByText(text).first().waitFor(),
    async rows() {
      const texts = await scope().locator("tbody tr").allInnerTexts();
      return texts.map((text) => text.replace(/\s+/g, " ").trim());
    },

    async signIn(token, address = "/") {
      await page.goto(address);
      await person.type("Access token", token);
      await person.press("Sign in");
      await page.getByRole("button", { name: "Sign out" }).waitFor();
    },
    async chooseScheme({ scheme, digest, iterations, salt }) {
      await page.locator("summary").waitFor();
      if (!(await person.field("Scheme").isVisible())) await page.locator("summary").click();
      await person.field("Scheme").selectOption(scheme);
      if (digest) await person.field("Digest").selectOption(digest);
      if (iterations) await person.type("Iterations", String(iterations));
      if (salt) await person.type("Salt", salt);
    },
    async unlock(passphrase = PASSPHRASE) {
      await person.type("Passphrase", passphrase);
      await person.press("Unlock");
    },
    async edit(path, { passphrase = PASSPHRASE, encryption = undefined } = {}) {
      await page.goto(editorOf(path));
      if (encryption) await person.chooseScheme(encryption);
      await person.unlock(passphrase);
      await person.sees(/^Version \d+/);
    },
    async choosePassphrase(passphrase = PASSPHRASE, again = passphrase) {
      await person.type("Passphrase", passphrase);
      await person.type("Repeat the passphrase", again);
    },
    async setValue(key, value) {
      await person.press(`Edit ${key}`);
      await person.type("Value", value);
      await person.press("Change");
    },
    /** Types at the end of the text view. */
    async append(text) {
      await person.press("Text");
      await page.locator(".cm-content").press("Control+End");
      await page.keyboard.insertText(text);
    },
    async review() {
      await person.press("Review and save");
      await page.getByRole("dialog", { name: "Review and save" }).waitFor();
    },
    async save(version) {
      await person.review();
      await person.press("Save");
      await person.sees(`Saved as version ${version}.`);
    },
    async upload(name, buffer) {
      const [chooser] = await Promise.all([page.waitForEvent("filechooser"), person.press("Upload")]);
      await chooser.setFiles({ name, buffer, mimeType: "application/octet-stream" });
    },
    async download() {
      const [download] = await Promise.all([page.waitForEvent("download"), person.press("Download")]);
      return readFileSync(await download.path());
    },
  };
  return person;
}

export const editorOf = (path) => `/edit?path=${encodeURIComponent(path)}`;
