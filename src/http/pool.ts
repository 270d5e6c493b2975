/**
 * Kept-alive HTTP/1.1 connections to one server. Node's own client builds two streams and a parser for each call,
 * which was a third of the controller's CPU.
 */
import type { Socket } from "node:net";
import { ResponseReader, type ResponseSink } from "./response.ts";
import type { Route } from "./route.ts";

/** One request and its response. It ends in one call of `onEnd` or `onError`, unless it is cancelled first. */
export interface Exchange extends ResponseSink {
  /** The longest silence, from the start of connecting on. */
  timeoutMs: number;
  /** The whole request. It is asked for at the last moment before it leaves. */
  request(): string;
  onEnd(): void;
  /** Takes a ConnectionError, or what one of the other methods threw. */
  onError(error: unknown): void;
}

/** The hold on an exchange. Once that has ended, these do nothing. */
export interface Sent {
  cancel(): void;
  /** Stops reading. What has been read already may still arrive. */
  pause(): void;
  resume(): void;
}

export class ConnectionError extends Error {
  /** Node's, or SILENT. */
  readonly code: string;
  /** A kept-alive connection closed before any answer, so the server had most likely closed it already. */
  readonly stale: boolean;

  constructor(code: string, stale = false) {
    super(code);
    this.code = code;
    this.stale = stale;
  }
}

export const SILENT = "SILENT";
/** Load balancers forget idle connections without a word. */
const IDLE_MS = 30_000;

export class Pool {
  readonly route: Route;
  readonly #all = new Set<Line>();
  /** The most recently used is last, and goes first, so that the others can expire. */
  readonly #idle: Line[] = [];

  constructor(route: Route) {
    this.route = route;
  }

  get empty(): boolean {
    return this.#all.size === 0;
  }

  /** Opens a connection if none is idle. Idle ones keep no process alive. */
  send(exchange: Exchange): Sent {
    const line = this.#idle.pop() ?? this.#newLine();
    line.start(exchange);
    return {
      cancel: () => line.cancel(exchange),
      pause: () => line.socketOf(exchange)?.pause(),
      resume: () => line.socketOf(exchange)?.resume(),
    };
  }

  dropIdle(): void {
    for (const line of [...this.#idle]) line.close();
  }

  close(): void {
    for (const line of this.#all) line.close();
  }

  #newLine(): Line {
    const line: Line = new Line(this.route, {
      onIdle: () => this.#idle.push(line),
      onClose: () => {
        this.#all.delete(line);
        if (this.#idle.includes(line)) this.#idle.splice(this.#idle.indexOf(line), 1);
      },
    });
    this.#all.add(line);
    return line;
  }
}

interface Owner {
  onIdle(): void;
  onClose(): void;
}

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? "UNKNOWN";

/** One connection, which carries one exchange at a time. Any fault closes it, so no answer can reach the wrong call. */
class Line {
  readonly #route: Route;
  readonly #owner: Owner;
  readonly #closed = new AbortController();
  #socket: Socket | undefined;
  #current: { exchange: Exchange; reader: ResponseReader } | undefined;
  /** It has carried an exchange, and has said nothing since. */
  #mayBeStale = false;

  constructor(route: Route, owner: Owner) {
    this.#route = route;
    this.#owner = owner;
  }

  start(exchange: Exchange): void {
    this.#current = { exchange, reader: new ResponseReader(exchange) };
    if (this.#socket) this.#write(this.#socket.ref(), exchange);
    else void this.#open(exchange);
  }

  socketOf(exchange: Exchange): Socket | undefined {
    return this.#current?.exchange === exchange ? this.#socket : undefined;
  }

  cancel(exchange: Exchange): void {
    if (this.#current?.exchange !== exchange) return;
    this.#current = undefined;
    this.close();
  }

  close(error: unknown = new ConnectionError("ECONNABORTED")): void {
    if (this.#closed.signal.aborted) return;
    const exchange = this.#current?.exchange;
    this.#current = undefined;
    this.#closed.abort();
    this.#socket?.destroy();
    this.#owner.onClose();
    exchange?.onError(error);
  }

  async #open(exchange: Exchange): Promise<void> {
    const { signal } = this.#closed;
    const silent = (): void => this.close(new ConnectionError(SILENT));
    const deadline = setTimeout(silent, exchange.timeoutMs);
    try {
      const socket = await this.#route.open((bytes) => this.#read(bytes), signal);
      this.#socket = socket
        .on("timeout", silent)
        .on("error", (error) => this.#lose(codeOf(error)))
        .on("end", () => (this.#current?.reader.endsByClosing ? this.#finish() : this.#lose("ECONNRESET")))
        .on("close", () => this.#lose("ECONNRESET"));
      if (signal.aborted) socket.destroy();
      else this.#write(socket, exchange);
    } catch (error) {
      this.#lose(codeOf(error));
    } finally {
      clearTimeout(deadline);
    }
  }

  #write(socket: Socket, exchange: Exchange): void {
    try {
      this.#allowSilence(exchange.timeoutMs);
      socket.write(exchange.request());
    } catch (error) {
      this.close(error);
    }
  }

  #read(bytes: Buffer): void {
    const reader = this.#current?.reader;
    this.#mayBeStale = false;
    try {
      reader?.read(bytes);
    } catch (error) {
      this.close(error);
      return;
    }
    if (!reader) this.close();
    else if (reader.complete) this.#finish();
  }

  #finish(): void {
    const { exchange, reader } = this.#current ?? {};
    this.#current = undefined;
    // An answer that came before the whole request had left leaves the server in an unknown state.
    if (exchange && reader?.reusable && this.#socket?.writableLength === 0) {
      this.#mayBeStale = true;
      this.#allowSilence(IDLE_MS);
      if (this.#socket.isPaused()) this.#socket.resume();
      this.#socket.unref();
      this.#owner.onIdle();
    } else {
      this.close();
    }
    exchange?.onEnd();
  }

  #lose(code: string): void {
    this.close(new ConnectionError(code, this.#mayBeStale));
  }

  /** The socket restarts its timer at each read and write. */
  #allowSilence(ms: number): void {
    if (this.#socket?.timeout !== ms) this.#socket?.setTimeout(ms);
  }
}
