import { expect, test } from "vitest";
import { proxyChooser } from "../../../src/http/proxy.ts";

const PROXY = "http://proxy.test:3128";
const proxyFor = (url, env) => proxyChooser(env)(new URL(url));

test.each([
  ["https://a.test", {}, undefined],
  ["https://a.test", { HTTP_PROXY: PROXY }, undefined],
  ["http://a.test", { HTTPS_PROXY: PROXY }, undefined],
  ["http://a.test", { HTTP_PROXY: "http://other.test", http_proxy: PROXY }, PROXY],
  ["https://a.test", { HTTPS_PROXY: "http://other.test", https_proxy: PROXY }, PROXY],
  ["https://a.test", { HTTPS_PROXY: PROXY, https_proxy: "" }, PROXY],
  ["https://a.test", { HTTPS_PROXY: PROXY, NO_PROXY: "*", no_proxy: "b.test" }, PROXY],
  ["https://a.test", { HTTPS_PROXY: "socks5://proxy.test" }, undefined],
  ["https://a.test", { HTTPS_PROXY: "proxy.test:3128" }, PROXY],
  ["http://a.test", { HTTP_PROXY: "me:pw@10.0.0.1:3128" }, "http://me:pw@10.0.0.1:3128"],
  ["http://a.test", { HTTP_PROXY: " " }, undefined],
  ["http://a.test", { HTTP_PROXY: ":" }, undefined],
])("%s with %j goes by %s", (url, env, proxy) => expect(proxyFor(url, env)).toBe(proxy));

test.each([
  ["*", ["a.test", "10.0.0.1"], []],
  [" b.test , A.Test,", ["a.test", "a.test:8443", "b.test", "x.a.test"], ["xa.test", "c.test"]],
  ["a.test:443", ["a.test", "x.a.test"], ["a.test:8443"]],
  [".a.test", ["a.test", "x.a.test", "y.x.a.test"], ["xa.test"]],
  ["*.a.test", ["x.a.test"], ["a.test", "xa.test"]],
  ["10.0.0.9 - 200.0.0.1", ["10.0.0.9", "10.0.0.10", "200.0.0.1"], ["10.0.0.8", "200.0.0.2", "a.test"]],
  ["10.0.0.0/8,fd00::/8", ["10.0.0.1", "10.255.0.1:8443", "[fd12::1]"], ["11.0.0.1", "[fe00::1]", "10.test"]],
  ["10.0.0.0/99,10.0.0.0/,10.0.0.2:8443", ["10.0.0.2:8443"], ["10.0.0.1", "10.0.0.2"]],
  ["", ["localhost", "LOCALHOST:8443", "127.0.0.1", "127.9.9.9", "[::1]"], ["localhost.test", "128.0.0.1", "a.test."]],
  ["::3,[::2]:8443", ["[::3]", "[::2]:8443"], ["[::2]"]],
])("NO_PROXY=%s covers %j and not %j", (list, covered, others) => {
  const direct = (host) => proxyFor(`https://${host}`, { HTTPS_PROXY: PROXY, NO_PROXY: list }) === undefined;
  expect([...covered, ...others].filter(direct)).toEqual(covered);
});

test.each(["http://user:MARKED@[", "http://user:MARKED%@proxy.test", "http://user:MARKED@proxy.test\n"])(
  "%j is refused, and not quoted",
  (url) => expect(() => proxyChooser({ HTTP_PROXY: url })).toThrow(/^(?!.*MARKED).*PROXY/),
);
