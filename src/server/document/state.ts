// Everything that the page carries as data is written here.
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
import { isFromUpstream, redactError } from './redact.js';

function encodeFor(page: Page, name: string, value: unknown): unknown {
  const { types, maxStateBytes: maxBytes } = page.settings;
  const redact = (error: Error): unknown =>
    page.redacted.get(error) ?? (isFromUpstream(error) ? redactError(error) : error);
  return encode(value, { name, types, maxBytes, redact });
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
  const encoded = encodeFor(page, 'state', sent);
  page.tracer?.noteState(sent, encoded);
  return dataElement(page, `id="${STATE_ID}"`, { version: STATE_VERSION, state: encoded, ...rest });
}

export const lateElement = (page: Page, id: string, outcome?: Outcome): string =>
  dataElement(page, LATE_ATTRIBUTE, { id, outcome: outcome && encodeFor(page, 'late', outcome) });
