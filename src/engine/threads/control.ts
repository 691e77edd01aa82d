/**
 * The words through which threads coordinate, as indices into one Int32Array in the heap.
 * Groups that different threads write lie in different cache lines.
 * @module
 */

export const MAX_THREADS = 64;

/** Counts events that an idle thread should look at. Idle threads sleep on it. */
export const SIGNAL = 0;
/** The number of threads that sleep on SIGNAL. */
export const SLEEPERS = 1;
/** The heap's size in 64 KiB pages. */
export const PAGES = 2;
/** The number of threads that have been started, the main one included. */
export const THREADS = 3;
/** The number of workers that have no task, and so can help with strips. */
export const IDLE = 4;
/** 1 once a worker has failed. The others then exit. */
export const STOPPED = 5;
/** 1 once the workers are told to exit. The main thread finishes what they leave. */
export const CLOSED = 6;
/** The number of threads that may be inside the BLAS library. */
export const IN_BLAS = 7;

/** The address of the batch of tasks on offer, or 0. */
export const BATCH = 16;
/** The length of the failed worker's message, which starts at MESSAGE. */
export const MESSAGE_LENGTH = 17;
export const MESSAGE = 32;
export const MESSAGE_BYTES = 384;

const STATUSES = 128;
const STATUS_WORDS = 32;
export const CONTROL_WORDS = STATUSES + MAX_THREADS * STATUS_WORDS;

/** The first word of a thread's status, on which it offers the strips of one job. */
export function statusOf(thread: number): number {
  return STATUSES + thread * STATUS_WORDS;
}

export const UNCLAIMED = 0;
export const UNFINISHED = 1;
export const JOB = 2;
/** One past the last strip that no helper has taken. */
export const END_STRIP = 3;
/** Only threads numbered below this may help. */
export const HELPER_LIMIT = 4;
/** Rises whenever the thread gets something done. */
export const HEARTBEAT = 16;
/** 1 while a worker may be reading the batch on offer. */
export const VISITING = 17;
/** Whether a worker is there: one of the three values below. */
export const STATE = 18;
export const ABSENT = 0;
export const STARTING = 1;
export const RUNNING = 2;
