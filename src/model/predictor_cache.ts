import type { ModelRecord } from "../formats/model_record.ts";
import { Predictor } from "./predictor.ts";
import { sharedEngine } from "./shared_engine.ts";

/**
 * Nothing tells us when a model is dropped, so only the predictors used last are kept: always one,
 * and more within these bounds.
 */
const MAX_KEPT = 32;
const MAX_KEPT_BYTES = 96 << 20;

/** From the least to the most recently used. */
const kept = new Map<ModelRecord, Predictor>();
let latest: ModelRecord | undefined;

/** The model's predictor. It is valid until the next call, so use it without pausing. */
export function predictorOf(model: ModelRecord): Predictor {
  const engine = sharedEngine();
  let predictor = kept.get(model);
  if (predictor?.engine === engine && model === latest) return predictor;
  kept.delete(model);
  if (predictor?.engine !== engine) {
    predictor?.close();
    makeRoom();
    predictor = new Predictor(engine, model);
  }
  kept.set(latest = model, predictor);
  return predictor;
}

function makeRoom(): void {
  let bytes = 0;
  for (const [rank, [model, predictor]] of [...kept].reverse().entries()) {
    bytes += predictor.arena.byteLength;
    if (rank === 0 || (rank < MAX_KEPT && bytes <= MAX_KEPT_BYTES)) continue;
    predictor.close();
    kept.delete(model);
  }
}
