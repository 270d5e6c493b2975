/** The server sent something that is not an HTTP/1.1 response. */
export class MalformedResponse extends Error {}

export interface ResponseSink {
  /** `length` is the body's, if the head names it. */
  onHead(status: number, retryAfter: string | undefined, length: number | undefined): void;
  /** The bytes are valid only until this returns. */
  onBody(bytes: Buffer): void;
}

/** For the head, and for each line of chunk framing. */
const MOST_HEAD_BYTES = 64 * 1024;
const STATUS_LINE = /^HTTP\/1\.([01]) ([1-5]\d\d)(?: |\r|$)/;
const FIELDS = /\r\n(connection|content-length|retry-after|transfer-encoding):([^\r]*)/gi;
const CHUNK_SIZE = /^([\da-f]{1,12})[ \t]*(?:;|$)/i;

/** Reads one response to a request other than HEAD or CONNECT, however its bytes are split. It refuses unclear framing. */
export class ResponseReader {
  /** Whether the connection can carry another request once this response is complete. */
  reusable = true;
  readonly #sink: ResponseSink;
  /** What follows the `#left` bytes of body that are due. */
  #next: "head" | "chunk size" | "chunk end" | "trailer" | "nothing" = "head";
  #left = 0;
  /** The start of a line or head whose end has not come yet. */
  #rest: Buffer | undefined;

  constructor(sink: ResponseSink) {
    this.#sink = sink;
  }

  get complete(): boolean {
    return this.#next === "nothing" && this.#left === 0;
  }

  /** The response named no length, so the end of the connection completes it. */
  get endsByClosing(): boolean {
    return this.#left === Number.POSITIVE_INFINITY;
  }

  /** Throws MalformedResponse, or what the sink throws. */
  read(input: Buffer): void {
    const bytes = this.#rest ? Buffer.concat([this.#rest, input]) : input;
    this.#rest = undefined;
    for (let at = 0; at < bytes.length; ) {
      if (this.#left > 0) {
        const part = bytes.subarray(at, Math.min(at + this.#left, bytes.length));
        this.#left -= part.length;
        at += part.length;
        this.#sink.onBody(part);
        continue;
      }
      if (this.#next === "nothing") throw new MalformedResponse();
      const ending = this.#next === "head" ? "\r\n\r\n" : "\r\n";
      const end = bytes.indexOf(ending, at, "latin1");
      if ((end < 0 ? bytes.length : end) - at > MOST_HEAD_BYTES) throw new MalformedResponse();
      if (end < 0) {
        this.#rest = Buffer.from(bytes.subarray(at));
        return;
      }
      const text = bytes.toString("latin1", at, end);
      at = end + ending.length;
      if (this.#next === "head") this.#readHead(text);
      else this.#readFraming(text);
    }
  }

  #readHead(head: string): void {
    const [, minor, code] = STATUS_LINE.exec(head) ?? [];
    const status = Number(code);
    if (!status || status === 101) throw new MalformedResponse();
    if (status < 200) return;
    const fields = new Map<string, string>();
    for (const [, written = "", value = ""] of head.matchAll(FIELDS)) {
      const name = written.toLowerCase();
      fields.set(name, fields.has(name) ? `${fields.get(name)},${value}` : value.trim());
    }
    this.#next = "nothing";
    if (status !== 204 && status !== 304)
      this.#expectBody(fields.get("content-length"), fields.get("transfer-encoding"));
    this.reusable = minor === "1" && !this.endsByClosing && !/\bclose\b/i.test(fields.get("connection") ?? "");
    const sized = this.#next === "nothing" && !this.endsByClosing;
    this.#sink.onHead(status, fields.get("retry-after"), sized ? this.#left : undefined);
  }

  #expectBody(length: string | undefined, coding: string | undefined): void {
    if (length === undefined && coding === undefined) this.#left = Number.POSITIVE_INFINITY;
    else if (length === undefined && coding?.toLowerCase() === "chunked") this.#next = "chunk size";
    else if (coding === undefined && /^\d{1,15}$/.test(length ?? "")) this.#left = Number(length);
    else throw new MalformedResponse();
  }

  #readFraming(line: string): void {
    if (this.#next === "trailer") {
      if (line === "") this.#next = "nothing";
    } else if (this.#next === "chunk end") {
      if (line !== "") throw new MalformedResponse();
      this.#next = "chunk size";
    } else {
      const size = CHUNK_SIZE.exec(line)?.[1];
      if (size === undefined) throw new MalformedResponse();
      this.#left = Number.parseInt(size, 16);
      this.#next = this.#left > 0 ? "chunk end" : "trailer";
    }
  }
}
