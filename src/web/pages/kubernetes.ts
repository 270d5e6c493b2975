import { html } from "hono/html";
import { likelyFormat, manifestOf } from "../manifest.ts";
import type { Page, Viewer } from "./layout.ts";
import { documentHeading } from "./parts.ts";

export function kubernetesPage(viewer: Viewer, path: string): Page {
  const body = html`
    ${documentHeading(viewer, path, "Kubernetes")}
    <section class="stack">
      <h2>1. Give the namespace a token and the passphrase</h2>
      <p class="lead">A token that may only read is enough.</p>
      <pre class="code">kubectl create secret generic occson --from-literal=token=ACCESS_TOKEN --from-literal=passphrase=PASSPHRASE</pre>
      <h2>2. Apply this resource</h2>
      <p class="lead">
        One click selects it. For another format, encoding or scheme, take it from the editor's Resource view.
      </p>
      <pre class="code">${manifestOf({ path, format: likelyFormat(path) })}</pre>
    </section>`;
  return { title: `Kubernetes: ${path}`, section: "Documents", body };
}
