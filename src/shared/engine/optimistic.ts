// Optimistic updates are layers over the stored entry, applied in the order they were made. When a mutation
// fails, its layer is taken out and the rest are applied afresh, so overlapping updates roll back correctly.
import { advance } from './advance.js';
import type { Cache, Entry } from './cache.js';
import { supersede } from './cancel.js';
import { scheduleEviction } from './evict.js';
import type { Layer, Runtime, Slot } from './model.js';
import { reuse } from './reuse.js';

function applyOne(data: unknown, layer: Layer): unknown {
  try {
    return layer.applyTo(data);
  } catch (error) {
    // This update may have built on a layer that has since been undone. Skip it, so that readers
    // still get data.
    console.error(error);
    return data;
  }
}

export const applyLayers = (entry: Entry, layers: Layer[]): Entry =>
  'data' in entry ? { ...entry, data: layers.reduce(applyOne, entry.data) } : entry;

function setLayers(slot: Slot, layers: Layer[]): void {
  let last: [Entry, Entry] | undefined;
  const show = (entry: Entry): Entry => {
    if (last?.[0] !== entry) last = [entry, applyLayers(entry, layers)];
    return last[1];
  };
  // Data that arrives after the layers may already include their changes. So keep only the layers
  // that give the same result when applied twice.
  const noteFirstData = (data: unknown): void => {
    for (const layer of layers) {
      const once = applyOne(data, layer);
      if (reuse(once, applyOne(once, layer)) === once) data = once;
      else layer.applyTo = (same) => same;
    }
  };
  slot.overlay = layers.length > 0 ? { layers, show, noteFirstData } : undefined;
}

/** Shows `update` at once, and gives the function that confirms or undoes it. */
export function addLayer(
  runtime: Runtime,
  cache: Cache,
  slot: Slot,
  update: Layer['applyTo'],
): (cache: Cache, isConfirmed: boolean) => void {
  const { source, key } = slot;
  const layer: Layer = { applyTo: update };
  const entry = cache.get(source, key);
  if (slot.flight && entry && 'data' in entry) {
    // The refetch in flight may or may not see the mutation. Drop it, and refetch when the mutation is over.
    slot.flight.resolve(entry.data);
    supersede(runtime, slot);
    cache.set(source, key, { ...entry, stale: true });
  }
  setLayers(slot, [...(slot.overlay?.layers ?? []), layer]);

  return (later, isConfirmed) => {
    layer.isConfirmed = isConfirmed;
    const layers = (slot.overlay?.layers ?? []).filter((one) => one.isConfirmed !== false);
    // A confirmed layer waits for those beneath it, or the order would change.
    const pending = layers.findIndex((one) => !one.isConfirmed);
    const confirmed = layers.splice(0, pending < 0 ? layers.length : pending);
    setLayers(slot, layers);
    const stored = later.get(source, key);
    if (stored && confirmed.length > 0) later.set(source, key, applyLayers(stored, confirmed));
    // A call that began before the mutation ended could bring back the old data, so replace the call.
    if (isConfirmed && slot.flight) advance(runtime, slot, 'refetch');
    scheduleEviction(runtime, slot);
  };
}
