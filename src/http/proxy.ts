/** Picks a proxy from environment variables. Node's own rules would send calls for loopback to it, and know no CIDR. */
import { BlockList, isIP } from "node:net";

export type ProxyEnv = Record<string, string | undefined>;

/** Gives the URL of the proxy for a server, or nothing if the way is direct. */
export type ProxyChooser = (server: URL) => string | undefined;

/** It never quotes the URL, which may hold a password. */
const BAD_PROXY = "HTTP_PROXY or HTTPS_PROXY is not a valid URL. Write it as http://HOST:PORT.";
const LOOPBACK = ["127.0.0.0/8", "::1"];

/** Throws at once for a URL that cannot be used. */
export function proxyChooser(env: ProxyEnv = {}): ProxyChooser {
  const plain = usable(env.http_proxy || env.HTTP_PROXY);
  const secure = usable(env.https_proxy || env.HTTPS_PROXY);
  const entries = [...LOOPBACK, ...(env.no_proxy || env.NO_PROXY || "").toLowerCase().split(",")];
  const addresses = new BlockList();
  const names = entries.map((entry) => entry.trim()).filter((entry) => entry && !addAddresses(addresses, entry));
  return (server) => {
    const proxy = server.protocol === "https:" ? secure : plain;
    const host = hostOf(server);
    if (!proxy || host === "localhost" || (isIP(host) && addresses.check(host, familyOf(host)))) return undefined;
    return names.some((name) => covers(name, server)) ? undefined : proxy;
  };
}

/** A URL's host, without the brackets of an IPv6 address. */
export const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, "");

const familyOf = (address: string): "ipv4" | "ipv6" => (address.includes(":") ? "ipv6" : "ipv4");

/** Other kinds of proxy, such as SOCKS, are meant for other programs. Text with neither scheme nor host means none. */
function usable(text = ""): string | undefined {
  const url = text.includes("://") ? text : `http://${text.trim()}`;
  if (/[\r\n]/.test(text)) throw new Error(BAD_PROXY);
  if (!/^https?:\/\//i.test(url) || (url !== text && !URL.canParse(url))) return undefined;
  try {
    const { username, password, href } = new URL(url);
    decodeURIComponent(`${username}:${password}`);
    return href.replace(/\/$/, "");
  } catch {
    throw new Error(BAD_PROXY);
  }
}

/** Adds an address, a CIDR block or a range `FIRST-LAST`, and says whether the entry was one of these. */
function addAddresses(list: BlockList, entry: string): boolean {
  const [first = "", second = first] = entry.split(/\s*[-/]\s*/);
  if (!isIP(first)) return false;
  try {
    if (/\/\d+$/.test(entry)) list.addSubnet(first, Number(second), familyOf(first));
    else list.addRange(first, second, familyOf(first));
    return true;
  } catch {
    return false;
  }
}

function covers(entry: string, server: URL): boolean {
  const port = server.port || (server.protocol === "https:" ? "443" : "80");
  const name = entry.replace(new RegExp(`:${port}$`), "");
  if (name.startsWith("*.")) return server.hostname.endsWith(name.slice(1));
  return entry === "*" || name === hostOf(server) || `.${server.hostname}`.endsWith(name.replace(/^\.?/, "."));
}
