import fc from "fast-check";
import { expect, test } from "vitest";
import { MalformedResponse, ResponseReader } from "../../../src/http/response.ts";

/** Feeds the text in reads of these sizes, through one buffer that is wiped after each, as a socket's is. */
function read(text, sizes = [65_536]) {
  const seen = { body: "" };
  const reader = new ResponseReader({
    onHead: (status, retryAfter, length) => Object.assign(seen, { status, retryAfter, length }),
    onBody: (bytes) => {
      seen.body += bytes.toString("latin1");
    },
  });
  const inbox = Buffer.alloc(Math.max(...sizes));
  for (let at = 0, turn = 0; at < text.length; turn++) {
    expect(reader.complete).toBe(false);
    const length = inbox.write(text.slice(at, at + sizes[turn % sizes.length]), "latin1");
    reader.read(inbox.subarray(0, length));
    inbox.fill(0);
    at += length;
  }
  const { complete, reusable, endsByClosing } = reader;
  return { ...seen, complete, reusable, endsByClosing };
}

const OK = "HTTP/1.1 200 OK\r\n";
const CHUNKED = `${OK}Transfer-Encoding: chunked\r\n\r\n`;

test("any body comes out whole, however it is framed and split", () => {
  const unit = fc.constantFrom("\r\n", "\r", "\n", "0", "a", "\xff", "\0", OK);
  const pieces = fc.array(fc.string({ unit, minLength: 1 }));
  const sizes = fc.array(fc.integer({ min: 1, max: 70 }), { minLength: 1 });
  const property = fc.property(pieces, sizes, fc.constantFrom("", " ;a=b"), (chunks, reads, extension) => {
    const body = chunks.join("");
    const framed = chunks.map((chunk) => `${chunk.length.toString(16)}${extension}\r\n${chunk}\r\n`).join("");
    for (const text of [
      `${OK}X-Content-Length: 1\r\ncontent-LENGTH:${body.length} \r\n\r\n${body}`,
      `${CHUNKED}${framed}0\r\n\r\n`,
      `HTTP/1.1 103 Early Hints\r\nContent-Length: 9\r\n\r\n${CHUNKED}${framed}000\r\nTrailer: 1\r\n\r\n`,
    ]) {
      expect(read(text, reads)).toMatchObject({ status: 200, body, complete: true, reusable: true });
      expect(read(text.slice(0, -1), reads).complete).toBe(false);
    }
  });
  fc.assert(property, { seed: 20_261, numRuns: 100 });
});

test.for([
  ["HTTP/1.1 204\r\n\r\n", { status: 204, complete: true, reusable: true }],
  ["HTTP/1.1 429 Slow\r\nRetry-After: 7\r\nContent-Length: 0\r\n\r\n", { status: 429, retryAfter: "7" }],
  [`${OK}Connection: x\r\nConnection: Close\r\nContent-Length: 0\r\n\r\n`, { complete: true, reusable: false }],
  ["HTTP/1.0 200 OK\r\nContent-Length: 1\r\n\r\na", { body: "a", length: 1, complete: true, reusable: false }],
  [`${OK}\r\nabc`, { body: "abc", length: undefined, complete: false, reusable: false, endsByClosing: true }],
])("%j", ([text, expected]) => expect(read(text)).toMatchObject(expected));

test.for([
  ["another protocol", "SSH-2.0\r\n\r\n"],
  ["a switch of protocols", "HTTP/1.1 101 Switching\r\n\r\n"],
  ["two lengths", `${OK}Content-Length: 1\r\nContent-Length: 2\r\n\r\n`],
  ["a length and chunks", `${OK}Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n`],
  ["a negative length", `${OK}Content-Length: -1\r\n\r\n`],
  ["another coding", `${OK}Transfer-Encoding: gzip, chunked\r\n\r\n`],
  ["a size that is not hex", `${CHUNKED}1g\r\n`],
  ["a chunk that is longer than its size", `${CHUNKED}1\r\nab\r\n`],
  ["bytes after the end", `${OK}Content-Length: 1\r\n\r\nab`],
  ["a head that never ends", OK + "A: b\r\n".repeat(20_000)],
])("%s is refused", ([, text]) => expect(() => read(text)).toThrow(MalformedResponse));
