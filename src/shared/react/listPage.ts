// One page of an infinite list, which stays on screen after a refresh has replaced its entry.
import { Cache, type Entry } from '../engine/cache.js';
import type { Entries, Layer, Slot, Traffic } from '../engine/model.js';
import { applyLayers } from '../engine/optimistic.js';

export interface Page {
  slot: Slot;
  /** As stored, without patches. */
  entry: Entry;
  calledAt: number;
  /** The store has dropped this page, or has a page of a newer chain in its place. */
  isReplaced?: boolean;
  /** The patches that were pending when the page was last read. */
  layers?: Layer[];
}

export const calledAtOf = (slot: Slot): number => slot.result?.calledAt ?? 0;

export const hasData = (entry: Entry | undefined): entry is Entry =>
  entry !== undefined && (!entry.error || 'data' in entry);

export const storedAt = (runtime: Entries, { source, key }: Slot): Entry | undefined =>
  (runtime.draft ?? new Cache(runtime.getState)).get(source, key);

/**
 * A page's data. It follows direct writes until a call replaces the page, and patches for as long as
 * it shows.
 */
export function dataOf(runtime: Entries & Traffic, page: Page): unknown {
  const slot = runtime.slots.get(page.slot.id);
  const layers = slot?.overlay?.layers;
  page.isReplaced ||= slot !== page.slot || calledAtOf(slot) !== page.calledAt;
  const live = page.isReplaced ? undefined : storedAt(runtime, page.slot);
  const confirmed = page.layers?.filter((one) => one.isConfirmed && !layers?.includes(one));
  if (hasData(live)) page.entry = live;
  else if (confirmed?.length) page.entry = applyLayers(page.entry, confirmed);
  page.layers = layers;
  return (slot?.overlay?.show(page.entry) ?? page.entry).data;
}
