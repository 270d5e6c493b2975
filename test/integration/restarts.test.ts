import { describe, expect } from "vitest";
import { pathOf } from "../cluster/api.ts";
import { isRestart } from "../cluster/proxy.ts";
import { condition, envFrom, envKey, PREFIX, restored, workload } from "../support/objects.ts";
import { refuse, seal } from "../support/occson.ts";
import { clearOfWrites, eventually } from "../support/wait.ts";
import { test } from "../support/world.ts";

const AUTO = { rollout: { auto: true, debounce: 0, healthyFor: 0 } };
const quiet = (debounce) => ({ rollout: { auto: true, debounce, healthyFor: 0 } });
const opt = (value) => ({ annotations: { [`${PREFIX}restart`]: value } });

/** `web` reads all of `shop`. With no debounce, a restart that is due has been made by the time `resync` returns. */
async function setUp(world, spec = AUTO) {
  await world.start();
  await world.synced("shop", { A: "1", B: "1" }, spec);
  if (!(await world.api.get("Deployment", world.namespace, "web"))) await world.deploy("web", envFrom("shop"));
}

async function expectRestarts(world, count, revision) {
  const { status } = await world
    .resync("shop")
    .then(() => world.until("shop", (it) => it.status.rollout.phase !== "Progressing"));
  expect([await world.restarts("web"), status.revision, status.rollout.phase]).toEqual([count, revision, "Complete"]);
}

describe.concurrent("nothing restarts", () => {
  test("on first sync, the same content again, or new credentials", async ({ world }) => {
    await setUp(world, { ...AUTO, refreshInterval: "1s" });
    await world.change("shop", { B: "1", A: "1" });
    await eventually(() => world.occson.fetches("/shop.env") >= 4);
    world.occson.tokens.add("new-token");
    world.occson.documents.set("/shop.env", seal("A=1\nB=1", "new passphrase"));
    await world.editSecret("occson", { token: "new-token", passphrase: "new passphrase" });
    await eventually(() => world.occson.requests.at(-1).token === "new-token");
    await world.edit("shop", { target: { labels: { a: "b" }, exclude: ["Z*"] } });
    await expectRestarts(world, 0, 1);
    expect(world.proxy.calls.filter(isRestart)).toEqual([]);
  });

  test("for drift, also while the controller was down", async ({ world }) => {
    await setUp(world);
    await world.change("shop", { A: "2" });
    await world.rolledOut("shop", 2);
    for (const down of [false, true]) {
      for (const drift of [() => world.editSecret("shop", { A: "edited" }), () => world.removeSecret("shop")]) {
        if (down) await world.stop();
        await drift();
        if (down) await world.start();
        await world.holds("shop", { A: "2" });
        await expectRestarts(world, 1, 2);
      }
    }
    await world.change("shop", { A: "3" });
    await world.rolledOut("shop", 3);
    await expectRestarts(world, 2, 3);
  });

  test("when the controller restarts, the digest's key is lost, or the resource is restored", async ({ world }) => {
    await setUp(world);
    await world.change("shop", { A: "2" });
    const { status } = await world.rolledOut("shop", 2);
    await world.stop("SIGKILL");
    const writes = world.writes().length;
    await world.start();
    await eventually(() => world.occson.fetches("/shop.env") === 3);
    await expectRestarts(world, 1, 2);
    expect(
      world
        .writes()
        .slice(writes)
        .filter(({ path }) => path.startsWith("/api/v1/")),
    ).toEqual([]);

    await world.stop();
    await world.removeSecret("occson-operator-key");
    await world.start();
    await expectRestarts(world, 1, 2);
    const backup = await world.get("shop");
    expect(backup.status.digest).not.toBe(status.digest);

    await world.remove("shop", { propagationPolicy: "Orphan" });
    await eventually(async () => !(await world.get("shop")));
    const { metadata } = await world.api.create(restored(backup));
    await expectRestarts(world, 1, 2);
    expect((await world.secret("shop")).metadata.ownerReferences).toMatchObject([{ uid: metadata.uid }]);
  });

  test("again when someone strips our marker, with or without our record", async ({ world }) => {
    const { api, namespace } = world;
    await setUp(world);
    await world.change("shop", { A: "2" });
    await world.rolledOut("shop", 2);
    await api.patch("Deployment", namespace, "web", { spec: { template: { metadata: { annotations: null } } } });
    await eventually(async () => (await world.restarts("web")) === 2);
    await expectRestarts(world, 2, 2);

    await world.change("shop", { A: "3" });
    await world.rolledOut("shop", 3);
    await api.call("PUT", pathOf("Deployment", namespace, "web"), {
      apiVersion: "apps/v1",
      ...workload(namespace, "web", envFrom("shop")),
    });
    await eventually(async () => (await world.restarts("web")) === 4);
    await expectRestarts(world, 4, 3);
    expect(world.proxy.calls.filter((call) => isRestart(call) && call.status === 200)).toHaveLength(2);
  });

  test("that was made or rolled after the change, or whose values came back in the quiet time", async ({ world }) => {
    await setUp(world, quiet("1h"));
    await world.deploy("back", envKey("shop", "B"));
    await world.deploy("rolled", envFrom("shop"));
    await world.change("shop", { A: "1", B: "2" });
    await world.change("shop", { A: "2", B: "1" });
    await clearOfWrites();
    await world.deploy("late", envFrom("shop"));
    await world.cluster.kubectl(["set", "image", "-n", world.namespace, "deployment/rolled", "app=newer"]);
    await world.edit("shop", AUTO);
    await world.rolledOut("shop", 3);
    expect(await world.allRestarts("web", "back", "rolled", "late")).toEqual({ web: 1, back: 0, rolled: 1, late: 0 });
  });

  test("that has not opted in, or has opted out", async ({ world }) => {
    await setUp(world, { rollout: { debounce: 0, healthyFor: 0 } });
    await world.deploy("in", envFrom("shop"), opt("true"));
    await world.deploy("out", envFrom("shop"), opt("false"));
    await world.change("shop", { A: "2" });
    await world.rolledOut("shop", 2);
    await world.edit("shop", AUTO);
    await expectRestarts(world, 0, 2);
    await world.change("shop", { A: "3" });
    await world.rolledOut("shop", 3);
    expect(await world.allRestarts("web", "in", "out")).toEqual({ web: 1, in: 2, out: 0 });
  });
});

