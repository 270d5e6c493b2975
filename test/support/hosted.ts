/** A server with Occson's two documented calls and nothing else, as the hosted service may be. */
import { json } from "node:stream/consumers";
import { serveLoopback } from "./loopback.ts";
import { refuse } from "./occson.ts";

/** `documents` maps paths to ciphertext. `before(request)` runs ahead of each answer, and may give a status to fail with. */
export async function serveHosted() {
  const hosted = { url: "", documents: new Map(), calls: [], before: (_request) => undefined };
  const server = await serveLoopback(async (request, response) => {
    const path = decodeURIComponent(request.url.replace(/\?.*/, ""));
    hosted.calls.push(`${request.method} ${path}`);
    const failure = await hosted.before(request);
    if (failure) return refuse(response, failure);
    const existed = hosted.documents.has(path);
    if (request.method === "POST") {
      const { encrypted_content, force } = await json(request);
      if (existed && force !== "true") return refuse(response, 409);
      hosted.documents.set(path, encrypted_content);
    } else if (!existed) return refuse(response, 404);
    response
      .writeHead(existed ? 200 : 201)
      .end(JSON.stringify({ path, encrypted_content: hosted.documents.get(path) }));
  });
  return Object.assign(hosted, { url: server.url });
}
