/**
 * Long work is written once, as a generator that pauses every few milliseconds. The two drivers
 * here turn it into a blocking call or into one that leaves the event loop free.
 */
export type Pausable<Result = void> = Generator<void, Result, void>;

/** How long all asynchronous work together holds the event loop before other callbacks run. */
const SLICE_MS = 25;

/** Each function runs some work up to its next pause, and returns whether more is left. */
const queue: (() => boolean)[] = [];
let nextSlice: ReturnType<typeof setTimeout> | undefined;
/** `mayWait`: the running work is sliced, not blocking. `isWaiting`: it gave up its turn. */
let mayWait = false;
let isWaiting = false;

/** Runs the work to its end. */
export function runBlocking<Result>(work: Pausable<Result>, signal?: AbortSignal): Result {
  const outer = mayWait;
  mayWait = false;
  try {
    for (;;) {
      const next = advance(work, signal);
      if (next.done) return next.value;
    }
  } finally {
    mayWait = outer;
  }
}

/** Runs the work in slices, between which timers and input are served. */
export function runSliced<Result>(work: Pausable<Result>, signal?: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    queue.push(() => {
      try {
        const next = advance(work, signal);
        if (next.done) resolve(next.value);
        return !next.done;
      } catch (error) {
        reject(error);
        return false;
      }
    });
    nextSlice ??= setTimeout(runSlice);
  });
}

/** The result of some work that needs pauses, or that was done at once. */
export function* resultOf<Result>(work: Pausable<Result> | Result): Pausable<Result> {
  return typeof (work as Pausable)?.next === "function"
    ? yield* work as Pausable<Result>
    : work as Result;
}

/** Runs the work up to a time on the clock of `performance.now`, and drops it if it is not done. */
export function* until<Result>(
  deadline: number,
  work: Pausable<Result>,
): Pausable<Result | undefined> {
  try {
    for (;;) {
      const next = work.next();
      if (next.done) return next.value;
      if (performance.now() > deadline) return undefined;
      yield;
    }
  } finally {
    work.return(undefined as Result);
  }
}

/**
 * Lets other asynchronous work go on until `isReady`. Blocking work cannot wait, since nothing else
 * runs meanwhile, so for it this returns at once.
 */
export function* waitForOthers(isReady: () => boolean): Pausable {
  while (mayWait && !isReady()) {
    isWaiting = true;
    yield;
  }
}

/** The work at the front of the queue runs until the slice ends, and then goes to the back. */
function runSlice(): void {
  const deadline = performance.now() + SLICE_MS;
  // Set the next timer now, so that it is due when the slice ends. Setting it then would idle 2 ms.
  nextSlice = setTimeout(runSlice);
  mayWait = true;
  for (let left = queue.length; left > 0 && performance.now() < deadline; left--) {
    const resume = queue.shift()!;
    let hasMore: boolean;
    isWaiting = false;
    do hasMore = resume(); while (hasMore && !isWaiting && performance.now() < deadline);
    if (hasMore) queue.push(resume);
  }
  mayWait = false;
  if (queue.length > 0) return;
  clearTimeout(nextSlice);
  nextSlice = undefined;
}

/** An abort is thrown inside the generator, so that its `finally` blocks release what it holds. */
function advance<Result>(
  work: Pausable<Result>,
  signal?: AbortSignal,
): IteratorResult<void, Result> {
  return signal?.aborted ? work.throw(signal.reason) : work.next();
}
