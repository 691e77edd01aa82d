// Sequential minimal optimisation with second-order pair selection (Fan, Chen and Lin 2005).
//
// Work area, for each vector of variables: [gradient, riseBar, fallBar, diagonal], 64 bytes.
// A bar is 0 where the variable may move that way and huge where it may not, so adding it to the
// gradient takes the variable out of a search with no branch. A search carries each variable's
// index in the low bits of its value, so one minimum or maximum gives both.
import * as R from "../subproblem_record";
import { broadcast, field, foldMax, foldMin, madd } from "../../engine/kernel/assembly/lanes";

const GRADIENT = 0;
const RISE_BAR = 16;
const FALL_BAR = 32;
const DIAGONAL = 48;
const INDEX_MASK = (1 << R.SUB_INDEX_BITS) - 1;
/** Stands in for a curvature that is not positive. */
const LEAST_CURVATURE: f64 = 1e-12;
/** A step this close to a bound, as a share of its length, lands on it. */
const SNAP: f64 = 1e-13;

// Results of `findFalling` besides the index.
let widestGap: f64 = 0;
let bestGain: f64 = 0;

function huge<T>(): f64 {
  return sizeof<T>() == 4 ? 1e30 : 1e300;
}

function integers<T>(value: i32): v128 {
  return sizeof<T>() == 4 ? i32x4.splat(value) : i64x2.splat(value);
}

/** The indices of the variables in the vector at byte offset `at` of a block row. */
function indicesAt<T>(at: usize): v128 {
  const lanes = sizeof<T>() == 4 ? i32x4(0, 1, 2, 3) : i64x2(0, 1);
  return i32x4.add(lanes, integers<T>(<i32> (at / sizeof<T>())));
}

function tagged(value: v128, keep: v128, indices: v128): v128 {
  return v128.or(v128.and(value, keep), indices);
}

function tagOf(v: v128): usize {
  return <usize> (i32x4.extract_lane(v, 0) & INDEX_MASK);
}

/** The address of one variable's gradient in the work area. */
function slot<T>(work: usize, index: usize): usize {
  const at = index * sizeof<T>();
  return work + ((at & ~15) << 2) + (at & 15);
}

/** gradient += step * (rowI - rowJ). Returns the variable of least gradient that may rise. */
function updateAndFindRising<T>(
  work: usize,
  from: usize,
  to: usize,
  rowI: usize,
  rowJ: usize,
  step: f64,
): usize {
  const scale = broadcast<T>(step), keep = integers<T>(~INDEX_MASK);
  const stride = integers<T>(16 / <i32> sizeof<T>());
  let indices = indicesAt<T>(from), least = broadcast<T>(4 * huge<T>());
  for (let at = from, w = work + (from << 2); at < to; at += 16, w += 64) {
    const bar = v128.load(w, RISE_BAR);
    const change = v128.sub<T>(v128.load(rowI + at), v128.load(rowJ + at));
    const gradient = madd<T>(scale, change, v128.load(w, GRADIENT));
    v128.store(w, gradient, GRADIENT);
    least = v128.pmin<T>(least, tagged(v128.add<T>(gradient, bar), keep, indices));
    indices = i32x4.add(indices, stride);
  }
  return tagOf(foldMin<T>(least));
}

/** Returns the partner of i that gains most: the largest (g_j - g_i)^2 / (K_ii + K_jj - 2 K_ij). */
function findFalling<T>(work: usize, from: usize, to: usize, i: usize, rowI: usize): usize {
  const own = slot<T>(work, i);
  const ownGradient = v128.splat<T>(<T> (load<T>(own, GRADIENT) + load<T>(own, RISE_BAR)));
  const ownDiagonal = v128.splat<T>(load<T>(own, DIAGONAL));
  const zero = broadcast<T>(0), floor = broadcast<T>(LEAST_CURVATURE), minusTwo = broadcast<T>(-2);
  const keep = integers<T>(~INDEX_MASK), stride = integers<T>(16 / <i32> sizeof<T>());
  let indices = indicesAt<T>(from), widest = zero, best = zero;
  for (let at = from, w = work + (from << 2); at < to; at += 16, w += 64) {
    const diagonals = v128.add<T>(v128.load(w, DIAGONAL), ownDiagonal);
    const curvature = v128.pmax<T>(madd<T>(v128.load(rowI + at), minusTwo, diagonals), floor);
    const gradient = v128.add<T>(v128.load(w, GRADIENT), v128.load(w, FALL_BAR));
    const slope = v128.pmax<T>(v128.sub<T>(gradient, ownGradient), zero);
    widest = v128.pmax<T>(widest, slope);
    const gain = v128.div<T>(v128.mul<T>(slope, slope), curvature);
    best = v128.pmax<T>(best, tagged(gain, keep, indices));
    indices = i32x4.add(indices, stride);
  }
  best = foldMax<T>(best);
  widestGap = <f64> v128.extract_lane<T>(foldMax<T>(widest), 0);
  bestGain = <f64> v128.extract_lane<T>(v128.and(best, keep), 0);
  return tagOf(best);
}

