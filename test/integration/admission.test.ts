/** Clusters with admission webhooks and quotas. */
import { describe, expect } from "vitest";
import { setQuota, startAdmission } from "../cluster/admission.ts";
import { condition, decode, envFrom, PREFIX } from "../support/objects.ts";
import { eventually } from "../support/wait.ts";
import { test as worldTest } from "../support/world.ts";

const test = worldTest.extend({
  admission: async ({ world }, use) => {
    const operations = ["CREATE", "UPDATE", "DELETE"];
    const admission = await startAdmission(world.cluster, world.namespace, { operations, timeoutSeconds: 25 });
    await use(admission);
    await admission.stop();
  },
});

const ROLLBACK = { rollout: { auto: true, debounce: 0, timeout: "3s", healthyFor: "0s", onFailure: "Rollback" } };
const ready = (resource) => condition(resource, "Ready");
const isRevision = ({ metadata }) => metadata.labels?.[`${PREFIX}revision`] !== undefined;
const demandLabel = (secret, { operation }) =>
  operation === "DELETE" || secret.metadata.labels?.team ? undefined : { deny: 403 };
const warningEvents = async (world, name) =>
  (await world.events(name)).filter(({ type }) => type === "Warning").map(({ reason }) => reason);
/** Leaves room for so many more Secrets. */
const leaveRoom = async ({ api, namespace }, places) =>
  setQuota(api, namespace, (await api.list("Secret", namespace)).length + places);

/** Saves content whose pods never become ready, and waits until it is rolled back. */
async function breakAndRollBack(world, data) {
  const { revision } = (await world.get("shop")).status;
  let pods = 0;
  world.kubelet.hold = () => pods++ === 0;
  await world.change("shop", data);
  await world.reason("shop", "RolledBack");
  return world.rolledOut("shop", revision + 2);
}

describe.concurrent("while writes fail", () => {
  test("status, Events and metrics say WriteFailed, and the Secret comes back afterwards", async ({
    world,
    admission,
  }) => {
    const controller = await world.start();
    await world.synced("shop", { A: "1" });
    admission.decide = () => "down";
    world.save("shop", { A: "2" });
    await world.hook("/shop.env");
    await world.removeSecret("shop");

    const resource = await world.reason("shop", "WriteFailed");
    expect(ready(resource)).toMatchObject({ status: "False", message: expect.stringContaining("500") });
    expect(condition(resource, "Reconciling").reason).toBe("WriteFailed");
    expect(ready(await world.resync("shop")).reason).toBe("WriteFailed");
    await eventually(async () => expect(await warningEvents(world, "shop")).toContain("WriteFailed"));
    const gauges = () =>
      Promise.all(["ready", "write_failed"].map((name) => controller.metric(`occson_document_${name}`)));
    expect(await gauges()).toEqual([0, 1]);

    // The outage drives up every backoff, and then ends just between the revision's write and the Secret's.
    for (let run = 0; run < 6; run++) await world.resync("shop");
    admission.decide = (secret) => (isRevision(secret) ? "down" : admission.release());
    await world.hook("/shop.env");
    await world.reason("shop", "Synced");
    expect(await world.data("shop")).toEqual({ A: "2" });
    await eventually(async () =>
      expect([await gauges(), (await world.kept()).map(decode)]).toEqual([[1, 0], [{ A: "1" }]]),
    );
  });

  test("it is said even though the next try hangs", async ({ world, admission }) => {
    await world.start();
    await world.synced("shop", { A: "1" });
    let tries = 0;
    admission.decide = () => (tries++ === 0 ? { deny: 500 } : "hang");
    await world.editSecret("shop", { A: "edited" });
    await world.reason("shop", "WriteFailed");
    expect([tries, admission.hung.size]).toEqual([2, 1]);
    admission.release();
    await world.reason("shop", "Synced");
    expect(await world.data("shop")).toEqual({ A: "1" });
  });

  test("it is said of a resource that never had a Secret, and of one that may not read its own", async ({
    world,
    admission,
  }) => {
    await world.start();
    await world.synced("unread", { A: "1" });
    admission.decide = () => "down";
    world.proxy.intercept = ({ method, path }) =>
      method === "GET" && path.endsWith("/secrets/unread") ? { status: 403 } : undefined;
    await world.editSecret("unread", { A: "edited" });
    world.save("new", { A: "1" });
    await world.apply("new");
    await Promise.all(["new", "unread"].map((name) => world.reason(name, "WriteFailed")));
  });

  test("a blip flaps nothing, and a refusal stays InvalidSecret", async ({ world, admission }) => {
    await world.start();
    await world.synced("shop", { A: "1" });
    let failures = 1;
    admission.decide = () => (failures-- > 0 ? { deny: 500 } : undefined);
    expect((await world.change("shop", { A: "2" })).status).toMatchObject({ revision: 2, history: { length: 2 } });
    expect(world.versions.filter((each) => ready(each)?.status === "False" || each.status.warnings)).toEqual([]);

    admission.decide = () => ({ deny: 400 });
    expect(ready(await world.change("shop", { A: "planted" })).reason).toBe("InvalidSecret");
    expect(JSON.stringify(world.versions) + world.output()).not.toContain(btoa("planted"));
  });

  test("a repair that is refused is told beside the cause of the missing content", async ({ world, admission }) => {
    await world.start();
    await world.synced("shop", { A: "1" });
    world.occson.save("/shop.env", 'A="open');
    admission.decide = () => ({ deny: 403 });
    await world.resync("shop");
    await world.removeSecret("shop");
    const resource = await world.until("shop", (it) => ready(it).message.includes("cannot be put back"));
    expect(ready(resource).reason).toBe("ParseFailed");
  });
});

