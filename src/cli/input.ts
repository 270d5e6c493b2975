import { createReadStream } from "node:fs";
import { errorCode } from "../occson/error-code.ts";

/** A file, or standard input for `-`. It stops soon after `limit` bytes, so a longer result means a longer input. */
export async function readInput(file: string, limit: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of file === "-" ? process.stdin : createReadStream(file)) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > limit) break;
    }
  } catch (error) {
    throw new Error(`Cannot read ${file} (${errorCode(error)}).`);
  }
  return Buffer.concat(chunks);
}
