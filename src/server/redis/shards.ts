// A script may touch only the keys of one slot, so each shard's keys share a hash tag.
import { hash } from 'node:crypto';

const SLOTS = 16_384;

export const hasHashTag = (prefix: string): boolean => /^[^{]*\{[^}]+\}/.test(prefix);

/** CRC-16/XMODEM, as the Cluster specification has it. */
function slotOf(tag: string): number {
  let crc = 0;
  for (const byte of Buffer.from(tag)) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit += 1) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc % SLOTS;
}

/**
 * The first number whose slot is in the middle half of this shard's part of all slots. Nodes usually own
 * equal ranges.
 */
function tagFor(shard: number, count: number): number {
  for (let tag = 0; ; tag += 1) {
    const place = (slotOf(String(tag)) * count) / SLOTS - shard;
    if (place >= 0.25 && place < 0.75) return tag;
  }
}

export function prefixesOf(prefix: string, count: number, isCluster: boolean): string[] {
  if (count > 1)
    return Array.from(
      { length: count },
      (_, shard) => `${prefix}${count}:{${tagFor(shard, count)}}`,
    );
  return [isCluster && !hasHashTag(prefix) ? `{${prefix || 'headwater'}}` : prefix];
}

export const shardOf = (key: string, count: number): number =>
  count === 1 ? 0 : Number.parseInt(hash('sha256', key).slice(0, 8), 16) % count;
