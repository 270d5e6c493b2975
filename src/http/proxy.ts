/** Picks a proxy from environment variables, by the rules of Node's own client. */
import { isIPv4 } from "node:net";
import { addressOf, proxyLogin } from "./route.ts";

export type ProxyEnv = Record<string, string | undefined>;

/** Never quotes the URL, which may hold a password. */
export const BAD_PROXY = "HTTP_PROXY or HTTPS_PROXY is not a valid URL. Write it as http://HOST:PORT.";

/** Returns a function from a server to its proxy's URL. Throws at once for a URL that cannot be used. */
export function proxyChooser(env: ProxyEnv = {}): (server: URL) => string | undefined {
  const plain = usable(env.http_proxy || env.HTTP_PROXY);
  const secure = usable(env.https_proxy || env.HTTPS_PROXY);
  const exceptions = (env.no_proxy || env.NO_PROXY || "").split(",").map((entry) => entry.trim().toLowerCase());
  return (server) => {
    if (exceptions.some((entry) => covers(entry, server))) return undefined;
    return server.protocol === "https:" ? secure : plain;
  };
}

/** Other kinds of proxy, such as SOCKS, are meant for other programs. */
function usable(url = ""): string | undefined {
  if (/[\r\n]/.test(url)) throw new Error(BAD_PROXY);
  if (!/^https?:\/\//.test(url)) return undefined;
  try {
    proxyLogin(new URL(url));
  } catch {
    throw new Error(BAD_PROXY);
  }
  return url;
}

function covers(entry: string, server: URL): boolean {
  const { host, port } = addressOf(server);
  if ([host, server.hostname].some((name) => entry === name || entry === `${name}:${port}`)) return true;
  if (entry.startsWith("*.")) return host.endsWith(entry.slice(1));
  if (entry.startsWith(".")) return `.${host}`.endsWith(entry);
  return entry === "*" || inRange(entry, host);
}

function inRange(range: string, host: string): boolean {
  const [first = "", last = ""] = range.split("-").map((end) => end.trim());
  const numberOf = (address: string): number => Buffer.from(address.split(".").map(Number)).readUInt32BE();
  return [first, host, last].every(isIPv4) && numberOf(first) <= numberOf(host) && numberOf(host) <= numberOf(last);
}