/** `value` is the address of the variable's value; its bounds follow at steps of `column` bytes. */
function setValue<T>(own: usize, value: usize, column: usize, next: f64): void {
  store<f64>(value, next);
  store<T>(own, <T> (next < load<f64>(value + 2 * column) ? 0 : huge<T>()), RISE_BAR);
  store<T>(own, <T> (next > load<f64>(value + column) ? 0 : -huge<T>()), FALL_BAR);
}

/** Raises variable i and lowers j by the best amount that their bounds allow, and returns it. */
function movePair<T>(sub: usize, i: usize, j: usize, between: f64): f64 {
  const column = field(sub, R.SUB_COUNT) << 3;
  const valueI = field(sub, R.SUB_VARIABLES) + column + (i << 3);
  const valueJ = field(sub, R.SUB_VARIABLES) + column + (j << 3);
  const ownI = slot<T>(field(sub, R.SUB_WORK), i), ownJ = slot<T>(field(sub, R.SUB_WORK), j);
  const curvature = <f64> load<T>(ownI, DIAGONAL) + <f64> load<T>(ownJ, DIAGONAL) - 2 * between;
  const slope = <f64> load<T>(ownJ, GRADIENT) - <f64> load<T>(ownI, GRADIENT);
  const top = load<f64>(valueI + 2 * column), bottom = load<f64>(valueJ + column);
  const roomI = top - load<f64>(valueI), roomJ = load<f64>(valueJ) - bottom;
  let step = slope / (curvature > 0 ? curvature : LEAST_CURVATURE);
  if (roomI < step) step = roomI;
  if (roomJ < step) step = roomJ;
  const reach = step * (1 + SNAP);
  setValue<T>(ownI, valueI, column, roomI <= reach ? top : load<f64>(valueI) + step);
  setValue<T>(ownJ, valueJ, column, roomJ <= reach ? bottom : load<f64>(valueJ) - step);
  return step;
}

function optimizeAs<T>(sub: usize): i32 {
  const count = field(sub, R.SUB_COUNT), work = field(sub, R.SUB_WORK);
  const block = field(sub, R.SUB_BLOCK), stride = field(sub, R.SUB_STRIDE);
  const variables = field(sub, R.SUB_VARIABLES);
  for (let k: usize = 0; k < count; k++) {
    const own = slot<T>(work, k), value = variables + (count + k << 3);
    store<T>(own, <T> load<f64>(variables + (k << 3)), GRADIENT);
    store<T>(own, load<T>(block + k * stride + k * sizeof<T>()), DIAGONAL);
    setValue<T>(own, value, count << 3, load<f64>(value));
  }

  const split = field(sub, R.SUB_SPLIT) * sizeof<T>(), end = count * sizeof<T>();
  const tolerance = load<f64>(sub + R.SUB_TOLERANCE);
  const maxSteps = <i32> field(sub, R.SUB_MAX_STEPS);
  let rowI = block, rowJ = block, step: f64 = 0, steps = 0;
  for (;; steps++) {
    let i: usize = 0, j: usize = 0, gain: f64 = 0, gap: f64 = 0;
    for (let from: usize = 0, to = split != 0 ? split : end; from < end; from = to, to = end) {
      const rising = updateAndFindRising<T>(work, from, to, rowI, rowJ, step);
      const falling = findFalling<T>(work, from, to, rising, block + rising * stride);
      if (widestGap > gap) gap = widestGap;
      if (bestGain > gain) {
        gain = bestGain;
        i = rising;
        j = falling;
      }
    }
    if (gap < tolerance || gain == 0 || steps == maxSteps) break;
    rowI = block + i * stride;
    rowJ = block + j * stride;
    step = movePair<T>(sub, i, j, <f64> load<T>(rowI + j * sizeof<T>()));
  }
  for (let k: usize = 0; k < count; k++) {
    store<f64>(variables + (k << 3), <f64> load<T>(slot<T>(work, k), GRADIENT));
  }
  return steps;
}

export function optimize(sub: usize): i32 {
  return field(sub, R.SUB_BYTES) == 4 ? optimizeAs<f32>(sub) : optimizeAs<f64>(sub);
}