describe.concurrent("a policy that demands a label", () => {
  test("lets a change through with a warning, and its revision is kept once revisionLabels has it", async ({
    world,
    admission,
  }) => {
    await world.start();
    admission.decide = demandLabel;
    await world.synced("shop", { A: "1" }, { target: { labels: { team: "a", live: "yes" } } });
    const resource = await world.change("shop", { A: "2" });
    expect([ready(resource).reason, await world.data("shop")]).toEqual(["Synced", { A: "2" }]);
    expect(resource.status.warnings).toMatchObject([
      { reason: "RevisionNotKept", message: expect.stringMatching(/history.*revisionLabels/) },
    ]);

    await world.edit("shop", { revisionLabels: { team: "a" } });
    expect((await world.reason("shop", "Synced")).status.warnings).toBeUndefined();
    const [kept] = await world.kept();
    expect([decode(kept), kept.metadata.labels]).toEqual([{ A: "1" }, { team: "a", [`${PREFIX}revision`]: "1" }]);
    await eventually(async () => expect(await warningEvents(world, "shop")).toEqual(["RevisionNotKept"]));
  });

  test("holds back an adoption, and a change that Rollback could not undo, but no pin", async ({
    world,
    admission,
  }) => {
    await world.deploy("web", envFrom("shop"));
    await world.start();
    const target = { labels: { team: "a" } };
    await world.synced("shop", { A: "1" }, { ...ROLLBACK, target });
    await world.change("shop", { A: "2" });
    await world.rolledOut("shop", 2);
    admission.decide = demandLabel;
    expect(ready(await world.change("shop", { A: "3" }))).toMatchObject({
      reason: "InvalidSecret",
      message: expect.stringMatching(/history.*way back.*revisionLabels/),
    });
    expect(await world.data("shop")).toEqual({ A: "2" });
    await world.edit("shop", { pinnedRevision: 1 });
    await world.reason("shop", "Pinned");
    expect(await world.data("shop")).toEqual({ A: "1" });

    await world.createSecret("old", { THEIRS: "1" }, { metadata: { annotations: { [`${PREFIX}managed-by`]: "old" } } });
    world.save("old", { A: "1" });
    await world.apply("old", { target });
    expect(ready(await world.reason("old", "InvalidSecret")).message).toContain("history");
    expect(await world.data("old")).toEqual({ THEIRS: "1" });
  });
});

