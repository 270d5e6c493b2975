/** What the soak's users own, and the changes that they keep making to it. */
import { dotenv, encode, envFrom, envKey, workload } from "../support/objects.ts";
import { PASSPHRASE, TOKEN } from "../support/occson.ts";

/** Every value and credential starts with this, and must show up nowhere else. */
export const PLANTED = "planted";
const KIND = "OccsonDocument";
const GROUPS = 10;

/** Each version has keys and values of its own, so a mix of two is noticed. `SLOW` changes with every third. */
export function documentData(name, version) {
  const prefix = name === "shared" ? "SHARED_" : "";
  const value = (number) => `${PLANTED}-${name}-${number}`;
  return {
    [`${prefix}VERSION`]: value(version),
    [`${prefix}SLOW`]: value(Math.floor(version / 3)),
    [`${prefix}ONLY_${version % 4}`]: value(version),
  };
}

export function createEstate({ api, namespace, occson, random, count, interval, strategy, announce }) {
  const names = Array.from({ length: count }, (_, index) => `r${index}`);
  const versions = new Map(["shared", ...names].map((name) => [name, 0]));
  const groupOf = (name) => Number(name.slice(1)) % GROUPS;
  const groups = Array.from({ length: GROUPS }, () => ({}));
  const everPinned = new Set();
  const readsShared = (name) => groupOf(name) === 0;
  const pods = names
    .filter((_, index) => index % 5 === 0)
    .flatMap((name, index) => [
      [`${name}-all`, index % 3 === 0 ? envFrom(name, `r${Number(name.slice(1)) + 1}`) : envFrom(name)],
      ...(index % 2 ? [[`${name}-slow`, envKey(name, "SLOW")]] : []),
    ]);
  let serial = 0;

  const upload = (name) =>
    occson.save(
      `/${name}.env`,
      dotenv(documentData(name, versions.get(name))),
      name === "shared" ? PASSPHRASE : groups[groupOf(name)].passphrase,
    );
  const newCredentials = (group) => {
    occson.tokens.delete(groups[group].token);
    groups[group] = { token: `${PLANTED}-token-${++serial}`, passphrase: `${PLANTED}-phrase-${serial}` };
    occson.tokens.add(groups[group].token);
    return names.filter((name) => groupOf(name) === group);
  };
  const storeCredentials = (group) =>
    api.patch("Secret", namespace, `credentials-${group}`, { data: encode(groups[group]) });
  const edit = (name, spec) => api.patch(KIND, namespace, name, { spec });
  const save = (name) => {
    versions.set(name, versions.get(name) + 1);
    upload(name);
    announce(`/${name}.env`);
  };
  const deploy = ([name, pod]) => api.create(workload(namespace, name, pod, { spec: { revisionHistoryLimit: 1 } }));
  const anyName = () => (random.chance(0.5) ? random.pick(pods)[0].split("-")[0] : random.pick(names));
  const pinned = new Set();

  const changes = [
    [60, () => save(anyName())],
    [1, () => save("shared")],
    [5, () => upload(anyName())],
    [5, () => edit(anyName(), { target: { template: { FROM_SPEC: `spec-${++serial}` } } })],
    [5, () => edit(anyName(), { target: { labels: { touched: String(++serial) } } })],
    [
      1,
      async () => {
        const group = random.below(GROUPS);
        for (const name of newCredentials(group)) upload(name);
        await storeCredentials(group);
      },
    ],
    [
      3,
      async () => {
        const [name, choice] = [anyName(), random.below(4)];
        const { history } = (await api.get(KIND, namespace, name)).status;
        for (const set of [pinned, everPinned]) set.add(name);
        await edit(name, { pinnedRevision: history[choice % history.length].revision });
      },
    ],
    [6, () => pinned.size > 0 && unpin([...pinned][0])],
    [3, () => api.patch("Deployment", namespace, random.pick(pods)[0], { spec: { replicas: 1 + random.below(2) } })],
    [
      3,
      () => {
        const [name, { containers }] = random.pick(pods);
        return api.patch("Deployment", namespace, name, {
          spec: { template: { spec: { containers: [{ ...containers[0], image: `app:${++serial}` }] } } },
        });
      },
    ],
    [
      1,
      async () => {
        const entry = random.pick(pods);
        await api.remove("Deployment", namespace, entry[0]).catch(() => {});
        await deploy(entry);
      },
    ],
  ].flatMap(([weight, change]) => Array(weight).fill(change));

  async function unpin(name) {
    await edit(name, { pinnedRevision: null });
    pinned.delete(name);
  }

  return {
    names,
    everPinned,
    async createResources() {
      await api.create({
        kind: "Secret",
        metadata: { namespace, name: "shared" },
        data: encode({ token: TOKEN, passphrase: PASSPHRASE }),
      });
      upload("shared");
      for (const group of groups.keys()) {
        for (const name of newCredentials(group)) upload(name);
        await api.create({
          kind: "Secret",
          metadata: { namespace, name: `credentials-${group}` },
          data: encode(groups[group]),
        });
      }
      for (const name of names) {
        const refs = (secret) => ({ accessTokenRef: { name: secret }, passphraseRef: { name: secret } });
        const sources = [
          ...(readsShared(name) ? [{ path: "shared.env", ...refs("shared") }] : []),
          { path: `${name}.env` },
        ];
        const spec = {
          ...refs(`credentials-${groupOf(name)}`),
          sources,
          refreshInterval: interval,
          rollout: { auto: true, debounce: "500ms", healthyFor: "1s", strategy },
        };
        await api.create({ kind: KIND, metadata: { namespace, name }, spec });
      }
    },
    createWorkloads: () => Promise.all(pods.map(deploy)),
    /** May fail while the API server is away. */
    change: async () => random.pick(changes)(),
    /** Makes good the changes that an outage cut in half. */
    async finish() {
      for (const group of groups.keys()) await storeCredentials(group);
      for (const name of pinned) await unpin(name);
    },
    documentsOf: (name) => (readsShared(name) ? ["shared", name] : [name]),
    expected: ({ metadata: { name }, spec }) => ({
      ...(readsShared(name) && documentData("shared", versions.get("shared"))),
      ...documentData(name, versions.get(name)),
      ...spec.target?.template,
    }),
  };
}
