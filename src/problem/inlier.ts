/** A one-class model predicts 1 for a normal row, an inlier, and -1 for an outlier. @module */

/** Whether the labels are all 1 or -1. */
export function areSigns(y: Float64Array): boolean {
  return y.every((label) => label === 1 || label === -1);
}

/**
 * Test labels as 1 for the inlier's and -1 for every other. Those that are 1 and -1 already stay
 * so, since LIBSVM's users give the training rows any label and the test rows these two.
 */
export function againstInlier(y: Float64Array, inlier: number): Float64Array {
  if (inlier !== -1 && y.includes(-1) && areSigns(y)) return y;
  return y.map((label) => label === inlier ? 1 : -1);
}
