const startedAt = Number(process.env.BENCH_STARTED_AT ?? performance.timeOrigin);
let lastStep;

/** Prints a line for each step. On a terminal it also shows, in place, what the step is at. */
export function progress(step, detail) {
  const seconds = Math.floor((Date.now() - startedAt) / 1000);
  const clock = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
  const { stderr } = process;
  if (stderr.isTTY) stderr.write('\r\x1b[K');
  if (step !== lastStep) stderr.write(`[${clock}] ${step}\n`);
  if (stderr.isTTY && detail) stderr.write(`       ${detail}`);
  lastStep = step;
}
