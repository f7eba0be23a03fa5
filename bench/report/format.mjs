import { median } from '../lib/stats.mjs';

/** Three significant digits, or a whole number. */
export function figure(value) {
  if (value === Infinity) return 'timed out';
  const decimals = value >= 100 || value === 0 ? 0 : value >= 10 ? 1 : 2;
  return value.toLocaleString('en', {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
  });
}

/** The median of the rounds, or nothing if they were not measured. */
export const middle = (values, unit = 1) => values && figure(median(values) / unit);

/** The median, then the lowest and the highest round. */
export function spread(values) {
  if (!values || new Set(values).size === 1) return middle(values);
  return `${middle(values)} (${figure(Math.min(...values))}–${figure(Math.max(...values))})`;
}

/** A Markdown table from rows of `{ [heading]: cell }`, without the columns that are empty. */
export function table(rows) {
  const headings = Object.keys(rows[0]).filter((key) => rows.some((row) => row[key] !== undefined));
  const lines = [headings, headings.map(() => '---')];
  for (const row of rows) lines.push(headings.map((key) => row[key] ?? '–'));
  return lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
