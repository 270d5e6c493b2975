import { html } from "hono/html";
import { TOKEN_FIELD } from "../protocol.ts";
import type { Page } from "./layout.ts";
import { problemNotice } from "./parts.ts";

export function signInPage(next: string, problem?: string): Page {
  const body = html`
    <section class="card stack">
      <form class="stack" method="post" action="/sign-in">
        <h1>Sign in</h1>
        <p class="lead">Your token picks the workspace and your rights.</p>
        ${problemNotice(problem)}
        <input type="hidden" name="next" value="${next}">
        <div class="field">
          <label for="token">Access token</label>
          <input id="token" name="token" type="password" autocomplete="current-password"
            pattern="${TOKEN_FIELD.pattern}" title="${TOKEN_FIELD.title}" required autofocus>
        </div>
        <div class="row"><button class="primary">Sign in</button></div>
      </form>
      <details>
        <summary>I have no token</summary>
        <p>An admin of the workspace can make you one. Whoever runs the store makes the first:</p>
        <pre class="code">occson-operator server token create --workspace NAME --access admin</pre>
      </details>
    </section>`;
  return { title: "Sign in", body };
}
