// How far fresh rows may lie from a claim by chance.
//
// A claim rests on n held-out rows, and is checked on m fresh ones. The two samples are independent,
// so if one row has the variance v, their gap has v / n + v / m. The first term is doubled: the folds
// share training rows, so their errors go together, and the final model is none of theirs, but
// differs from them by an amount that is also of the order 1 / sqrt(n).
//
// A gap may be 5 such deviations, which a normal variable exceeds once in 1.7 million draws. A soak
// of 10,000 cases makes about 40,000 comparisons, and so has a false alarm about once in 40 runs.
// The faults that matter are larger. With 170 rare rows, a recall of 0.8 may come out between 0.53
// and 0.97, so flagging every row is caught. With 600 rows, ranges for 90% must hold 79% to 97%.

const DEVIATIONS = 5;
const FOLD_FACTOR = 2;

/** A mean, and the number of independent rows behind it. */
export interface Estimate {
  value: number;
  count: number;
}

/** How far the fresh value lies above the claimed one, in margins. Beyond 1 or -1 it is no chance. */
function gapOf(gap: number, variance: number, claimed: Estimate, fresh: Estimate) {
  return gap / (DEVIATIONS * Math.sqrt(variance * (FOLD_FACTOR / claimed.count + 1 / fresh.count)));
}

/**
 * For shares. The arcsine of a share's root has v = 1/4 whatever the share, and stays about normal
 * near 0 and 1, where the share itself does not.
 */
export function shareGap(claimed: Estimate, fresh: Estimate) {
  const angleOf = ({ value }: Estimate) => Math.asin(Math.sqrt(value));
  return gapOf(angleOf(fresh) - angleOf(claimed), 1 / 4, claimed, fresh);
}

/**
 * For the mean of skewed losses, whose logarithm is nearer to normal than it is itself. That has
 * v = variance / mean², which the fresh rows give.
 */
export function lossGap(claimed: Estimate, losses: number[]) {
  const fresh = meanOf(losses);
  const variance = meanOf(losses.map((loss) => (loss / fresh.value - 1) ** 2)).value;
  return gapOf(Math.log(fresh.value / claimed.value), variance, claimed, fresh);
}

export function meanOf(values: (number | boolean)[]): Estimate {
  const total = values.reduce<number>((sum, value) => sum + Number(value), 0);
  return { value: total / values.length, count: values.length };
}
