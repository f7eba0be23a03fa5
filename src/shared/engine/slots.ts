// Finding the live side of an entry.
import { copyArgs, keyOf } from './key.js';
import type { Runtime, Slot } from './model.js';
import { idOf, type Source } from './source.js';

/** A slot that nothing else can find or join, as a write needs. */
export const createSlot = (source: Source, args: unknown, key = '', id = ''): Slot => ({
  source,
  args,
  key,
  id,
  openCalls: 0,
  writesFrom: 0,
  readers: 0,
  reservedUntil: 0,
});

export function slotOf(
  runtime: Pick<Runtime, 'slots' | 'server'>,
  source: Source,
  args: unknown,
  key = keyOf(args),
  id = idOf(source, key),
): Slot {
  let slot = runtime.slots.get(id);
  // The browser may call again much later, after the app has changed `args` in place. So the slot
  // keeps a copy.
  const keepsCopy = source.isManaged && !runtime.server;
  if (!slot) {
    slot = createSlot(source, keepsCopy ? copyArgs(args) : args, key, id);
    runtime.slots.set(id, slot);
  } else if (!keepsCopy || keyOf(slot.args) !== key) {
    // A copy still shares any instance of the app's classes, which may have changed and no longer fit
    // the key.
    slot.args = args;
  }
  slot.source = source;
  return slot;
}
