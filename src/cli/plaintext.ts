/** How `cp` and `run` judge a plaintext: by the operator's own rules. */
import { Failure } from "../api/reasons.ts";
import { parseDotenv, parseDotenvLiteral } from "../render/dotenv.ts";
import { MAX_WARNINGS } from "../render/limits.ts";
import { LineFailure, type LineWarning } from "../render/parsed.ts";
import { decodeText, isNotText } from "../render/text.ts";

export const DIALECTS = { "dotenv-literal": parseDotenvLiteral, dotenv: parseDotenv };
export type Dialect = keyof typeof DIALECTS;

export function warn(message: string): void {
  process.stderr.write(`warning: ${message}\n`);
}

/** The text of a download. `advice` is added to the refusal of anything else. */
export function readText(plaintext: Buffer, encoding: string | undefined, advice = ""): string {
  try {
    return decodeText(plaintext, encoding);
  } catch (error) {
    if (!isNotText(error)) throw error;
    const cause =
      error.reason === "DecryptionFailed"
        ? "The document does not decrypt to text: the passphrase is wrong, or it needs another --encoding."
        : `${error.message} The flag for an encoding is --encoding.`;
    throw new Error(`${cause} ${advice}`.trim());
  }
}

export function printWarnings(warnings: readonly LineWarning[]): void {
  for (const { line, message } of warnings.slice(0, MAX_WARNINGS))
    warn(line === undefined ? message : `Line ${line}: ${message}`);
}

/** Says what readers would stumble over. It stops no upload, as the gem stops none. */
export function checkUpload(plaintext: Buffer, encoding: string | undefined, isDotenv: boolean): void {
  let text: string;
  try {
    text = decodeText(plaintext, encoding);
  } catch (error) {
    if (!isNotText(error)) throw error;
    const where = error instanceof LineFailure ? `, at line ${error.line}` : "";
    warn(`This is not text in the expected encoding${where}. To download it you will need --binary or --encoding.`);
    return;
  }
  try {
    if (text === "") warn("The document is empty.");
    else if (isDotenv) printWarnings(parseDotenv(text).warnings);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    warn(`The operator would refuse this as a .env. ${error.message}`);
  }
}
