import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

const NAMES = "subjectAltName=IP:127.0.0.1,IP:0.0.0.0,DNS:server.test";

/** A server that lasts for one test. */
export async function serveLoopback(handler, tls = undefined) {
  const server = tls ? https.createServer(tls, handler) : http.createServer(handler);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return Object.assign(server, { url: `${tls ? "https" : "http"}://127.0.0.1:${server.address().port}` });
}

/** A folder that lasts for one test. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "occson-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The same URL under a name that is not loopback's, so that a proxy applies. Only a test's own proxy can reach it. */
export const named = (url) => url.replace("127.0.0.1", "server.test");

/** Another name that a proxy applies to. Without one, the system takes it to loopback. */
export const unspecified = (url) => url.replace("127.0.0.1", "0.0.0.0");

/** A self-signed certificate for 127.0.0.1 and its two other names. */
export function makeCertificate(folder = temporaryFolder()) {
  const [certFile, keyFile] = [join(folder, "tls.crt"), join(folder, "tls.key")];
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test".split(" ");
  const rest = ["-addext", NAMES, "-out", certFile, "-keyout", keyFile];
  execFileSync("openssl", [...request, ...rest], { stdio: "pipe" });
  return { certFile, keyFile, cert: readFileSync(certFile), key: readFileSync(keyFile) };
}

/** A server's key and chain, signed by the intermediate authority in `caFile`. The root is given to nobody. */
export function makeChain(folder = temporaryFolder()) {
  const issue = (name, issuer, ...extensions) => {
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name}`;
    const signer = issuer ? ` -CA ${issuer}.crt -CAkey ${issuer}.key` : "";
    const args = `${request} -out ${name}.crt -keyout ${name}.key${signer}`.split(" ");
    execFileSync("openssl", [...args, ...extensions.flatMap((text) => ["-addext", text])], {
      cwd: folder,
      stdio: "pipe",
    });
    return readFileSync(join(folder, `${name}.crt`), "utf8");
  };
  issue("root");
  const ca = issue("intermediate", "root");
  const cert = issue("leaf", "intermediate", NAMES, "basicConstraints=CA:FALSE") + ca;
  return { ca, caFile: join(folder, "intermediate.crt"), cert, key: readFileSync(join(folder, "leaf.key"), "utf8") };
}
