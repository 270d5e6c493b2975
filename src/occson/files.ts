/** From file to file, in the format of the streams. These own their buffers and reuse them, which a stream cannot. */
import type { Cipheriv, Decipheriv } from "node:crypto";
import { type FileHandle, open } from "node:fs/promises";
import {
  checkHeader,
  checkLength,
  finishDecrypting,
  HEADER_BYTES,
  startDecrypting,
  startEncrypting,
} from "./envelope.ts";
import { replaceFile } from "./replace-file.ts";
import { BLOCK_BYTES, type Bytes, type Encryption } from "./schemes.ts";

const CHUNK_BYTES = 2 ** 20;
/** Below the size at which malloc asks the kernel for fresh pages. */
const SLICE_BYTES = 32 * 1024;

/** The destination gets mode 0600, and appears whole or not at all. */
export function encryptFile(
  source: string,
  destination: string,
  passphrase: Bytes,
  encryption: Encryption = {},
): Promise<void> {
  return convert(source, destination, async (input, output) => {
    const { header, cipher } = await startEncrypting(passphrase, encryption);
    await output.writeFile(header);
    await pump(input, cipher, output);
    await output.writeFile(cipher.final());
  });
}

/** The destination gets mode 0600, and stays as it was if decryption fails. */
export function decryptFile(
  source: string,
  destination: string,
  passphrase: Bytes,
  encryption: Encryption = {},
): Promise<void> {
  return convert(source, destination, async (input, output) => {
    const header = await fill(input, Buffer.alloc(HEADER_BYTES));
    checkHeader(header, encryption);
    if (header.length < HEADER_BYTES) checkLength(header.length);
    const decipher = await startDecrypting(header, passphrase, encryption);
    checkLength(HEADER_BYTES + (await pump(input, decipher, output)));
    await output.writeFile(finishDecrypting(decipher));
  });
}

async function convert(
  source: string,
  destination: string,
  work: (input: FileHandle, output: FileHandle) => Promise<void>,
): Promise<void> {
  const input = await open(source);
  await replaceFile(destination, (output) => work(input, output)).finally(() => input.close());
}

/** The part of `buffer` that was filled: all of it, unless the input ended. */
async function fill(input: FileHandle, buffer: Buffer): Promise<Buffer> {
  let length = 0;
  while (length < buffer.length) {
    const { bytesRead } = await input.read(buffer, length, buffer.length - length, null);
    if (bytesRead === 0) break;
    length += bytesRead;
  }
  return buffer.subarray(0, length);
}

/** Passes the rest of the input through the cipher, and returns its length. A chunk is written while the next is read. */
async function pump(input: FileHandle, cipher: Cipheriv | Decipheriv, output: FileHandle): Promise<number> {
  const [inbound, outbound] = [Buffer.alloc(CHUNK_BYTES), Buffer.alloc(CHUNK_BYTES + BLOCK_BYTES)];
  let total = 0;
  let chunk = await fill(input, inbound);
  while (chunk.length > 0) {
    total += chunk.length;
    let length = 0;
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
      const result = cipher.update(chunk.subarray(at, at + SLICE_BYTES));
      length += result.copy(outbound, length);
      // Frees it now. Left to the collector, each result would land in cold memory.
      if (result.buffer.byteLength === result.length) result.buffer.transfer(0);
    }
    [chunk] = await Promise.all([fill(input, inbound), writeAll(output, outbound.subarray(0, length))]);
  }
  return total;
}

/** `writeFile` would cut it into several calls. */
async function writeAll(output: FileHandle, bytes: Buffer): Promise<void> {
  for (let at = 0; at < bytes.length; ) at += (await output.write(bytes, at)).bytesWritten;
}
