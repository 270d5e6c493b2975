/** The text of kubeconfig files, read and written as kubectl does. */
import { randomUUID } from "node:crypto";
import { readFile, realpath, rename, rm, writeFile } from "node:fs/promises";
import { savedText } from "../text/mark.ts";

export type Section = "cluster" | "user" | "context";
export type Fields = Record<string, unknown>;
export type ConfigFile = { "current-context"?: string } & {
  [S in Section as `${S}s`]?: ({ name: string } & Partial<Record<Section, Fields>>)[];
};

/**
 * Gives nothing for a missing file. kubectl reads YAML 1.1, in which `no` is false, and lets the last of two equal keys
 * win. client-node's parser does neither, and its errors quote the file.
 */
export async function readConfig(file: string): Promise<ConfigFile | undefined> {
  const bytes = await readFile(file).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ENOENT") throw new Error(`cannot read the kubeconfig ${file} (${error.code})`);
  });
  if (!bytes) return undefined;
  const text = savedText(bytes);
  try {
    return JSON.parse(text);
  } catch {
    const document = (await import("yaml")).default.parseDocument(text, {
      version: "1.1",
      uniqueKeys: false,
      // kubectl leaves dates and times as text.
      customTags: (tags) =>
        tags.filter((tag) => typeof tag === "string" || !(tag.tag.endsWith("timestamp") || tag.format === "TIME")),
    });
    const [error] = document.errors;
    if (error) throw new Error(`the kubeconfig ${file} is not valid YAML at line ${error.linePos?.[0].line}`);
    return document.toJS() ?? {};
  }
}

export function fieldsOf(config: ConfigFile | undefined, section: Section, name: string): Fields {
  return config?.[`${section}s`]?.find((entry) => entry?.name === name)?.[section] ?? {};
}

/** Replaces the file in one step, so that a crash cannot cost anyone their logins. As with kubectl, comments are lost. */
export async function writeConfig(file: string, config: ConfigFile): Promise<void> {
  const target = await realpath(file);
  const partial = `${target}.${randomUUID()}`;
  try {
    await writeFile(partial, (await import("yaml")).default.stringify(config, { version: "1.1" }), { mode: 0o600 });
    await rename(partial, target);
  } finally {
    await rm(partial, { force: true });
  }
}

/** A PEM that is given as base64 or, failing that, as a file. */
export async function pem(data: string | undefined, file: string | undefined): Promise<string | undefined> {
  if (data) return Buffer.from(data, "base64").toString();
  return file ? savedText(await readFile(file)) : undefined;
}