describe.concurrent("one restart follows", () => {
  test("each change, addition or removal of a key that the workload reads", async ({ world }) => {
    await setUp(world);
    await world.deploy("a", envKey("shop", "A"));
    await world.deploy("c", envKey("shop", "C"));
    const steps = [
      [
        { A: "1", B: "2" },
        { web: 1, a: 0, c: 0 },
      ],
      [
        { A: "2", B: "2" },
        { web: 2, a: 1, c: 0 },
      ],
      [
        { A: "1", B: "2" },
        { web: 3, a: 2, c: 0 },
      ],
      [
        { A: "1", B: "2", C: "" },
        { web: 4, a: 2, c: 1 },
      ],
      [
        { B: "2", C: "" },
        { web: 5, a: 3, c: 1 },
      ],
    ];
    for (const [index, [data, restarts]] of steps.entries()) {
      await world.change("shop", data);
      await world.rolledOut("shop", index + 2);
      expect(await world.allRestarts("web", "a", "c")).toEqual(restarts);
    }
    await world.edit("shop", { target: { template: { A: "{{ B }}" } } });
    await world.rolledOut("shop", 7);
    expect(await world.allRestarts("web", "a", "c")).toEqual({ web: 6, a: 4, c: 1 });
    await eventually(async () =>
      expect(await world.events("c")).toMatchObject([
        { reason: "Restarted", message: "Restarted for Secret shop revision 5." },
      ]),
    );
    expect(await world.controller.metric("occson_restarts_total")).toBe(11);
  });

  test("for every kind of workload and every way to read a Secret", async ({ world }) => {
    await setUp(world);
    const app = { name: "app", image: "app" };
    const mounted = (volume, mount = {}) => ({
      containers: [{ ...app, volumeMounts: [{ name: "v", mountPath: "/v", ...mount }] }],
      volumes: [{ name: "v", ...volume }],
    });
    const items = (key) => [{ key, path: "file" }];
    const readers = (key) => ({
      init: { containers: [{ ...app, name: "main" }], initContainers: envKey("shop", key).containers },
      items: mounted({ secret: { secretName: "shop", items: items(key) } }),
      projected: mounted({
        projected: { sources: [{ configMap: { name: "x" } }, { secret: { name: "shop", items: items(key) } }] },
      }),
      subpath: mounted({ secret: { secretName: "shop" } }, { subPath: key }),
    });
    const pods = {
      ...readers("A"),
      volume: mounted({ secret: { secretName: "shop" } }),
      whole: mounted({ projected: { sources: [{ secret: { name: "shop" } }] } }),
    };
    const bystanders = {
      ...Object.fromEntries(Object.entries(readers("B")).map(([name, pod]) => [`${name}-b`, pod])),
      pull: { containers: [app], imagePullSecrets: [{ name: "shop" }] },
      other: envFrom("other"),
    };
    await Promise.all([
      ...Object.entries({ ...pods, ...bystanders }).map(([name, pod]) => world.deploy(name, pod)),
      ...["StatefulSet", "DaemonSet"].map((kind) => world.deploy("web", envFrom("shop"), { kind })),
    ]);
    await world.change("shop", { A: "2", B: "1" });
    const resource = await world.rolledOut("shop", 2);
    for (const name of Object.keys(pods)) expect(await world.restarts(name), name).toBe(1);
    for (const name of Object.keys(bystanders)) expect(await world.restarts(name), name).toBe(0);
    for (const kind of ["Deployment", "StatefulSet", "DaemonSet"]) {
      expect(await world.restarts("web", kind), kind).toBe(1);
      expect(
        (await world.cluster.kubectl(["rollout", "status", "-n", world.namespace, "--watch=false", `${kind}/web`]))
          .stdout,
      ).toMatch(/successfully|complete/);
    }
    expect(condition(resource, "RolledOut")).toMatchObject({ status: "True", reason: "Complete" });
  });

  test("three changes within the debounce time", async ({ world }) => {
    await setUp(world, quiet("5s"));
    for (const A of ["2", "3", "4"]) await world.change("shop", { A });
    await world.rolledOut("shop", 4);
    await expectRestarts(world, 1, 4);
  });

  test("even a stream of changes that never pauses", async ({ world }) => {
    await setUp(world, quiet("2s"));
    let count = 0;
    await eventually(
      async () => (await world.change("shop", { A: `v${count++}` })) && world.proxy.calls.some(isRestart),
      { timeout: 60_000 },
    );
    expect(count).toBeGreaterThan(1);
  });

  test("changes of several Secrets that come together", async ({ world }) => {
    await world.deploy("web", envFrom("one", "two", "occson"));
    await world.start();
    await world.synced("one", { A: "1" }, quiet("3s"));
    await world.synced("two", { B: "1" }, quiet("4s"));
    await Promise.all([world.change("one", { A: "2" }), world.change("two", { B: "2" })]);
    await Promise.all([world.rolledOut("one", 2), world.rolledOut("two", 2)]);
    expect(await world.restarts("web")).toBe(1);
  });

  test("a change of another Secret while the restart waits out a 429", async ({ world }) => {
    await world.deploy("web", envFrom("one", "two"));
    await world.start();
    await world.synced("one", { A: "1" }, AUTO);
    await world.synced("two", { B: "1" }, quiet("8s"));
    const [writing, refused] = [Promise.withResolvers(), Promise.withResolvers()];
    world.proxy.intercept = (call) => {
      if (call.method === "PATCH" && call.path.endsWith("/secrets/two")) {
        writing.resolve();
        return refused.promise;
      }
      if (!isRestart(call)) return undefined;
      world.proxy.intercept = () => undefined;
      refused.resolve();
      return { status: 429, headers: { "retry-after": "3" } };
    };
    await Promise.all([world.change("two", { B: "2" }), writing.promise.then(() => world.change("one", { A: "2" }))]);
    await Promise.all([world.rolledOut("one", 2), world.rolledOut("two", 2)]);
    expect(await world.restarts("web")).toBe(1);
  });

  test("a kill between the write and the restart, and a change while the controller was down", async ({ world }) => {
    await setUp(world);
    world.proxy.intercept = ({ method, path }) =>
      method === "PATCH" && path.includes("/secrets/")
        ? { after: () => world.stop("SIGKILL").then(() => "cut") }
        : undefined;
    world.save("shop", { A: "2" });
    await world.hook("/shop.env").catch(() => {});
    await world.controller.exited;
    expect([await world.data("shop"), await world.restarts("web")]).toEqual([{ A: "2" }, 0]);
    world.proxy.intercept = () => undefined;
    // The restart is owed even if Occson is away.
    world.occson.faults.set("*", (response) => refuse(response, 503));
    await world.start();
    await world.rolledOut("shop", 2);
    await expectRestarts(world, 1, 2);

    await world.stop();
    world.occson.faults.clear();
    world.save("shop", { A: "3" });
    await world.start();
    await world.rolledOut("shop", 3);
    await expectRestarts(world, 2, 3);
  });

  test("a change whose Secret was lost while the controller was down, with all keys counted as changed", async ({
    world,
  }) => {
    await setUp(world, quiet("1h"));
    await world.deploy("b", envKey("shop", "B"));
    await world.change("shop", { A: "2", B: "1" });
    await world.stop();
    await world.removeSecret("shop");
    await world.edit("shop", AUTO);
    await world.start();
    await world.rolledOut("shop", 2);
    expect(await world.allRestarts("web", "b")).toEqual({ web: 1, b: 0 });

    await world.stop();
    await world.removeSecret("shop");
    world.save("shop", { A: "3", B: "1" });
    await world.start();
    await world.rolledOut("shop", 3);
    expect(await world.allRestarts("web", "b")).toEqual({ web: 2, b: 1 });
  });

  test("a change that finds a workload which the watch has not shown yet", async ({ world }) => {
    await setUp(world);
    for (const watch of world.proxy.watches) if (watch.call.path.endsWith("/deployments")) watch.silence();
    await world.deploy("unseen", envFrom("shop"));
    await world.change("shop", { A: "2" });
    expect(await world.allRestarts("web", "unseen")).toEqual({ web: 1, unseen: 1 });
  });

  test("a first sync that finds a workload which runs without the Secret, unseen by the watch", async ({ world }) => {
    await world.start();
    const watches = () => [...world.proxy.watches].filter(({ call }) => call.path.endsWith("/deployments"));
    await eventually(() => watches().length > 0);
    for (const watch of watches()) watch.silence();
    await world.deploy("unseen", envKey("shop", "A"));
    await world.synced("shop", { A: "1" }, AUTO);
    await eventually(async () => expect(await world.restarts("unseen")).toBe(1));
  });

  test("an adoption that changes a key that the workload reads", async ({ world }) => {
    await world.createSecret(
      "shop",
      { A: "old", B: "1" },
      { metadata: { annotations: { [`${PREFIX}managed-by`]: "shop" } } },
    );
    await Promise.all([world.deploy("web", envFrom("shop")), world.deploy("b", envKey("shop", "B"))]);
    await setUp(world);
    await world.rolledOut("shop", 2);
    expect(await world.allRestarts("web", "b")).toEqual({ web: 1, b: 0 });
  });

  test("a patch that is refused at first, which RolledOut shows meanwhile", async ({ world }) => {
    await setUp(world, { rollout: { ...AUTO.rollout, onFailure: "Rollback" } });
    await world.deploy("zed", envFrom("shop"));
    world.proxy.intercept = (call) =>
      isRestart(call) && call.path.endsWith("/web") ? { status: 403, message: "change freeze" } : undefined;
    const resource = await world.change("shop", { A: "2" });
    expect(condition(resource, "RolledOut")).toMatchObject({
      status: "False",
      reason: "Failed",
      message: expect.stringContaining("change freeze"),
    });
    expect(await world.allRestarts("web", "zed")).toEqual({ web: 0, zed: 1 });
    world.proxy.intercept = () => undefined;
    await world.rolledOut("shop", 2);
    await expectRestarts(world, 1, 2);
  });
});
