/** What the demo's acts are made of: saves, timed steps, and commands with their output. */
import assert from "node:assert/strict";
import { runCommand } from "../support/command.ts";
import { decode, dotenv } from "../support/objects.ts";
import { eventually } from "../support/wait.ts";

export const DOCUMENT = "occson://0.1.0/.env";
export const PASSPHRASE = "correct horse battery staple";
export const BAD_PASSWORD = "mistyped";

export const heading = (text) => console.log(`\n== ${text}\n`);
export const indented = (text) => console.log(text.trimEnd().replace(/^(?=.)/gm, "   "));

export function scriptFor({ cluster, namespace, store, pods, kubectl }) {
  const get = (kind, name) => cluster.api.get(kind, namespace, name);
  const rollout = async () => (await get("OccsonDocument", "shop")).status.rollout;
  const run = async (args, options = {}) => {
    const { code, output } = await runCommand(args, options);
    assert.equal(code, 0, output);
    return output;
  };
  const show = (command, output) => {
    console.log(`\n   $ ${command}`);
    indented(output);
  };
  const wait = (happened) => eventually(happened, { interval: 25, timeout: 240_000 });
  let savedAt = 0;
  const step = async (text, happened = () => true) => {
    await wait(happened);
    console.log(`${String(Math.round(performance.now() - savedAt)).padStart(8)} ms  ${text}`);
  };

  return {
    get,
    rollout,
    wait,
    step,
    password: async () => decode(await get("Secret", "shop"))?.DB_PASSWORD,
    stateOf: async (name) => (await rollout())?.workloads.find((each) => each.name === name)?.state,
    async save(DB_PASSWORD) {
      await run(["cp", "--force", "--api-url", store.url, "-", DOCUMENT], {
        input: dotenv({ DB_PASSWORD, SMTP_HOST: "mail.example.com" }),
        env: { OCCSON_ACCESS_TOKEN: store.token, OCCSON_PASSPHRASE: PASSPHRASE },
      });
      savedAt = performance.now();
      await step(`encrypted and saved, with DB_PASSWORD=${DB_PASSWORD}`);
    },
    async edit(spec) {
      const { metadata } = await cluster.api.patch("OccsonDocument", namespace, "shop", { spec });
      await wait(async () => (await get("OccsonDocument", "shop")).status.observedGeneration === metadata.generation);
    },
    kubectl: async (...args) => show(`kubectl ${args.join(" ")}`, await kubectl(...args)),
    occson: async (...args) =>
      show(
        `kubectl occson ${args.join(" ")}`,
        await run([...args, "-n", namespace, "--kubeconfig", cluster.kubeconfig]),
      ),
    async showSecret() {
      console.log("\n   The Secret shop holds:");
      indented(dotenv(decode(await get("Secret", "shop"))));
    },
    async showRollouts(expected) {
      const count = async (name) => [
        name,
        (await get("Deployment", name)).metadata.annotations["deployment.kubernetes.io/revision"] - 1,
      ];
      const counts = await Promise.all(Object.keys(pods).map(count));
      assert.deepEqual(Object.fromEntries(counts), expected);
      console.log(
        `\n   Rollouts so far, as Kubernetes counts them: ${counts.map((each) => each.join(" ")).join(", ")}.`,
      );
    },
  };
}
