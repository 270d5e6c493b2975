/** One try of a call to Occson: it sends the request, and gathers the reply within its limits. */
import type { Pool } from "../http/pool.ts";
import { MAX_REPLY_BYTES, type Reply } from "./reply.ts";
import type { ReplyBudget } from "./reply-budget.ts";

export interface Try {
  /** All of the request that follows its first line and the route's headers. */
  rest: string;
  method: "GET" | "POST";
  url: URL;
  timeoutMs: number;
  budget: ReplyBudget;
  onReply(reply: Reply): void;
  onError(error: unknown): void;
}

/** Thrown to the pool, which then closes the connection. */
class OverLimit extends Error {}

/** Returns a function that cancels it. It gives up on a body as soon as that is known to be too large. */
export function exchange(pool: Pool, { method, url, rest, timeoutMs, budget, onReply, onError }: Try): () => void {
  const reply: Reply = { status: 0, retryAfter: undefined, body: undefined };
  const chunks: Buffer[] = [];
  let size = 0;
  const sent = pool.send({
    timeoutMs,
    request: () => pool.route.head(method, url.pathname + url.search) + rest,
    onHead(status, retryAfter, length = 0) {
      reply.status = status;
      reply.retryAfter = retryAfter;
      if (length > MAX_REPLY_BYTES) throw new OverLimit();
    },
    onBody(bytes) {
      size += bytes.length;
      if (size > MAX_REPLY_BYTES) throw new OverLimit();
      chunks.push(Buffer.from(bytes));
      budget.charge(sent, size);
    },
    onEnd() {
      if (size > 0) budget.release(sent);
      reply.body = Buffer.concat(chunks);
      onReply(reply);
    },
    onError(error) {
      if (size > 0) budget.release(sent);
      if (error instanceof OverLimit) onReply(reply);
      else onError(error);
    },
  });
  return () => {
    sent.cancel();
    budget.release(sent);
  };
}
