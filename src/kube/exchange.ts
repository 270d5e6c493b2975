/** One try of a call to the API server: from a call to its request, and from the response to a result or an ApiError. */
import { StringDecoder } from "node:string_decoder";
import { ConnectionError, NOT_HTTP, PROXY_LOGIN, TIMED_OUT } from "../http/client.ts";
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

export async function exchange<T>(call: Call, session: Session, options: ExchangeOptions): Promise<T> {
  const { method, path, signal, accept = "application/json", contentType = "application/json" } = call;
  if (/[^!-~]/.test(path)) throw new ApiError(`${method}: the path is not escaped`);
  const body = call.body === undefined ? undefined : JSON.stringify(call.body);
  // Node names no length by itself for the body of a DELETE.
  const content = body && { "content-type": contentType, "content-length": Buffer.byteLength(body) };
  // It keeps a character whole across reads.
  const decoder = new StringDecoder();
  let [status, text] = [0, ""];
  let onLine: Call["onLine"];

  const response = await session.http
    .send(session.server, {
      method,
      path: session.server.pathname.replace(/\/$/, "") + path,
      headers: { ...session.headers, accept, "user-agent": options.userAgent, ...content },
      body,
      signal,
      timeoutMs: call.timeoutMs ?? TIMEOUT_MS,
      silenceOnly: true,
      beforeSend() {
        const veto = call.veto?.();
        if (veto) throw veto;
      },
      onResponse({ statusCode = 0 }) {
        status = statusCode;
        onLine = status < 300 ? call.onLine : undefined;
        options.onAnswer?.(method, String(status));
      },
      onData(bytes) {
        const chunk = decoder.write(bytes);
        let from = 0;
        for (
          let end = onLine ? chunk.indexOf("\n") : -1;
          end >= 0 && !signal.aborted;
          end = chunk.indexOf("\n", from)
        ) {
          onLine?.(text + chunk.slice(from, end));
          text = "";
          from = end + 1;
        }
        text += chunk.slice(from);
      },
    })
    .catch((error: unknown) => {
      if (!status) options.onAnswer?.(method, UNANSWERED);
      throw explain(call, error, status !== 0);
    });

  const value = onLine ? undefined : parseObject(text);
  if (status >= 300) throw refusal(call, status, value, response.headers["retry-after"]);
  if (!value && !onLine) throw new ApiError(`${describe(call)}: the answer is not JSON`);
  return value as T;
}

const describe = ({ method, path }: Call): string => `${method} ${path.split("?", 1)[0]}`;

function refusal(call: Call, status: number, body: object | undefined, retryAfter: string | undefined): ApiError {
  const seconds = Number(retryAfter);
  const message = `${describe(call)}: ${status === 407 ? PROXY_LOGIN : `the API server answered ${status}`}`;
  return new ApiError(message, status, body, seconds > 0 ? seconds * 1000 : undefined);
}

function explain(call: Call, error: unknown, answered: boolean): unknown {
  const what = describe(call);
  if (!(error instanceof ConnectionError)) return error;
  if (error.code === NOT_HTTP) return new ApiError(`${what}: the answer is not valid HTTP`);
  if (error.code === TIMED_OUT) return new SilenceError(`${what}: the API server went silent`);
  if (answered) return new NoAnswerError(`${what}: the answer was cut off`);
  return new (error.stale ? StaleSocketError : NoAnswerError)(
    `${what}: no answer from the API server (${error.message})`,
  );
}

/** Undefined for bad JSON: the parser's own error would quote it. */
export function parseObject(text: string): object | undefined {
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}
