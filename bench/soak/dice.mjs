import { createHash } from 'node:crypto';

/** A number in [0, 1) that depends only on its arguments, so a seed fixes every roll in any order. */
export const roll = (...parts) =>
  createHash('sha256').update(parts.join(' ')).digest().readUInt32BE() / 2 ** 32;
