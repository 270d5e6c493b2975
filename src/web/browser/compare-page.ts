/** The page that compares two versions, each of which may have its own passphrase. */
import type { StoredVersion } from "../protocol.ts";
import { fetchPatiently, readPage, STAYS_HERE, showCard, tryKnown, type Unlocked, unlockForm } from "./cards.ts";
import type { Reading } from "./check.ts";
import { differences } from "./differences.ts";
import { button, element, fill } from "./dom.ts";
import { startDraft } from "./draft.ts";
import { watchIdle } from "./idle.ts";
import { problemList } from "./problems.ts";
import { readingFields } from "./reading-fields.ts";
import { Store } from "./store.ts";

const { root, settings } = readPage();
const store = new Store(settings, root);

const unlock = (stored: StoredVersion, lead: string): Promise<Unlocked> =>
  showCard(root, { title: `Unlock version ${stored.version}`, lead, ...unlockForm(stored) });

async function compare(from: StoredVersion, to: StoredVersion, lock: () => void): Promise<void> {
  const newer = await unlock(to, STAYS_HERE);
  const older =
    (await tryKnown(from, newer.credentials, newer.bytes)) ??
    (await unlock(from, "It seems to have another passphrase or scheme.")).bytes;
  const result = element("div", { class: "stack" });
  let latest: Reading | undefined;
  const show = async (reading: Reading): Promise<void> => {
    latest = reading;
    fields.show(reading);
    const { element: changes, verdict } = await differences(older, newer.bytes, reading);
    if (latest === reading) fill(result, changes, problemList(verdict.problems));
  };
  const fields = readingFields((chosen) => void show({ ...chosen, path: settings.path }));
  const { path, format } = startDraft(settings.path, newer.credentials, { ...to, bytes: newer.bytes });
  await show({ path, format });

  const title = element("h2", { tabindex: "-1" }, `From version ${from.version} to version ${to.version}`);
  const heading = element("div", { class: "row spread" }, title, button("Lock", lock));
  fill(root, element("div", { class: "stack" }, heading, result, fields.element));
  title.focus();
}

const [from = 1, to = 1] = settings.versions ?? [];
const versions = await fetchPatiently(root, async () => [await store.version(from), await store.version(to)] as const);

/** Starting over drops the forms and all that they have opened, even halfway through. */
const start = (): void => void compare(...versions, start);
watchIdle(start);
start();
