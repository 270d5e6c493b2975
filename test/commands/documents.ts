/** One store for a file of tests, and the commands pointed at it. */
import { afterAll, beforeAll } from "vitest";
import { OccsonClient } from "../../src/occson/index.ts";
import { runCommand } from "../support/command.ts";
import { PASSPHRASE } from "../support/occson.ts";
import { startStore } from "../support/store.ts";

export function useStore() {
  const it = {
    store: undefined,
    env: undefined,
    /** Its passphrase is the commands' own unless another is given. */
    client: (passphrase = PASSPHRASE) =>
      new OccsonClient({ apiUrl: it.store.url, accessToken: it.store.token, passphrase }),
    run: (args, { input = undefined, ...more } = {}) => runCommand(args, { env: { ...it.env, ...more }, input }),
    text: async (path, passphrase = PASSPHRASE) => String(await it.client(passphrase).download(path)),
    versions: async (path) => (await it.client().versions(path)).map(({ version }) => version),
  };
  beforeAll(async () => {
    it.store = await startStore();
    it.env = { OCCSON_API_URL: it.store.url, OCCSON_ACCESS_TOKEN: it.store.token, OCCSON_PASSPHRASE: PASSPHRASE };
  });
  afterAll(() => it.store?.stop());
  return it;
}
