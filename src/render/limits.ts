/** Rendering runs on the controller's event loop, so each limit keeps one step well under a second. */

export const MIB = 1024 * 1024;

/** Kubernetes' limit on the sum of a Secret's values. */
export const MAX_SECRET_BYTES = MIB;
/** etcd's default limit on one object, which counts the keys too. */
export const MAX_STORED_BYTES = 1.5 * MIB;
/** What the largest reply of 4 MiB decrypts to. */
export const MAX_DOCUMENT_BYTES = 3 * MIB;
/** Mappings and lists inside one another, the top one included. */
export const MAX_DEPTH = 64;
/** Values of one document, each use of an alias counted in full; and keys of all sources together. */
export const MAX_VALUES = 100_000;
/** Keys and values of one document once aliases and `flatten` have repeated them; and what `expand` puts in. */
export const MAX_EXPANDED_CHARACTERS = 8 * MIB;
/** For YAML, TOML, INI and properties, whose parsers pay for every line, be it blank or inside a string. */
export const MAX_LINES = 100_000;
export const MAX_WARNINGS = 20;
/** Documents past this size take turns with other work, so that many of them do not add up to one long pause. */
export const LARGE_BYTES = 16 * 1024;

export const count = (amount: number): string => String(amount).replace(/\B(?=(\d{3})+$)/g, ",");

/** An allowance of work. It counts steps and not time, so the same input always gets the same answer. */
export class Budget {
  #left: number;
  readonly #refusal: () => Error;

  constructor(allowance: number, refusal: () => Error) {
    this.#left = allowance;
    this.#refusal = refusal;
  }

  spend(amount = 1): void {
    this.#left -= amount;
    if (this.#left < 0) throw this.#refusal();
  }
}
