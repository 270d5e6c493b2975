import { Failure } from "../../api/reasons.ts";
import type { Source } from "../../api/types.ts";
import { documentPath, resolveAddress } from "../../occson/address.ts";
import { OccsonClient } from "../../occson/client.ts";
import { MAX_DOCUMENT_BYTES } from "../../render/limits.ts";
import { inSource } from "../../render/parsed.ts";
import { type CredentialOptions, connectionOf, requireAccessToken, requirePassphrase } from "../credentials.ts";
import { readInput } from "../input.ts";
import type { Resource } from "./manifests.ts";

export interface SupplyFlags extends CredentialOptions {
  local?: string[];
  salt?: string;
  allowOrigin?: string[];
}

/** Each source's plaintext: from `--local`, or else from Occson. Credentials are asked for at the first fetch. */
export class Plaintexts {
  readonly #local: ReadonlyMap<string, Buffer>;
  readonly #flags: SupplyFlags;
  #passphrase: string | undefined;

  static async open(resources: readonly Resource[], flags: SupplyFlags): Promise<Plaintexts> {
    const paths = new Set(resources.flatMap(({ spec }) => spec.sources.map(({ path }) => documentPath(path))));
    const local = new Map<string, Buffer>();
    for (const pair of flags.local ?? []) {
      const { path, file } = splitLocal(pair, paths);
      if (local.has(path)) throw new Error(`--local names ${path} twice. Give it one file.`);
      local.set(path, await readInput(file, MAX_DOCUMENT_BYTES));
    }
    return new Plaintexts(local, flags);
  }

  private constructor(local: ReadonlyMap<string, Buffer>, flags: SupplyFlags) {
    this.#local = local;
    this.#flags = flags;
  }

  /** Throws the `Failure` that the controller would report. */
  async of(sources: readonly Source[]): Promise<(Buffer | undefined)[]> {
    const plaintexts: (Buffer | undefined)[] = [];
    for (const source of sources) {
      // First, and not under the source's name: a path that this refuses may hold a password.
      const { origin, path } = resolveAddress(source.path, this.#flags.apiUrl);
      try {
        plaintexts.push(this.#local.get(path) ?? (await this.#download(source, origin)));
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        if (!source.optional || error.reason !== "DocumentNotFound") throw inSource(source.path, error);
        plaintexts.push(undefined);
      }
    }
    return plaintexts;
  }

  async #download({ path, encryption: { scheme, digest, iterations } = {} }: Source, origin: string): Promise<Buffer> {
    const { apiUrl, allowOrigin = [], salt } = this.#flags;
    // Whoever can edit a manifest must not be able to send the pipeline's token elsewhere.
    if (![apiUrl, ...allowOrigin].some((allowed) => URL.parse(allowed)?.origin === origin))
      throw new Failure("OriginNotAllowed", `The origin ${origin} is not allowed. Pass --allow-origin, or --local.`);
    if (scheme === "IvPrefixed" && salt === undefined)
      throw new Failure("CredentialsNotFound", "The scheme IvPrefixed needs a salt. Set OCCSON_SALT, or pass --salt.");

    const credentials = await this.#credentials();
    const encryption = { scheme, digest, iterations, salt: scheme === "IvPrefixed" ? salt : undefined };
    const client = new OccsonClient({ ...credentials, encryption, ...connectionOf(this.#flags) });
    return client.download(path).finally(() => client.close());
  }

  async #credentials(): Promise<{ accessToken: string; passphrase: string }> {
    try {
      const accessToken = requireAccessToken(this.#flags);
      this.#passphrase ??= await requirePassphrase(this.#flags);
      return { accessToken, passphrase: this.#passphrase };
    } catch (error) {
      throw new Failure("CredentialsNotFound", `${(error as Error).message} Or give its plaintext with --local.`);
    }
  }
}

/** Either side may hold an `=`, so the split is wherever the left names a source. */
function splitLocal(pair: string, paths: ReadonlySet<string>): { path: string; file: string } {
  for (let at = pair.lastIndexOf("="); at > 0; at = pair.lastIndexOf("=", at - 1)) {
    const path = documentPath(pair.slice(0, at));
    if (paths.has(path)) return { path, file: pair.slice(at + 1) };
  }
  throw new Error(`--local takes PATH=FILE, where PATH is a source's path: ${[...paths].join(", ")}.`);
}
