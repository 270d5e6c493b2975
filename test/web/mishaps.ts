import { describe, expect } from "vitest";
import { commandActor } from "../../src/server/tables/changes.ts";
import { removeDocument } from "../../src/server/tables/documents.ts";
import { listVersions } from "../../src/server/tables/versions.ts";
import { signedIn, site, test, tracesIn } from "./browser-test.ts";
import { PASSPHRASE, PLANTED } from "./site.ts";

/** An editor in which A has a new value that is not saved yet. */
async function midEdit(prepare = undefined) {
  const { team, person, page } = await signedIn({ "/.env": "A=1\nB=2\n" });
  await prepare?.(page);
  await person.edit("/.env");
  await person.setValue("A", PLANTED);
  return { team, person, page, stored: async (passphrase) => String(await team.read("/.env", passphrase)) };
}

describe("an edit is not lost", () => {
  test("when someone saves meanwhile: it merges, and keeps their new passphrase", async () => {
    const { team, person, stored } = await midEdit();
    await team.save("/.env", "A=1\nB=theirs\n", { token: team.tokenFor("write", "pipeline") });
    await person.review();
    await person.press("Save");
    await person.sees("Version 2 was saved by pipeline.");
    expect(await person.rows()).toEqual(["B changed"]);
    expect(await stored()).toBe("A=1\nB=theirs\n");
    await person.press("Merge and review");

    await team.save("/.env", "A=1\nB=theirs\nC=3\n", { passphrase: `rotated ${PLANTED}` });
    await person.press("Save");
    await person.unlock(`rotated ${PLANTED}`);
    await person.press("Merge and review");
    await person.press("Save");
    await person.sees("Saved as version 4.");
    expect(await stored(`rotated ${PLANTED}`)).toBe(`A=${PLANTED}\nB=theirs\nC=3\n`);
  });

  test("when someone changes the same line, or removes the document", async () => {
    const { team, person, stored } = await midEdit();
    await team.save("/.env", "A=theirs\nB=2\nC=3\n");
    await person.review();
    await person.press("Save");
    await person.press("Review mine against theirs");
    await person.sees("1 key changed, 1 key removed");

    removeDocument(site.db, { workspaceId: team.id, path: "/.env" }, commandActor(new Date()));
    await person.press("Save");
    await person.press("Review mine");
    await person.press("Save");
    await person.sees("Saved as version 3.");
    expect(await stored()).toBe(`A=${PLANTED}\nB=2\n`);
  });

  test("when the session ends, and it cannot land in another workspace", async () => {
    const { team, person, stored } = await midEdit();
    const other = site.workspace();
    const signIn = async (token, answer) => {
      await person.type("Access token", token);
      await person.press("Sign in");
      await person.sees(answer);
    };
    await person.context.clearCookies();
    await person.review();
    await person.press("Save");
    await person.sees("The session has ended.");
    // The form does not send this, or the check for leaks would fail the test.
    await signIn(PASSPHRASE, "The session has ended.");
    await signIn("0".repeat(64), "That token is unknown or disabled.");
    await signIn(team.tokenFor("read"), "This needs a token with write access");
    await signIn(other.admin, "The session is for another workspace.");
    await signIn(team.admin, "Saved as version 2.");
    expect(await stored()).toBe(`A=${PLANTED}\nB=2\n`);
    expect(await other.content("/.env")).toBeUndefined();
  });

  test("when the network fails, before the save or after it", async () => {
    const { team, person, page, stored } = await midEdit();
    await person.review();
    await person.context.setOffline(true);
    await person.press("Save");
    await person.sees("The store cannot be reached.");
    await person.context.setOffline(false);

    const loseAnswer = async (route) => {
      await team.put("/.env", route.request().postDataJSON().encrypted_content);
      await route.fulfill({ status: 504, body: "Gateway Timeout" });
    };
    await page.route(/\/content\?/, loseAnswer, { times: 1 });
    await person.press("Save");
    await person.sees("answered 504");
    await person.press("Save");
    await person.sees("Saved as version 2.");
    expect(await stored()).toBe(`A=${PLANTED}\nB=2\n`);
    expect(listVersions(site.db, { workspaceId: team.id, path: "/.env" })).toHaveLength(2);
  });

  test("when the editor locks, which clears the page, and leaving asks first", async () => {
    const { person, page, stored } = await midEdit((page) => page.clock.install());
    const asked = [];
    page.on("dialog", (dialog) => asked.push(dialog.type()) && void dialog.dismiss());
    const tryToLeave = async (times) => {
      await page.getByRole("link", { name: "Versions" }).click({ noWaitAfter: true });
      await expect.poll(() => asked, { timeout: 30_000 }).toEqual(Array(times).fill("beforeunload"));
    };
    await tryToLeave(1);
    await page.clock.fastForward("09:00");
    await person.press("Text");
    await page.clock.fastForward("09:00");
    await person.sees(PLANTED);
    await person.press("Keys");
    await person.press("Edit B");
    await person.type("Value", `open-${PLANTED}`);
    await page.clock.fastForward("10:10");
    await person.sees("Locked, with unsaved changes");
    expect(tracesIn(await page.content())).toEqual([]);
    await tryToLeave(2);

    await person.unlock("wrong");
    await person.sees("That is not the passphrase");
    await person.unlock();
    await person.save(2);
    expect(await stored()).toBe(`A=${PLANTED}\nB=open-${PLANTED}\n`);
    await page.clock.fastForward("10:10");
    await person.sees("Unlock the document");
    await person.follow("Versions");
    await person.sees("Purge old versions");
    expect(asked).toHaveLength(2);
  });
});
