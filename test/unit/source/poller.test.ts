import { expect, test } from "vitest";
import { unpackContent } from "../../../src/api/content.ts";
import { Failure } from "../../../src/api/reasons.ts";
import { encrypt } from "../../../src/occson/cipher.ts";
import { cleanCredential } from "../../../src/source/credentials.ts";
import { Fetcher } from "../../../src/source/fetcher.ts";
import { Poller } from "../../../src/source/poller.ts";
import { Renderer } from "../../../src/source/renderer.ts";
import { createLogger } from "../../../src/telemetry/logger.ts";
import { Metrics } from "../../../src/telemetry/metrics.ts";
import { manualClock } from "../../support/clock.ts";
import { PASSPHRASE, seal } from "../../support/occson.ts";

const CREDENTIALS = [{ token: "t", passphrase: PASSPHRASE }];

function setUp(answer) {
  const [clock, fetches] = [manualClock(), []];
  const api = { get: async ({ path }) => fetches.push({ path, at: clock.now() }) && answer(path) };
  const fetcher = new Fetcher({ api, apiUrl: "http://127.0.0.1:1", allowedOrigins: [], clock, metrics: new Metrics() });
  const context = { clock, fetcher, renderer: new Renderer(clock, createLogger("silent")) };
  const follow = (path, refreshInterval, urgent = true) => {
    const poller = Object.assign(
      new Poller(context, { sources: [{ path }], refreshInterval }, CREDENTIALS, () => poller.wakes++),
      { wakes: 0 },
    );
    poller.ask(urgent);
    return poller;
  };
  return { clock, fetches, follow, times: () => fetches.map(({ at }) => at) };
}

test("a poll that finds the same ciphertext wakes nobody, and 0 turns polls off", async () => {
  const ciphertext = seal("A=1");
  const { clock, follow, fetches } = setUp(() => ciphertext);
  const [polled, still] = [follow("a.env", "1m"), follow("b.env", "0")];
  await clock.advance(600_000);
  expect(Object.groupBy(fetches, ({ path }) => path)).toMatchObject({
    "/a.env": { length: 11 },
    "/b.env": { length: 1 },
  });
  expect([polled.wakes, still.wakes, [...unpackContent(polled.result.content)]]).toEqual([1, 1, [["A", "MQ=="]]]);
  polled.close();
  await clock.advance(600_000);
  expect(fetches).toHaveLength(12);
});

test.for([
  ["SourceUnavailable", [0, 750, 2250, 5250]],
  ["Forbidden", [0, 15_000, 45_000, 105_000]],
  ["PaymentRequired", [0, 15_000, 45_000, 105_000]],
  ["DocumentNotFound", [0, 15_000, 45_000, 105_000]],
])("%s backs off, up to 15 minutes", async ([reason, first]) => {
  const { clock, follow, times } = setUp(() => Promise.reject(new Failure(reason, "No.")));
  follow("a.env", "1s");
  await clock.advance(2 * 3_600_000);
  expect([times().slice(0, 4), times().at(-1) - times().at(-2)]).toEqual([first, 900_000]);
});

test("a webhook overtakes the polls that wait, even when the most that polls may have are hung", async () => {
  const { clock, follow, fetches } = setUp(() => new Promise(() => {}));
  const pollers = Array.from({ length: 1000 }, (_, index) => follow(`${index}.env`, "1m", false));
  await clock.advance(10_000);
  expect(fetches).toHaveLength(768);
  pollers[999].ask(true);
  await clock.advance();
  expect(fetches.slice(768)).toMatchObject([{ path: "/999.env" }]);
});

test("a key is stretched once for an unchanged ciphertext, off the event loop", async () => {
  const encryption = { scheme: "PBKDF2", iterations: 200_000 };
  let reads = 0;
  const ciphertext = await encrypt("A=1", PASSPHRASE, encryption);
  const answer = {
    get ciphertext() {
      reads++;
      return ciphertext;
    },
  };
  const renderer = new Renderer(manualClock(), createLogger("silent"));
  const open = (passphrase) => renderer.render({ sources: [{ path: ".env", encryption }] }, [answer], [{ passphrase }]);
  let turns = 0;
  const ticker = setInterval(() => turns++, 0);
  const first = await open(PASSPHRASE).finally(() => clearInterval(ticker));
  const toDecrypt = reads;
  expect(await open(PASSPHRASE)).toEqual(first);
  // Only decrypting reads it a second time.
  expect([toDecrypt, reads - toDecrypt, turns > 1]).toEqual([2, 1, true]);
  expect((await open("wrong")).failure.reason).toBe("DecryptionFailed");
});

test.for([
  ["line ends", Buffer.from(" hasło \r\n\n")],
  ["a byte-order mark", Buffer.from("\ufeff hasło ")],
  ["UTF-16LE", Buffer.from("\ufeff hasło \r\n", "utf16le")],
  ["UTF-16BE", Buffer.from("\ufeff hasło \r\n", "utf16le").swap16()],
])("a credential saved with %s is the clean one", ([, bytes]) => {
  expect(Buffer.from(cleanCredential(bytes.toString("base64")), "latin1").toString()).toBe(" hasło ");
});
