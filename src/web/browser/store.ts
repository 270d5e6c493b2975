/** The only code in the page that talks to the network. It is given ciphertext, and never plaintext or a passphrase. */
import {
  CSRF_HEADER,
  link,
  type PageSettings,
  type SaveAnswer,
  type SaveRequest,
  type SessionInfo,
  type StoredVersion,
  TOKEN_FIELD,
} from "../protocol.ts";
import { element, field } from "./dom.ts";
import { ask } from "./form.ts";

const TIMEOUT_MS = 60_000;

export class Store {
  readonly #settings: PageSettings;
  readonly #host: Element;

  /** If the session has ended, a dialog in `host` asks for a token, and the call goes on. */
  constructor(settings: PageSettings, host: Element) {
    this.#settings = settings;
    this.#host = host;
  }

  /** Nothing if the document does not exist. */
  async current(): Promise<StoredVersion | undefined> {
    const response = await this.#signedIn(() => request(this.#address("/content")));
    return response.status === 404 && isJson(response) ? undefined : answerOf(response);
  }

  async version(version: number): Promise<StoredVersion> {
    return answerOf(await this.#signedIn(() => request(this.#address("/content/version", version))));
  }

  /** Nothing if someone else has changed the document meanwhile. */
  async save(save: SaveRequest): Promise<SaveAnswer | undefined> {
    const response = await this.#signedIn(async () => {
      // The session may be a newer one than the page was loaded with.
      const session = await request("/session");
      if (!session.ok) return session;
      const { csrf } = await answerOf<SessionInfo>(session);
      const headers = { "content-type": "application/json", [CSRF_HEADER]: csrf };
      return request(this.#address("/content"), { method: "POST", headers, body: JSON.stringify(save) });
    });
    return response.status === 409 ? undefined : answerOf(response);
  }

  #address(route: string, version?: number): string {
    return link(route, { workspace: this.#settings.workspaceId, path: this.#settings.path, version });
  }

  async #signedIn(call: () => Promise<Response>): Promise<Response> {
    for (;;) {
      const response = await call();
      if (response.status !== 401) return response;
      if (!(await this.#signIn((await messageOf(response)) ?? ""))) throw new Error("You need to sign in to go on.");
    }
  }

  #signIn(cause: string): Promise<boolean | undefined> {
    const token = element("input", {
      ...TOKEN_FIELD,
      type: "password",
      autocomplete: "current-password",
      required: true,
    });
    return ask(this.#host, {
      title: "Sign in again",
      body: [element("p", {}, `${cause} Your work is still here.`), field("Access token", token)],
      submitLabel: "Sign in",
      async onSubmit() {
        const body = new URLSearchParams({ token: token.value });
        const response = await request("/sign-in", { method: "POST", body, redirect: "manual" });
        if (response.type === "opaqueredirect") return true;
        throw new Error(SIGN_IN_PROBLEMS.get(response.status) ?? `The store answered ${response.status}. Try again.`);
      },
    });
  }
}

const SIGN_IN_PROBLEMS = new Map([
  [403, "That token is unknown or disabled."],
  [429, "Too many sign-ins have failed from your address. Wait a minute."],
]);

const UNREACHABLE = "The store cannot be reached. Nothing in this page is lost: try again when you are back online.";

function request(address: string, init: RequestInit = {}): Promise<Response> {
  return fetch(address, { ...init, signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(() => {
    throw new Error(UNREACHABLE);
  });
}

/** A proxy in front of the store has error pages of its own. */
const isJson = (response: Response): boolean => Boolean(response.headers.get("content-type")?.includes("json"));

const messageOf = async (response: Response): Promise<string | undefined> =>
  (await response.json().catch(() => undefined))?.message;

async function answerOf<Answer>(response: Response): Promise<Answer> {
  if (!response.ok)
    throw new Error(
      (await messageOf(response)) ?? `The store, or a proxy before it, answered ${response.status}. Try again.`,
    );
  return response.json().catch(() => {
    throw new Error(UNREACHABLE);
  });
}
