import { existsSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { posix } from "node:path";
import { Command } from "commander";
import type { Source, Warning } from "../../api/types.ts";
import { MAX_REPLY_BYTES } from "../../occson/reply.ts";
import { DocumentChanged } from "../../occson/store-reply.ts";
import { encodeLike } from "../../render/edit/encode.ts";
import { render } from "../../render/index.ts";
import { decodeText } from "../../render/text.ts";
import { runChild } from "../child.ts";
import { readInput } from "../input.ts";
import { withWaitFlags } from "../kubectl/follow.ts";
import { printWarnings } from "../plaintext.ts";
import { addAddressOptions, atAddress } from "./address.ts";
import type { AddressFlags } from "./address-types.ts";
import { choose } from "./choose.ts";
import { hasConflictMarks, markConflict } from "./conflict.ts";
import { type Snapshot, TextDocument, withClient } from "./connection.ts";
import { formatByName, formatOption } from "./format.ts";
import { withPrivateFile } from "./private-file.ts";
import { messageOf, report } from "./report.ts";

interface EditFlags extends AddressFlags {
  create?: boolean;
}

export function command(): Command {
  return withWaitFlags(addAddressOptions(new Command("edit")))
    .description("open a document in VISUAL or EDITOR, check the result, and save it")
    .addOption(formatOption())
    .option("--create", "make the document if it does not exist")
    .action((address: string, flags: EditFlags) =>
      atAddress(address, flags, { writes: true, takes: (format) => format !== "binary" }, open),
    );
}

function open(address: string, flags: EditFlags): Promise<boolean> {
  return withClient(flags, async (client) => {
    const document = new TextDocument(client, address, flags);
    const snapshot = await document.read();
    const source = await sourceOf(document.path, snapshot, flags);
    return withPrivateFile(posix.basename(document.path), (file) => edit(document, snapshot, source, file));
  });
}

/** A .yaml or .json that no parser of ours takes must be in use as a whole file, so it is checked as one. */
async function sourceOf(path: string, { bytes }: Snapshot, { format, encoding }: EditFlags): Promise<Source> {
  const source = { path, format: format ?? formatByName(path) ?? "file", encoding };
  const whole = { path, format: "file", encoding, key: "document" } as const;
  if (source.format === "file") return whole;
  if (format !== undefined || source.format === "dotenv" || bytes.length === 0) return source;
  return render({ sources: [source] }, [bytes]).then(
    () => source,
    () => whole,
  );
}

/** Says whether the document has changed. */
async function edit(document: TextDocument, opened: Snapshot, source: Source, file: string): Promise<boolean> {
  const end = (changed: boolean, message: string): boolean => {
    report(message);
    return changed;
  };
  let snapshot = opened;
  await writeFile(file, snapshot.bytes, { mode: 0o600 });
  for (;;) {
    await runEditor(file);
    const bytes = await readInput(file, MAX_REPLY_BYTES);
    if (bytes.equals(snapshot.bytes)) return end(false, "Nothing changed, so nothing was uploaded.");
    if (!(await passesCheck(source, bytes, snapshot))) continue;
    const outcome = await save(document, snapshot, bytes);
    if (outcome === "saved") return end(true, `Saved ${document.path}.`);
    if (outcome === "edit") continue;
    snapshot = outcome;
    if (bytes.equals(snapshot.bytes)) return end(true, "The other save made the same change.");
    const marked = markConflict(decodeText(bytes, source.encoding), snapshot.text);
    await writeFile(file, encodeLike(snapshot.bytes, marked, source.encoding), { mode: 0o600 });
  }
}

/** As in Git, the variable is a command line, so that `code --wait` works. */
async function runEditor(file: string): Promise<void> {
  const editor = process.env.VISUAL || process.env.EDITOR || "vi";
  const code =
    existsSync(editor) && editor.includes("/")
      ? await runChild(editor, [file], process.env)
      : await runChild("/bin/sh", ["-c", `exec ${editor} "$@"`, "editor", file], process.env);
  if (code === 127) throw new Error("The editor was not found, so nothing was saved. Set VISUAL or EDITOR.");
  if (code !== 0) throw new Error(`The editor exited with ${code}, so nothing was saved.`);
}

/** False if the person wants to go back to the editor. Without a terminal, a refusal is final and a warning is not. */
async function passesCheck(source: Source, bytes: Buffer, snapshot: Snapshot): Promise<boolean> {
  const { refusal, warnings } = await check(source, bytes);
  printWarnings(warnings);
  if (refusal) report(`The operator would refuse this. ${refusal}`);
  // Lines move, so a warning is new if there are more of its kind than before.
  const known = (await check(source, snapshot.bytes)).warnings;
  const count = (list: Warning[], message: string): number => list.filter((it) => it.message === message).length;
  if (!refusal && warnings.every(({ message }) => count(warnings, message) <= count(known, message))) return true;
  const choice = (await choose("Edit again", "Save anyway", "Quit")) ?? (refusal ? "Quit" : "Save anyway");
  if (choice === "Quit") throw new Error("The edit was not saved.");
  return choice === "Save anyway";
}

async function check(source: Source, bytes: Buffer): Promise<{ refusal?: string; warnings: Warning[] }> {
  try {
    if (hasConflictMarks(decodeText(bytes, source.encoding))) throw new Error("It still has the marks of a conflict.");
    return { warnings: (await render({ sources: [source] }, [bytes])).warnings };
  } catch (error) {
    return { refusal: messageOf(error), warnings: [] };
  }
}

/**
 * A failure must not cost a person the edit, so it asks what to do. After someone else's save it gives their snapshot,
 * to be edited beside ours.
 */
async function save(document: TextDocument, snapshot: Snapshot, bytes: Buffer): Promise<"saved" | "edit" | Snapshot> {
  for (let conflict = false; ; ) {
    try {
      // If the other change was a removal, the edit can still be saved as a new document.
      if (conflict) return await document.read({ create: true });
      await document.save(snapshot, bytes);
      return "saved";
    } catch (error) {
      conflict ||= error instanceof DocumentChanged;
      report(messageOf(error));
      const choice =
        error instanceof DocumentChanged
          ? await choose("Edit both together", "Quit")
          : await choose("Try again", "Edit again", "Quit");
      if (choice === undefined || choice === "Quit") throw new Error("The edit was not saved.");
      if (choice === "Edit again") return "edit";
    }
  }
}
