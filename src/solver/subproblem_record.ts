/**
 * The record of a subproblem: a small quadratic program with its whole kernel block. It is compiled
 * as AssemblyScript too, and follows the rules of `engine/kernel/records.ts`.
 * @module
 */

export const SUB_TOLERANCE = 0; // f64
/** The number of variables, a multiple of SUB_PADDING, and at most 2^SUB_INDEX_BITS. */
export const SUB_COUNT = 8;
/** Variables before and from this one, a multiple of SUB_PADDING, keep their own sums. */
export const SUB_SPLIT = 12;
export const SUB_BYTES = 16;
export const SUB_BLOCK = 20;
/** Bytes from one row of the block to the next. */
export const SUB_STRIDE = 24;
/** f64[4][count]: gradient, value, lower bound, upper bound. The first two are updated. */
export const SUB_VARIABLES = 28;
/** Room for 4 * count reals. */
export const SUB_WORK = 32;
export const SUB_MAX_STEPS = 36;
export const SUB_SIZE = 40;
export const SUB_PADDING = 8;
export const SUB_INDEX_BITS = 10;
export const SUB_CAPACITY = 640;