describe.concurrent("a quota", () => {
  test("that fits the kept revisions exactly stops nothing, and draws no warning", async ({ world }) => {
    await world.start();
    await world.synced("shop", { A: "1" }, { revisionHistoryLimit: 2 });
    await leaveRoom(world, 2);
    for (const A of ["2", "3", "4", "5"]) {
      expect(ready(await world.change("shop", { A })).reason).toBe("Synced");
      await world.until("shop", ({ status }) => !status.warnings);
    }
    expect([await world.data("shop"), await world.keptRevisions()]).toEqual([{ A: "5" }, [3, 4]]);
  });

  test("whose last place a bad change takes blocks neither the rollback nor the next change", async ({ world }) => {
    await world.start();
    await world.synced("shop", { A: "good" }, ROLLBACK);
    await world.deploy("web", envFrom("shop"));
    await leaveRoom(world, 1);
    const { status } = await breakAndRollBack(world, { A: "bad" });
    expect(await world.data("shop")).toEqual({ A: "good" });
    expect(status.warnings).toMatchObject([{ reason: "RevisionNotKept", message: expect.stringContaining("quota") }]);

    // Revision 3 has no place either, but revision 1 holds the same content.
    await breakAndRollBack(world, { A: "worse" });
    expect([await world.data("shop"), await world.keptRevisions()]).toEqual([{ A: "good" }, [1]]);
  });
});

describe.concurrent("a policy that", () => {
  test("changes a value is a failure, and ends with the policy", async ({ world, admission }) => {
    await world.start();
    await world.synced("shop", { A: "1" });
    admission.decide = (_secret, { operation }) =>
      operation === "DELETE" ? undefined : { patch: [{ op: "add", path: "/data/A", value: btoa("theirs") }] };
    const resource = await world.change("shop", { A: "2" });
    expect(ready(resource)).toMatchObject({ reason: "InvalidSecret", message: expect.stringContaining("the key A") });
    expect(resource.status.warnings).toMatchObject([{ reason: "RevisionNotKept" }]);
    admission.release();
    await world.reason("shop", "Synced");
    await eventually(async () =>
      expect([await world.data("shop"), (await world.kept()).map(decode)]).toEqual([{ A: "2" }, [{ A: "1" }]]),
    );
  });

  test("adds a key draws a warning, and that key is never taken for content", async ({ world, admission }) => {
    await world.deploy("web", envFrom("shop"));
    await world.start();
    admission.decide = () => ({ patch: [{ op: "add", path: "/data/ADDED", value: btoa("x") }] });
    const { status } = await world.synced(
      "shop",
      { A: "1" },
      { rollout: { auto: true, debounce: 0, healthyFor: "0s" } },
    );
    expect(status.warnings).toMatchObject([{ reason: "SecretAltered", message: expect.stringContaining("ADDED") }]);
    await world.change("shop", { A: "2" });
    await world.rolledOut("shop", 2);
    const restarts = await world.restarts("web");

    await world.stop();
    await world.removeSecret("occson-operator-key");
    await world.start();
    expect((await world.resync("shop")).status).toMatchObject({ revision: 2, keyCount: 1 });
    expect(await world.restarts("web")).toBe(restarts);
    expect((await world.events("shop")).map(({ reason }) => reason)).not.toContain("Repaired");

    admission.release();
    await world.edit("shop", { pinnedRevision: 1 });
    expect((await world.reason("shop", "Pinned")).status.warnings).toBeUndefined();
    expect(await world.data("shop")).toEqual({ A: "1" });
  });

  test("forbids deleting stops no change, and draws a warning", async ({ world, admission }) => {
    await world.start();
    await world.synced("shop", { A: "1" }, { revisionHistoryLimit: 1 });
    admission.decide = (secret, { operation }) =>
      operation === "DELETE" && isRevision(secret) ? { deny: 403 } : undefined;
    for (const A of ["2", "3"]) await world.change("shop", { A });
    const resource = await world.until("shop", ({ status }) => status.warnings?.[0].reason === "CleanupFailed");
    expect([ready(resource).reason, await world.data("shop")]).toEqual(["Synced", { A: "3" }]);
  });
});
