/** Streams in the binary format of `openssl enc`, in constant memory. */
import type { Cipheriv, Decipheriv } from "node:crypto";
import { Transform, type TransformCallback } from "node:stream";
import {
  checkHeader,
  checkLength,
  finishDecrypting,
  HEADER_BYTES,
  startDecrypting,
  startEncrypting,
} from "./envelope.ts";
import type { Bytes, Encryption } from "./schemes.ts";

export function createEncryptStream(passphrase: Bytes, encryption: Encryption = {}): Transform {
  let cipher: Cipheriv;
  return new Transform({
    construct(done) {
      startEncrypting(passphrase, encryption).then((started) => {
        cipher = started.cipher;
        this.push(started.header);
        done();
      }, done);
    },
    transform: (chunk: Buffer, _encoding, done) => done(null, cipher.update(chunk)),
    flush: (done) => done(null, cipher.final()),
  });
}

/** A wrong passphrase or a cut shows only at the end, if at all: discard the output of a stream that fails. */
export function createDecryptStream(passphrase: Bytes, encryption: Encryption = {}): Transform {
  const header = Buffer.alloc(HEADER_BYTES);
  let length = 0;
  let decipher: Decipheriv | undefined;

  async function start(rest: Buffer): Promise<Buffer> {
    checkHeader(header, encryption);
    decipher = await startDecrypting(header, passphrase, encryption);
    return decipher.update(rest);
  }

  function transform(chunk: Buffer, _encoding: string, done: TransformCallback): void {
    const offset = length;
    length += chunk.length;
    if (decipher) {
      done(null, decipher.update(chunk));
      return;
    }
    const taken = chunk.copy(header, offset);
    if (length < HEADER_BYTES) done();
    else start(chunk.subarray(taken)).then((plaintext) => done(null, plaintext), done);
  }

  function flush(done: TransformCallback): void {
    let last: Buffer | undefined;
    try {
      checkLength(length);
      last = decipher && finishDecrypting(decipher);
    } catch (error) {
      done(error as Error);
      return;
    }
    done(null, last);
  }

  return new Transform({ transform, flush });
}
