/** One try of a call to the API server: from a call to its request, and from the response to a result or an ApiError. */
import { StringDecoder } from "node:string_decoder";
import { ConnectionError, type Sent, SILENT } from "../http/pool.ts";
import { MalformedResponse } from "../http/response.ts";
import { ApiError } from "./errors.ts";
import type { Session } from "./session.ts";

export interface Call {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  path: string;
  body?: unknown;
  contentType?: string;
  accept?: string;
  signal: AbortSignal;
  /** Asked at the last moment before the call leaves. If it gives an error, the call fails with that, unsent. */
  veto?: () => ApiError | undefined;
  /** Waits neither for a free place nor out another call's 429: for the Lease and for watches. */
  unqueued?: boolean;
  /** The longest silence, before the answer or within it. */
  timeoutMs?: number;
  /** Receives a successful answer line by line, in place of a result. */
  onLine?: (line: string) => void;
}

export interface ExchangeOptions {
  userAgent: string;
  onAnswer?: (method: string, code: string) => void;
}

/** The connection was open, but nothing came for too long. */
export class SilenceError extends ApiError {}
/** The connection was refused, or broke. */
export class NoAnswerError extends ApiError {}
/** A kept-alive socket that the server had already closed. */
export class StaleSocketError extends NoAnswerError {}

/** In place of a status code, as client-go has it. */
export const UNANSWERED = "<error>";

const TIMEOUT_MS = 30_000;

export function exchange<T>(call: Call, session: Session, { userAgent, onAnswer }: ExchangeOptions): Promise<T> {
  const { method, signal } = call;
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  const request = requestOf(call, session, userAgent);
  // It keeps a character whole across reads.
  const decoder = new StringDecoder();
  let [status, text] = [0, ""];
  let retryAfter: string | undefined;
  let onLine: Call["onLine"];
  let sent: Sent | undefined;

  const fail = (error: unknown): void => {
    signal.removeEventListener("abort", onAbort);
    if (!status) onAnswer?.(method, UNANSWERED);
    reject(error);
  };
  const onAbort = (): void => {
    sent?.cancel();
    fail(signal.reason);
  };
  signal.addEventListener("abort", onAbort);

  sent = session.pool.send({
    timeoutMs: call.timeoutMs ?? TIMEOUT_MS,
    request() {
      const veto = call.veto?.();
      if (veto) throw veto;
      return request;
    },
    onHead(code, retry) {
      status = code;
      retryAfter = retry;
      onLine = status < 300 ? call.onLine : undefined;
      onAnswer?.(method, String(status));
    },
    onBody(bytes) {
      const chunk = decoder.write(bytes);
      let from = 0;
      for (let end = onLine ? chunk.indexOf("\n") : -1; end >= 0 && !signal.aborted; end = chunk.indexOf("\n", from)) {
        onLine?.(text + chunk.slice(from, end));
        text = "";
        from = end + 1;
      }
      text += chunk.slice(from);
    },
    onEnd() {
      signal.removeEventListener("abort", onAbort);
      const value = onLine ? undefined : parseObject(text);
      if (status >= 300) reject(refusal(call, status, value, retryAfter));
      else if (value || onLine) resolve(value as T);
      else reject(new ApiError(`${describe(call)}: the answer is not JSON`));
    },
    onError: (error) => fail(explain(call, error, status !== 0)),
  });
  return promise;
}

function requestOf(call: Call, { pool: { route }, headers }: Session, userAgent: string): string {
  const { method, path, body, accept = "application/json", contentType = "application/json" } = call;
  if (/[^!-~]/.test(path)) throw new ApiError(`${method}: the path is not escaped`);
  const head = `${route.head(method, path)}${headers}accept: ${accept}\r\nuser-agent: ${userAgent}\r\n`;
  if (body === undefined) return `${head}\r\n`;
  const json = JSON.stringify(body);
  return `${head}content-type: ${contentType}\r\ncontent-length: ${Buffer.byteLength(json)}\r\n\r\n${json}`;
}

const describe = ({ method, path }: Call): string => `${method} ${path.split("?", 1)[0]}`;

function refusal(call: Call, status: number, body: object | undefined, retryAfter: string | undefined): ApiError {
  const seconds = Number(retryAfter);
  const message = `${describe(call)}: the API server answered ${status}`;
  return new ApiError(message, status, body, seconds > 0 ? seconds * 1000 : undefined);
}

function explain(call: Call, error: unknown, answered: boolean): unknown {
  const what = describe(call);
  if (error instanceof MalformedResponse) return new ApiError(`${what}: the answer is not valid HTTP`);
  if (!(error instanceof ConnectionError)) return error;
  if (error.code === SILENT) return new SilenceError(`${what}: the API server went silent`);
  if (answered) return new NoAnswerError(`${what}: the answer was cut off`);
  return new (error.stale ? StaleSocketError : NoAnswerError)(`${what}: no answer from the API server (${error.code})`);
}

/** Undefined for bad JSON: the parser's own error would quote it. */
export function parseObject(text: string): object | undefined {
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}
