import { setImmediate as nextTurn } from "node:timers/promises";
import { contentOf, type Rendered } from "../api/content.ts";
import { formatOf } from "../api/defaults.ts";
import { Failure } from "../api/reasons.ts";
import type { Source, Spec, Warning } from "../api/types.ts";
import type { Clock } from "../kube/clock.ts";
import { Limiter } from "../kube/limiter.ts";
import { decrypt } from "../occson/cipher.ts";
import { render } from "../render/index.ts";
import { LARGE_BYTES, MAX_WARNINGS } from "../render/limits.ts";
import { inSource } from "../render/parsed.ts";
import { describeError, type Logger } from "../telemetry/logger.ts";
import type { SourceCredentials } from "./credentials.ts";
import { type Opened, openWithFallback } from "./fallback.ts";
import type { Answer } from "./shared-document.ts";

/** Of Node's four worker threads, two stay free for DNS and files. */
const HEAVY_AT_ONCE = 2;
const PLAINTEXTS_PER_ANSWER = 8;

const NOT_FOR_BINARY =
  "fallbackPassphraseRef is not tried for the format binary, where a wrong passphrase can pass. Suspend the resource while you rekey.";
const NO_FALLBACK = "The key that fallbackPassphraseRef names is missing or empty. Fill it, or remove the reference.";

const bytes = (latin1: string): Buffer => Buffer.from(latin1, "latin1");

/** The failure that an answer means for its source, if any. */
export function fetchFailure(source: Source | undefined, { failure }: Answer): Failure | undefined {
  return source?.optional && failure?.reason === "DocumentNotFound" ? undefined : failure;
}

/** Turns Occson's answers into a Secret's content. */
export class Renderer {
  readonly #log: Logger;
  /** Stretched keys are costly, so their plaintexts live as long as the answer does. */
  readonly #plaintexts = new WeakMap<Answer, Map<string, Promise<Buffer>>>();
  readonly #heavy: Limiter;

  constructor(clock: Clock, log: Logger) {
    this.#heavy = new Limiter(clock, HEAVY_AT_ONCE);
    this.#log = log;
  }

  /** Takes one answer and one set of credentials for each source. Never rejects. */
  async render(spec: Spec, answers: readonly Answer[], credentials: readonly SourceCredentials[]): Promise<Rendered> {
    try {
      const plaintexts: (Buffer | undefined)[] = [];
      const ofFallback: Warning[] = [];
      for (const [index, source] of spec.sources.entries()) {
        const opened = await this.#open(source, answers[index] as Answer, credentials[index] as SourceCredentials);
        plaintexts.push(opened?.plaintext);
        if (opened?.warning) ofFallback.push({ source: source.path, message: opened.warning });
      }
      const size = plaintexts.reduce((sum, plaintext) => sum + (plaintext?.length ?? 0), 0);
      const { data, warnings } = await (size > LARGE_BYTES
        ? this.#inTurn(() => render(spec, plaintexts))
        : render(spec, plaintexts));
      return { content: contentOf(data), warnings: [...ofFallback, ...warnings].slice(0, MAX_WARNINGS) };
    } catch (error) {
      if (error instanceof Failure) return { failure: error };
      this.#log.error(describeError(error), "a document could not be read");
      return {
        failure: new Failure(
          "ParseFailed",
          "The documents met a fault in the controller. Report it with the controller's log.",
        ),
      };
    }
  }

  async #open(source: Source, answer: Answer, credentials: SourceCredentials): Promise<Opened | undefined> {
    try {
      const failure = fetchFailure(source, answer);
      if (failure) throw failure;
      if (answer.ciphertext === undefined) return undefined;
      const { passphrase, fallback, salt } = credentials;
      const using = (key: string) => () => this.#decrypt(source, answer, { passphrase: key, salt });
      const binary = formatOf(source) === "binary";
      if (fallback && !binary) return await openWithFallback(using(passphrase), using(fallback), source.encoding);
      const plaintext = await using(passphrase)();
      return { plaintext, warning: fallback === undefined ? undefined : binary ? NOT_FOR_BINARY : NO_FALLBACK };
    } catch (error) {
      throw error instanceof Failure ? inSource(source.path, error) : error;
    }
  }

  #decrypt(
    source: Source,
    answer: Answer & { ciphertext: string },
    { passphrase, salt }: Pick<SourceCredentials, "passphrase" | "salt">,
  ): Promise<Buffer> {
    const { scheme = "BytesToKey", digest, iterations } = source.encryption ?? {};
    const run = (): Promise<Buffer> =>
      decrypt(answer.ciphertext, bytes(passphrase), {
        scheme,
        digest,
        iterations,
        salt: salt === undefined ? undefined : bytes(salt),
      });
    if (scheme === "BytesToKey") return run();

    const cached = this.#plaintexts.get(answer) ?? new Map<string, Promise<Buffer>>();
    const key = JSON.stringify([scheme, digest, iterations, passphrase, salt]);
    const plaintext = cached.get(key) ?? this.#inTurn(run);
    if (!cached.has(key) && cached.size >= PLAINTEXTS_PER_ANSWER) cached.clear();
    this.#plaintexts.set(answer, cached.set(key, plaintext));
    return plaintext;
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.#heavy.run(() => nextTurn().then(work));
  }
}
