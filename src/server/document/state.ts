// Everything that the page carries as data is written here.
import type { IncomingMessage } from 'node:http';
import { isDeepStrictEqual } from 'node:util';
import { Cache, findBranch, findBranches, type Slice } from '../../shared/engine/cache.js';
import type { Flight, Runtime } from '../../shared/engine/model.js';
import { readEntry, type Outcome } from '../../shared/engine/source.js';
import { isExpectedError } from '../../shared/errors/http.js';
import { slice as proceduresSlice } from '../../shared/procedures/registry.js';
import { encodeWithVersion } from '../../shared/state/encode.js';
import {
  LATE_ATTRIBUTE,
  STATE_ID,
  type LateResult,
  type PageState,
} from '../../shared/state/format.js';
import { withoutProcessState } from '../../shared/state/processState.js';
import { isPlainObject, type Fields } from '../../shared/values.js';
import type { Ledger } from '../ledger/ledger.js';
import type { Settings } from '../options.js';
import type { Failures } from '../visit/failures.js';
import type { Tracer } from '../trace/tracer.js';
import type { Pass } from '../walk/pass.js';

export interface StateElement {
  html: string;
  promisesLateData: boolean;
}

/** Results are stored as they arrive. Sorted, the same data gives the same page, and the same ETag. */
function sortKeys(value: unknown, levels: number): unknown {
  if (levels === 0 || !isPlainObject(value)) return value;
  // Without a prototype, even a key named `__proto__` is assigned as data.
  const sorted = Object.create(null) as Fields;
  for (const key of Object.keys(value).sort()) sorted[key] = sortKeys(value[key], levels - 1);
  return Object.setPrototypeOf(sorted, Object.prototype);
}

export class StateWriter {
  constructor(
    private readonly settings: Pick<Settings, 'dehydrate' | 'types' | 'maxStateBytes'>,
    private readonly req: IncomingMessage,
    private readonly runtime: Pick<Runtime, 'getState' | 'slots'>,
    private readonly failures: Failures,
    private readonly tracer: Tracer | undefined,
  ) {}

  stateElement(
    pass: Pick<Pass, 'state' | 'markup'>,
    ledger: Pick<Ledger, 'visible' | 'notes'>,
    late: PageState['late'],
  ): StateElement {
    const sent = withoutProcessState(this.dehydrate(ledger.visible(pass.state)));
    const used = new Set<Slice>();
    for (const { source } of this.runtime.slots.values()) used.add(source.slice);
    const branches = findBranches(sent, used);
    const sorted = new Map(branches.map((branch) => [branch, sortKeys(branch, 2) as object]));
    const { version, data } = this.encode('state', sent, sorted);
    this.tracer?.noteState(sent, data);
    const isEmpty = pass.markup ? undefined : true;
    const page: PageState = { version, state: data, late, ...ledger.notes(), isEmpty };
    const html = this.dataElement(`id="${STATE_ID}"`, page);
    return { html, promisesLateData: late !== undefined };
  }

  /**
   * Why a part of the state cannot be serialised. Gives nothing if it can, or if `dehydrate` removes the
   * problem.
   */
  findProblem(part: unknown, name: string): string | undefined {
    const problemWith = (value: unknown): string | undefined => {
      try {
        return void this.encode(name, value);
      } catch (error) {
        return (error as Error).message;
      }
    };
    const problem = problemWith(part);
    if (!problem || !this.settings.dehydrate) return problem;
    return problemWith(this.dehydrate(this.runtime.getState())) && problem;
  }

  /** Filters `flights` to the calls whose branch of the state `dehydrate` keeps. */
  withBranchSent(state: unknown, flights: Flight[]): Flight[] {
    const sent = this.dehydrate(state);
    return flights.filter(({ slot }) => findBranch(sent, slot.source.slice));
  }

  lateElement(flight: Flight): string {
    const outcome = this.outcomeToSend(flight);
    if (!outcome) return this.leftToBrowser(flight);
    const { version, data } = this.encode('late', outcome);
    const result = { id: flight.slot.id, outcome: data, ...(version > 1 && { version }) };
    return this.dataElement(LATE_ATTRIBUTE, result);
  }

  /** Tells the browser to make a late call itself. */
  leftToBrowser({ slot }: Flight): string {
    return this.dataElement(LATE_ATTRIBUTE, { id: slot.id });
  }

  /** A late result must show no more than the state would have, had it been in time. */
  private outcomeToSend({ slot, outcome }: Flight): Outcome | undefined {
    // A failure is left for the browser to try.
    if (!outcome || ('error' in outcome && !isExpectedError(outcome.error))) return undefined;
    const { getState } = this.runtime;
    const stored = readEntry(new Cache(getState), slot);
    // The result of a call that caught a failure is stored as stale, and is left to the browser too.
    if (stored?.stale && 'data' in outcome) return undefined;
    // A procedure that keeps its own cache may have kept only part of the result.
    const isPartlyKept =
      slot.source.slice === proceduresSlice &&
      'data' in outcome &&
      !isDeepStrictEqual(stored?.data, outcome.data);
    const sent = this.dehydrate(getState());
    if (isPartlyKept || !findBranch(sent, slot.source.slice)) return undefined;
    return isDeepStrictEqual(readEntry(new Cache(() => sent), slot), stored) ? outcome : undefined;
  }

  private dehydrate(state: unknown): unknown {
    const { settings, req } = this;
    return settings.dehydrate ? settings.dehydrate(state, { req }) : state;
  }

  private encode(
    name: string,
    value: unknown,
    sorted?: Map<object, object>,
  ): { version: number; data: unknown } {
    const { types, maxStateBytes: maxBytes } = this.settings;
    const { failures } = this;
    const redact = (error: Error): unknown => failures.redactInState(error);
    const swap = (one: object): object | undefined => sorted?.get(one) ?? failures.redactedFor(one);
    return encodeWithVersion(value, { name, types, maxBytes, redact, swap });
  }

  /**
   * A JSON script never runs, so it needs no nonce. Every `<` is escaped, so no data can end the element
   * early.
   */
  private dataElement(attribute: string, data: PageState | LateResult): string {
    const json = JSON.stringify(data)
      .replaceAll('<', '\\u003c')
      .replaceAll('\u2028', '\\u2028')
      .replaceAll('\u2029', '\\u2029');
    const { maxStateBytes } = this.settings;
    if (json.length * 3 > maxStateBytes && Buffer.byteLength(json) > maxStateBytes) {
      throw new Error(
        `Cannot serialise state: it passes maxStateBytes (${maxStateBytes}). Load less, or use dehydrate.`,
      );
    }
    return `<script type="application/json" ${attribute}>${json}</script>`;
  }
}
