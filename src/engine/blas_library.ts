/** Opens the system's BLAS through Deno's FFI. Each thread opens it for itself. @module */

/** A matrix in the heap, by rows that are `stride` reals apart. */
export interface Operand {
  values: Uint8Array;
  stride: number;
}

/** A library of linear algebra, on one thread. */
export interface Blas {
  readonly path: string;
  /** out = left' * right, or out += that, in reals of `bytes`. The two factors have `depth` rows. */
  multiply(
    bytes: number,
    shape: [rows: number, columns: number, depth: number],
    left: Operand,
    right: Operand,
    out: Operand,
    adds: boolean,
  ): void;
}

type Gemm = (...args: (number | Uint8Array)[]) => void;

/** The part of Deno that is used. Other runtimes lack it. */
export interface Ffi {
  build: { os: string; arch: string };
  permissions: { querySync(permission: { name: "ffi"; path: string }): { state: string } };
  dlopen(path: string, symbols: object): {
    symbols: {
      cblas_sgemm: Gemm;
      cblas_dgemm: Gemm;
      openblas_set_num_threads: ((count: number) => void) | null;
    };
  };
}

const [ROW_MAJOR, AS_IS, TRANSPOSED] = [101, 111, 112];

export function ffi(): Ffi | undefined {
  const { Deno } = globalThis as unknown as { Deno?: Partial<Ffi> };
  return Deno?.dlopen ? Deno as Ffi : undefined;
}

/** It has buffers and no pointers, which a permission for one path would not allow. */
function gemmOf(real: "f32" | "f64"): object {
  const [sizes, matrix] = [Array(6).fill("i32"), ["buffer", "i32"]];
  return { parameters: [...sizes, real, ...matrix, ...matrix, real, ...matrix], result: "void" };
}

/** Throws if the library cannot be loaded. It stays open for as long as the thread lives. */
export function openBlas(path: string): Blas {
  const { symbols } = ffi()!.dlopen(path, {
    cblas_sgemm: gemmOf("f32"),
    cblas_dgemm: gemmOf("f64"),
    openblas_set_num_threads: { parameters: ["i32"], result: "void", optional: true },
  });
  // Our threads share the strips. Its own would compete with them, and ignore the option `threads`.
  symbols.openblas_set_num_threads?.(1);
  return {
    path,
    multiply: (bytes, shape, left, right, out, adds) =>
      (bytes === 4 ? symbols.cblas_sgemm : symbols.cblas_dgemm)(
        ROW_MAJOR,
        TRANSPOSED,
        AS_IS,
        ...shape,
        1,
        left.values,
        left.stride,
        right.values,
        right.stride,
        adds ? 1 : 0,
        out.values,
        out.stride,
      ),
  };
}
