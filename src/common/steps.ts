/**
 * Long work is written once, as a generator that pauses every few milliseconds. The two drivers
 * here turn it into a blocking call or into one that leaves the event loop free.
 */
export type Steps<Result = void> = Generator<void, Result, void>;

/** How long all asynchronous work together holds the event loop before other callbacks run. */
const SLICE_MS = 25;

/** Each function takes one step of some asynchronous work, and returns whether more is left. */
const queue: (() => boolean)[] = [];
let isScheduled = false;
/** Whether the step that runs now may wait for other work, and whether it has just done so. */
let mayWait = false;
let isWaiting = false;

/** Runs the work to its end. */
export function runBlocking<Result>(steps: Steps<Result>, signal?: AbortSignal): Result {
  const outer = mayWait;
  mayWait = false;
  try {
    for (;;) {
      const next = advance(steps, signal);
      if (next.done) return next.value;
    }
  } finally {
    mayWait = outer;
  }
}

/** Runs the work in slices, between which timers and input are served. */
export function runSliced<Result>(steps: Steps<Result>, signal?: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    queue.push(() => {
      try {
        const next = advance(steps, signal);
        if (next.done) resolve(next.value);
        return !next.done;
      } catch (error) {
        reject(error);
        return false;
      }
    });
    schedule();
  });
}

/**
 * Lets other asynchronous work go on until `isReady`. Blocking work cannot wait, since nothing else
 * runs meanwhile, so for it this returns at once.
 */
export function* waitForOthers(isReady: () => boolean): Steps {
  while (mayWait && !isReady()) {
    isWaiting = true;
    yield;
  }
}

function schedule(): void {
  if (isScheduled || queue.length === 0) return;
  isScheduled = true;
  // Not setImmediate: in Deno, a chain of those keeps signals from being delivered.
  setTimeout(runSlice);
}

/** The work at the front of the queue runs until the slice ends, and then goes to the back. */
function runSlice(): void {
  const deadline = performance.now() + SLICE_MS;
  mayWait = true;
  for (let left = queue.length; left > 0 && performance.now() < deadline; left--) {
    const step = queue.shift()!;
    let hasMore: boolean;
    isWaiting = false;
    do hasMore = step(); while (hasMore && !isWaiting && performance.now() < deadline);
    if (hasMore) queue.push(step);
  }
  mayWait = isScheduled = false;
  schedule();
}

/** An abort is thrown inside the generator, so that its `finally` blocks release what it holds. */
function advance<Result>(steps: Steps<Result>, signal?: AbortSignal): IteratorResult<void, Result> {
  return signal?.aborted ? steps.throw(signal.reason) : steps.next();
}
