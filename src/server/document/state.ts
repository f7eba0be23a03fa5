// Everything that the page carries as data is written here.
import { findBranches } from '../../shared/engine/cache.js';
import { toRecord } from '../../shared/errors/record.js';
import { isPlainObject } from '../../shared/values.js';
import { encode } from '../../shared/state/encode.js';
import {
  LATE_ATTRIBUTE,
  STATE_ID,
  STATE_VERSION,
  type LateResult,
  type PageState,
} from '../../shared/state/format.js';
import type { Outcome } from '../../shared/engine/source.js';
import type { Page } from '../request/page.js';
import { isSerializedError, redactIfFromUpstream } from './redact.js';

function encodeFor(
  page: Page,
  name: string,
  value: unknown,
  swaps = new Map<unknown, object>(),
): unknown {
  const { types, maxStateBytes: maxBytes } = page.settings;
  const redact = (error: Error): unknown => page.redacted.get(error) ?? redactIfFromUpstream(error);
  for (const [error, shown] of page.redacted) {
    if (isSerializedError(error)) swaps.set(error, toRecord(shown));
  }
  return encode(value, { name, types, maxBytes, redact, swaps });
}

/** Results are stored as they arrive. Sorted, the same data gives the same page, and the same ETag. */
function sortKeys(value: unknown, levels: number): unknown {
  if (levels === 0 || !isPlainObject(value)) return value;
  const keys = Object.keys(value).sort();
  return Object.fromEntries(keys.map((key) => [key, sortKeys(value[key], levels - 1)]));
}

/** A data block never runs, so it needs no nonce. With no `<`, nothing in it can end it early. */
function dataElement(page: Page, attribute: string, data: PageState | LateResult): string {
  const json = JSON.stringify(data)
    .replaceAll('<', '\\u003c')
    .replaceAll('\u2028', '\\u2028')
    .replaceAll('\u2029', '\\u2029');
  const { maxStateBytes } = page.settings;
  if (json.length * 3 > maxStateBytes && Buffer.byteLength(json) > maxStateBytes) {
    throw new Error(
      `Cannot serialise state: it passes maxStateBytes (${maxStateBytes}). Load less, or use dehydrate.`,
    );
  }
  return `<script type="application/json" ${attribute}>${json}</script>`;
}

export const dehydrate = ({ settings, req }: Page, state: unknown): unknown =>
  settings.dehydrate ? settings.dehydrate(state, { req }) : state;

export function stateElement(
  page: Page,
  state: unknown,
  rest: Pick<PageState, 'late' | 'isEmpty'>,
): string {
  const sent = dehydrate(page, state);
  const used = new Set(Array.from(page.runtime.slots.values(), ({ source }) => source.slice));
  const swaps = new Map(
    findBranches(sent, used).map((branch) => [branch, sortKeys(branch, 2) as object]),
  );
  const encoded = encodeFor(page, 'state', sent, swaps);
  page.tracer?.noteState(sent, encoded);
  return dataElement(page, `id="${STATE_ID}"`, { version: STATE_VERSION, state: encoded, ...rest });
}

export const lateElement = (page: Page, id: string, outcome?: Outcome): string =>
  dataElement(page, LATE_ATTRIBUTE, { id, outcome: outcome && encodeFor(page, 'late', outcome) });
