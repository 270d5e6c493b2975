/** What the operator will make of a document. It runs the very code that the operator runs. */
import { Failure } from "../../api/reasons.ts";
import type { Format } from "../../api/types.ts";
import { render } from "../../render/index.ts";
import { readSource } from "../../render/source.ts";
import { decodeText } from "../../render/text.ts";
import { keyFor } from "../manifest.ts";

/** How a resource would read the document. */
export interface Reading {
  path: string;
  format: Format;
  encoding?: string;
}

export interface Problem {
  kind: "refusal" | "warning";
  line?: number;
  message: string;
}

export interface Verdict {
  /** The Secret's keys and values. It is absent if the document does not parse. */
  data?: ReadonlyMap<string, Uint8Array>;
  problems: Problem[];
}

/** It stands for the document's path in the operator's messages, from which it is cut again. */
const NAME = "document";
const FAILURE = new RegExp(`^(?:Source ${NAME}(?:, line (\\d+))?: )?(.*)`, "s");

export async function check(bytes: Uint8Array, { path, format, encoding }: Reading): Promise<Verdict> {
  const source = { path: NAME, format, encoding, key: keyFor(path) };
  try {
    const { data, warnings } = await render({ sources: [source] }, [bytes]);
    return { data, problems: warnings.map(({ line, message }) => ({ kind: "warning", line, message })) };
  } catch (error) {
    const [, line, message = ""] = FAILURE.exec((error as Error).message) ?? [];
    const refusal: Problem = { kind: "refusal", line: line ? Number(line) : undefined, message };
    // A document that is empty, too large or has a bad key still parses, and its keys are worth showing.
    const parsed = await readSource({ ...source, optional: true }, bytes).catch((cause: unknown) => {
      if (!(cause instanceof Failure)) refusal.message = NOT_CHECKED;
    });
    if (!parsed) return { problems: [refusal] };
    const encoder = new TextEncoder();
    return {
      data: new Map(
        parsed.entries.map(({ key, value }) => [key, typeof value === "string" ? encoder.encode(value) : value]),
      ),
      problems: [refusal, ...parsed.warnings.map((warning): Problem => ({ kind: "warning", ...warning }))],
    };
  }
}

const NOT_CHECKED = "The parser for this format failed or could not be loaded, so the document is not checked.";

export const isRefused = ({ problems }: Verdict): boolean => problems.some(({ kind }) => kind === "refusal");

/** The document's text with its own line ends, or nothing if the operator would not take it for text. */
export function textOf(bytes: Uint8Array, encoding?: string): string | undefined {
  try {
    return decodeText(bytes, encoding);
  } catch {
    return undefined;
  }
}

/** Whether a wrong passphrase cannot have given these bytes. It can give none at all, from a block that is all padding. */
export function provesPassphrase(bytes: Uint8Array): boolean {
  try {
    return decodeText(bytes) !== "";
  } catch (error) {
    return error instanceof Failure && error.reason !== "DecryptionFailed";
  }
}

/** A value as text. A mark at its start is part of it. */
export const valueText = (value: Uint8Array): string => new TextDecoder("utf-8", { ignoreBOM: true }).decode(value);
