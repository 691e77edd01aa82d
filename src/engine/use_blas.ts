import { sequence, sum } from "../common/arrays.ts";
import { messageOf, optionOr, show } from "../common/text.ts";
import { type Blas, type Ffi, ffi, openBlas } from "./blas_library.ts";
import { closeWorkers, setBlas } from "./shared_engine.ts";

/** Where the library may be. Whole paths come first, since only they can have a permission. */
function usualPaths({ os, arch }: Ffi["build"]): string[] {
  if (os === "darwin") return ["/System/Library/Frameworks/Accelerate.framework/Accelerate"];
  if (os === "windows") return ["libopenblas.dll", "openblas.dll"];
  return [`/usr/lib/${arch}-linux-gnu/`, "/usr/lib64/", "/usr/lib/", ""]
    .map((folder) => `${folder}libopenblas.so.0`);
}

/** Throws unless a product of small integers is exact. Old libraries err on some new processors. */
export function checkBlas(blas: Blas): Blas {
  const [side, depth] = [256, 128];
  // The factors repeat after 7 and after 5 columns, so the product has only 35 values.
  const leftAt = (k: number, row: number): number => (k + row) % 7;
  const rightAt = (k: number, column: number): number => (2 * k + column) % 5;
  const expected = sequence(35).map((at) =>
    sum(sequence(depth).map((k) => leftAt(k, Math.floor(at / 5)) * rightAt(k, at % 5)))
  );
  for (const Reals of [Float32Array, Float64Array]) {
    const [left, right] = [leftAt, rightAt].map((valueAt) =>
      new Reals(depth * side).map((_, at) => valueAt(Math.floor(at / side), at % side))
    );
    const out = new Reals(side * side);
    const [a, b, c] = [left, right, out].map(({ buffer }) => ({
      values: new Uint8Array(buffer),
      stride: side,
    }));
    blas.multiply(Reals.BYTES_PER_ELEMENT, [side, side, depth], a, b, c, false);
    if (
      out.some((value, at) => value !== expected[Math.floor(at / side) % 7 * 5 + at % side % 5])
    ) {
      throw new Error(`${blas.path} computes wrong products on this machine; a newer one may not`);
    }
  }
  return blas;
}

/**
 * Has the system's BLAS compute large blocks of dense dot products from now on: OpenBLAS, or
 * Accelerate on macOS. That speeds up training, searching and predicting on wide rows, such as
 * embeddings. Only Linux is tested.
 *
 * It needs Deno with `--allow-ffi` or `--allow-ffi=PATH`, and on Debian or Ubuntu
 * `apt install libopenblas0`. If the library cannot be loaded, it rejects and changes nothing.
 *
 * Results agree with those without it within the tolerance, but their last digits may then depend on
 * the threads and the machine. Call it before any work: it replaces the workers, as `closeWorkers`
 * does. OpenBLAS is set to one thread for the whole process, and each of our threads calls it.
 *
 * @param path A library with `cblas_sgemm` and `cblas_dgemm` for 32-bit integers, which several
 * threads may call at once. Default: the system's.
 *
 * @example
 * ```ts
 * import { engineInfo, useBlas } from "@svmkit/svm";
 *
 * await useBlas().catch((error) => console.log(error.message)); // or go on without it
 * console.log(engineInfo().blas); // such as "/usr/lib/x86_64-linux-gnu/libopenblas.so.0"
 * ```
 */
// deno-lint-ignore require-await -- so that every failure is a rejection
export async function useBlas(path?: string): Promise<void> {
  if (path !== undefined && (typeof path !== "string" || path === "")) {
    throw new TypeError(`useBlas takes the path of a library, or nothing, not ${show(path)}`);
  }
  const deno = ffi();
  if (!deno) {
    throw new Error(
      "Cannot load BLAS: that needs Deno's FFI, which this runtime lacks. " +
        `Run with Deno, or leave out ${optionOr("useBlas", "useBlas and --blas")}`,
    );
  }
  // Before the process ends, the workers must have left the library.
  for (const event of ["unload", "error", "unhandledrejection"]) {
    addEventListener(event, closeWorkers);
  }
  const paths = path === undefined ? usualPaths(deno.build) : [path];
  // Where some are allowed, the others must not cause a prompt.
  const allowed = paths.filter((path) =>
    deno.permissions.querySync({ name: "ffi", path }).state === "granted"
  );
  let failure: unknown;
  for (const each of allowed.length > 0 ? allowed : paths) {
    try {
      return setBlas(checkBlas(openBlas(each)));
    } catch (cause) {
      // A library that is there says more by its failure than a path that is not.
      if (!failure || /No such file/.test(messageOf(failure))) failure = cause;
      if ((cause as Error).name !== "NotCapable") continue;
      const whole = /^(\/|\w:)/.test(each) ? each : "PATH and give useBlas that whole path";
      throw new Error(
        `Cannot load BLAS without permission. Run Deno with --allow-ffi, or --allow-ffi=${whole}`,
        { cause },
      );
    }
  }
  throw new Error(
    `Cannot load BLAS (${messageOf(failure)}). Install OpenBLAS, as with ` +
      `"apt install libopenblas0", or give useBlas the path of a library that has cblas_sgemm`,
    { cause: failure },
  );
}
