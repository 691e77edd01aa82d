/** The Deno Jupyter kernel, if the program runs in it. @module */

/** Sends a message to the notebook's front end. */
export type Broadcast = (type: string, content: Record<string, unknown>) => Promise<void>;

export function notebook(): Broadcast | undefined {
  try {
    const { jupyter } = Deno;
    return jupyter && ((type, content) => jupyter.broadcast(type, content));
  } catch {
    // Outside a notebook, even reading Deno.jupyter throws.
    return undefined;
  }
}
