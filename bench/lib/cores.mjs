// One core for the server and one for the load, where taskset exists.
import { spawnSync } from 'node:child_process';

const taskset = (...args) => spawnSync('taskset', args.map(String), { encoding: 'utf8' });

/** Such as "0-3,8". */
const allowed = /[\d,-]+(?=\s*$)/.exec(taskset('-cp', process.pid).stdout ?? '')?.[0] ?? '';
// The first and the last are the least likely to be two threads of one core.
const ends = allowed.split(/[,-]/);
const [loadCore, serverCore] = [ends[0], ends.at(-1)];

export const isPinned = ends.length > 1;

export const onServerCore = (command) =>
  isPinned ? ['taskset', '-c', serverCore, ...command] : command;

/** Pins this process, and those it starts, for as long as `work` takes. */
export async function whileOnLoadCore(work) {
  if (isPinned) taskset('-acp', loadCore, process.pid);
  try {
    return await work();
  } finally {
    if (isPinned) taskset('-acp', allowed, process.pid);
  }
}
