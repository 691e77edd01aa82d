/** Orders candidate parameters so that trainings can share kernel values and solutions. @module */
import type { KernelFunction } from "../engine/kernel/kernel.ts";
import { kernelFunction } from "../model/kernel_function.ts";
import type { Settings } from "../options/options.ts";
import type { Candidate } from "./outcome.ts";

/** The candidates that have one kernel, by their positions, with the cost rising last. */
export interface Chain {
  kernel: KernelFunction;
  members: number[];
}

/** Groups candidates by kernel, in the order in which the kernels first appear. */
export function chainsOf(settings: Settings, candidates: readonly Candidate[]): Chain[] {
  const chains = new Map<string, Chain>();
  candidates.forEach((point, position) => {
    const kernel = kernelFunction({ ...settings, ...point });
    const key = JSON.stringify(kernel);
    if (!chains.has(key)) chains.set(key, { kernel, members: [] });
    chains.get(key)!.members.push(position);
  });
  for (const { members } of chains.values()) {
    members.sort((a, b) => {
      const p = candidates[a];
      const q = candidates[b];
      return p.nu - q.nu || p.epsilon - q.epsilon || p.cost - q.cost;
    });
  }
  return [...chains.values()];
}
