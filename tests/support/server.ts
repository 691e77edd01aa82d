const TYPES: Record<string, string> = {
  ts: "application/typescript",
  js: "text/javascript",
  html: "text/html",
};

/** Serves a folder's files on loopback. */
export function serveFolder(root: string, headers: Record<string, string> = {}) {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const { pathname } = new URL(request.url);
    const type = TYPES[pathname.split(".").pop()!] ?? "text/plain";
    const body = await Deno.readFile(root + pathname).catch(() => null);
    return new Response(body, {
      status: body ? 200 : 404,
      headers: { "content-type": type, ...headers },
    });
  });
  return {
    url: `http://127.0.0.1:${server.addr.port}/`,
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}
