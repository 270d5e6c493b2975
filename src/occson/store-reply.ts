/** Reads the answers of the routes that our store adds. No message holds anything that the server sent. */
import { Failure } from "../api/reasons.ts";
import type { Address } from "./address.ts";
import { fieldsOf, type Reply, unavailable } from "./reply.ts";
import { STORE_NAME } from "./store-types.ts";

/** A conditional save found that someone had saved or removed the document since it was read. */
export class DocumentChanged extends Error {
  override readonly name = "DocumentChanged";
  readonly reason = "Conflict";

  constructor({ path }: Address) {
    super(`Someone changed ${path} meanwhile, so nothing was saved. Try again.`);
  }
}

/** The call needs a route that Occson's API lacks. */
export class StoreRequired extends Error {
  override readonly name = "StoreRequired";
  readonly reason = "NotSupported";

  constructor({ origin }: Address) {
    super(
      `This needs a self-hosted store ("occson-operator server"), because Occson's API cannot list, remove or keep versions. ${origin} is not one, or is of an earlier release.`,
    );
  }
}

/** A server that is overloaded or down has said nothing about what it is, so that is a `Failure`. */
export function isFromStore(reply: Reply, address: Address): boolean {
  if (fieldsOf(reply).store === STORE_NAME) return true;
  if (reply.status >= 500 || reply.status === 429 || reply.status === 408) throw unavailable(reply, address);
  return false;
}

/** `wanted` names what a 404 did not find. */
export function readOperation<Result>(reply: Reply, address: Address, wanted = `document ${address.path}`): Result {
  const { origin, path } = address;
  const { store, ...result } = fieldsOf(reply);
  if (store !== STORE_NAME) throw unavailable(reply, address);
  switch (reply.status) {
    case 200:
      return result as Result;
    case 402:
      throw new Failure("PaymentRequired", `The workspace at ${origin} has lapsed or is at its limit of documents.`);
    case 403:
      throw new Failure(
        "Forbidden",
        `${origin} refused the access token. Check that it is enabled and may write, and that the document is not disabled.`,
      );
    case 404:
      throw new Failure("DocumentNotFound", `${origin} has no ${wanted}.`);
    case 409:
      throw new DocumentChanged(address);
    case 413:
      throw new Failure("TooLarge", `${origin} refused ${path} as too large. Split the document.`);
    case 414:
      throw new Failure("TooLarge", `${origin} refused the path as too long. Shorten it.`);
    default:
      throw unavailable(reply, address);
  }
}
