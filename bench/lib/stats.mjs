export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

/** Divides round by round. Gives nothing if either side was not measured. */
export const ratios = (above, below) =>
  above && below && above.map((value, round) => value / below[round]);
