/**
 * Keeps each model's packed form. A finalizer closes it when the model is garbage collected, but
 * finalizers never run in a script that does not yield. So those of new ("fresh") models
 * are evicted beyond NEW_MODELS or NEW_MODEL_BYTES. A model that is used again after an eviction is
 * "proven", and stays packed until the heap needs the room.
 * @module
 */
import { type Pausable, waitForOthers } from "../../common/pausable.ts";
import { onEngineClosed, sharedEngine } from "../../engine/shared_engine.ts";
import type { CsrMatrix } from "../../matrix/csr_matrix.ts";
import type { ModelRecord } from "../model_record.ts";
import { ErrorBound } from "./error_bound.ts";
import { type ChunkVisitor, type DecideOptions, PackedModel } from "./packed_model.ts";

const NEW_MODELS = 32;
const NEW_MODEL_BYTES = 96 << 20;

interface Entry {
  packed?: PackedModel;
  isBusy: boolean;
  isProven: boolean;
}

const entries = new WeakMap<ModelRecord, Entry>();
/** The entries that are packed, from the oldest to the newest. */
const fresh = new Set<Entry>();
const proven = new Set<Entry>();
const collected = new FinalizationRegistry(close);

function close(entry: Entry): void {
  if (entry.isBusy) return;
  entry.packed?.close();
  entry.packed = undefined;
  fresh.delete(entry);
  proven.delete(entry);
}

function closeAll(): void {
  for (const entry of [...fresh, ...proven]) close(entry);
}

function open(entry: Entry, model: ModelRecord): PackedModel {
  const engine = sharedEngine();
  if (entry.packed?.engine === engine) return entry.packed;
  close(entry);
  let bytes = 0;
  [...fresh].reverse().forEach((other, rank) => {
    bytes += other.packed!.arena.byteLength;
    if (rank === 0 || (rank < NEW_MODELS && bytes <= NEW_MODEL_BYTES)) return;
    close(other);
    other.isProven = !other.packed;
  });
  engine.allocator.makeRoom = closeAll;
  onEngineClosed(closeAll);
  entry.packed = new PackedModel(engine, model, ErrorBound);
  (entry.isProven ? proven : fresh).add(entry);
  return entry.packed;
}

/** Computes decision values with the model's own packed form. */
export function* decideCached(
  model: ModelRecord,
  x: CsrMatrix,
  options: DecideOptions,
  visit: ChunkVisitor,
): Pausable {
  let entry = entries.get(model);
  if (!entry) {
    entries.set(model, entry = { isBusy: false, isProven: false });
    collected.register(model, entry);
  }
  if (entry.isBusy) yield* waitForOthers(() => !entry.isBusy);
  if (entry.isBusy) return yield* decideOnce(model, x, options, visit);
  const packed = open(entry, model);
  entry.isBusy = true;
  try {
    yield* packed.decide(model, x, options, visit);
  } finally {
    entry.isBusy = false;
  }
}

/** Computes the decision values of a model that is used only this once. */
export function* decideOnce(
  model: ModelRecord,
  x: CsrMatrix,
  options: DecideOptions,
  visit: ChunkVisitor,
): Pausable {
  const packed = new PackedModel(sharedEngine(), model, ErrorBound);
  try {
    yield* packed.decide(model, x, options, visit);
  } finally {
    packed.close();
  }
}
