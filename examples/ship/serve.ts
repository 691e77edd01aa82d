// Serves the page, and predicts for other programs. The one argument is the port.
//   curl http://127.0.0.1:8000/predict -d '{"species": "Mallard", "phase": "Climb"}'
import { loadPredictor } from "../../src/predict.ts";
import { answer } from "./answer.ts";

const model = await Deno.readFile("dist/ship/birds.safetensors");
const predictor = await loadPredictor(model);
const PHASES = predictor.schema!.columns.find(({ name }) => name === "phase")!.categories!;
const FILES = new Map<string, [body: Uint8Array<ArrayBuffer>, type: string]>([
  ["/", [await Deno.readFile(new URL("index.html", import.meta.url)), "text/html"]],
  ["/page.js", [await Deno.readFile("dist/ship/page.js"), "text/javascript"]],
  ["/birds.safetensors", [model, "application/octet-stream"]],
]);
/** Without 'wasm-unsafe-eval', the page would predict in plain JavaScript. */
const POLICY = "script-src 'self' 'wasm-unsafe-eval'";

async function predict(request: Request): Promise<Response> {
  try {
    const { species, phase } = Object(await request.json());
    if (typeof species !== "string" || typeof phase !== "string") {
      throw new TypeError('Send { "species": TEXT, "phase": TEXT }');
    }
    if (!PHASES.includes(phase)) throw new RangeError(`The phases are ${PHASES.join(", ")}`);
    const details = answer(predictor, species, phase);
    if (!details) throw new RangeError("I cannot tell: that is like no bird's name that I know");
    return Response.json(details);
  } catch (error) {
    return Response.json({ error: (error as Error).message }, { status: 400 });
  }
}

Deno.serve({ hostname: "127.0.0.1", port: Number(Deno.args[0] ?? 8000) }, (request) => {
  const { pathname } = new URL(request.url);
  if (pathname === "/predict" && request.method === "POST") return predict(request);
  const [body, type] = FILES.get(pathname) ?? [];
  if (!type) return new Response("Not found", { status: 404 });
  return new Response(body, {
    headers: { "content-type": type, "content-security-policy": POLICY },
  });
});
