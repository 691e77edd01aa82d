/** The demo's web server. It listens on loopback only, and answers only its own page. @module */
import type * as http from "node:http";
import { messageOf } from "../common/text.ts";
import { errorCode } from "../io/paths.ts";
import { joinBytes } from "../io/streams.ts";
import { fit, loadPoints, savePoints } from "./fit.ts";
import { DEMO_PAGE } from "./page.generated.ts";

const LOOPBACK = "127.0.0.1";
const MAX_BODY_BYTES = 1 << 20;
const POLICY =
  "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; connect-src 'self'; img-src data:";

const ROUTES: Record<string, (body: Uint8Array) => unknown> = {
  "/fit": (body) => fit(new TextDecoder().decode(body)),
  "/save": (body) => savePoints(new TextDecoder().decode(body)),
  "/load": loadPoints,
};

/** The status and the JSON of the answer to a POST. */
async function answer(request: http.IncomingMessage): Promise<[number, unknown]> {
  const route = request.method === "POST" && Object.hasOwn(ROUTES, request.url!) &&
    ROUTES[request.url!];
  if (!route) return [404, { error: "Not found" }];
  try {
    const parts: Uint8Array[] = [];
    let size = 0;
    for await (const part of request) if ((size += part.length) <= MAX_BODY_BYTES) parts.push(part);
    return size > MAX_BODY_BYTES
      ? [413, { error: "The demo takes files of at most 1 MB" }]
      : [200, route(joinBytes(parts))];
  } catch (error) {
    return [400, { error: messageOf(error) }];
  }
}

/** Guards against cross-site requests (by Origin) and DNS rebinding (by Host). */
function isOwnPage({ headers: { host = "", origin } }: http.IncomingMessage): boolean {
  return /^(localhost|127\.0\.0\.1)(:\d+)?$/.test(host) &&
    (origin === undefined || origin === `http://${host}`);
}

/** Resolves to the page's address once the server listens. Port 0 takes any free port. */
export function serveDemo(port: number): Promise<string> {
  const server = (process.getBuiltinModule("node:http") as typeof http).createServer(
    async (request, response) => {
      if (isOwnPage(request) && request.method === "GET" && request.url!.split("?")[0] === "/") {
        response.writeHead(200, {
          "content-type": "text/html; charset=utf-8",
          "content-security-policy": POLICY,
        });
        return void response.end(DEMO_PAGE);
      }
      const [status, json] = isOwnPage(request)
        ? await answer(request)
        : [403, { error: "The demo answers only its own page" }];
      response.writeHead(status, { "content-type": "application/json" });
      response.end(JSON.stringify(json));
    },
  );
  return new Promise((resolve, reject) => {
    server.once("error", (cause) => {
      const reason = errorCode(cause) === "EADDRINUSE"
        ? "it is in use. Choose another with --port"
        : messageOf(cause);
      reject(new Error(`Cannot listen on port ${port}: ${reason}`, { cause }));
    });
    server.listen(
      port,
      LOOPBACK,
      () => resolve(`http://${LOOPBACK}:${(server.address() as { port: number }).port}/`),
    );
  });
}
