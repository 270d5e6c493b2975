/** The style sheet, icon and scripts that the build leaves in dist/web. They are read once, at the start. */
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { extname } from "node:path";
import { gzipSync } from "node:zlib";
import type { Request, Response } from "express";
import { Refusal } from "../server/request.ts";

/** In the bundle this module is one of dist/chunks. */
const FOLDER = new URL(import.meta.url.endsWith(".ts") ? "../../dist/web/" : "../web/", import.meta.url);

export class Assets {
  /** It changes with any file, so that browsers may keep them for good. */
  readonly base: string;
  readonly #files = new Map<string, { plain: Buffer; gzip: Buffer }>();

  constructor() {
    const hash = createHash("sha256");
    for (const name of readdirSync(FOLDER).sort()) {
      const plain = readFileSync(new URL(name, FOLDER));
      hash.update(plain);
      this.#files.set(name, { plain, gzip: gzipSync(plain) });
    }
    this.base = `/assets/${hash.digest("hex").slice(0, 12)}`;
  }

  serve(request: Request<{ name: string }>, response: Response): void {
    const { name } = request.params;
    const file = this.#files.get(name);
    if (!file) throw new Refusal(404, "There is no such file.");
    response.type(extname(name)).vary("accept-encoding").set("cache-control", "public, max-age=31536000, immutable");
    if (request.acceptsEncodings("gzip")) response.set("content-encoding", "gzip").send(file.gzip);
    else response.send(file.plain);
  }
}
