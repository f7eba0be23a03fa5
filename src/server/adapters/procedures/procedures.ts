// The engine's calls on the server. The engine joins them and stores their results, as it does in the
// browser. This adapter enters each call in the ledger, and offers the public results that are already at
// hand.
import type { IncomingMessage } from 'node:http';
import { peek } from '../../../shared/engine/advance.js';
import { Cache, type Entry } from '../../../shared/engine/cache.js';
import { storeOutcome } from '../../../shared/engine/flight.js';
import type { Flight, Read, Run, Runtime } from '../../../shared/engine/model.js';
import { toResult } from '../../../shared/engine/query.js';
import { slotOf } from '../../../shared/engine/slots.js';
import type { Outcome, Target } from '../../../shared/engine/source.js';
import type { FetchClient } from '../../../shared/types.js';
import { isDenial } from '../../ledger/callGroup.js';
import { NEVER, type Adapter, type Ledger } from '../../ledger/ledger.js';
import { Load } from '../../ledger/load.js';
import type { Plan } from '../../plans/types.js';
import type { Ahead, PublicCalls } from '../publicCalls.js';
import { callOnServer, type ServerProcedure } from './onServer.js';

interface Parts {
  runtime: Runtime;
  req: IncomingMessage;
  signal: AbortSignal;
  onServer: readonly ServerProcedure[] | undefined;
}

export class Procedures implements Adapter {
  private readonly counts = { all: 0, private: 0 };
  private readonly stored: Cache;
  /** The tags of the entries that `lookUp` read. Those entries may have no slot for `tags()` to find. */
  private readonly tagsRead = new Set<string>();
  private readonly hasPrefetched: boolean;

  constructor(
    private readonly ledger: Ledger,
    private readonly parts: Parts,
    readonly publicCalls: PublicCalls,
    readonly plan: Plan | undefined,
  ) {
    this.stored = new Cache(parts.runtime.getState);
    this.hasPrefetched = [...parts.runtime.slots.values()].some(({ source }) => !source.public);
  }

  /** `given` is the client that the app put in the store, which may wrap the page's. */
  call({ slot, promise }: Flight, given: FetchClient | undefined): PromiseLike<unknown> {
    const { ledger, counts } = this;
    const { source, args } = slot;
    const { name } = source;
    ledger.count('loads', name);
    if (ledger.isOver) return NEVER;
    const { fetchClient: own } = ledger.page;
    const hasOwnClient = source.public || !given || given === own;
    const load = new Load({ name, hasOwnClient, isWatched: source.public });
    let result: PromiseLike<unknown>;
    if (source.public) result = this.publicCalls.call(slot, load.own);
    else {
      const { runtime, req, signal, onServer } = this.parts;
      const fetchClient = hasOwnClient ? ledger.calls.bind(own, load.own) : given!;
      const context = { name, args, fetchClient, getState: runtime.getState, signal };
      result = ledger.calls.runAs(load, () => callOnServer(onServer, source, context, req));
      counts.private += 1;
    }
    counts.all += 1;
    ledger.enter(load, result, promise);
    return result;
  }

  /** Makes a thunk or a saga that reads a procedure depend on that read, as on a call of its own. */
  noteRead(read: Read, isRendering: boolean): void {
    this.ledger.calls.include(isRendering, () => toResult(read).promise);
  }

  /**
   * Finds a typed procedure's entry by its key. With `mayAdmit`, a missing entry is filled from a public
   * result that is at hand.
   */
  lookUp(target: Target, mayAdmit: boolean): Entry | Outcome | undefined {
    const ahead = mayAdmit ? this.publicCalls.find(target) : undefined;
    const { draft = this.stored } = this.parts.runtime;
    const entry = draft.get(target.source, (ahead ?? target).key);
    if (entry?.tags) for (const tag of entry.tags) this.tagsRead.add(tag);
    return entry ?? (ahead && this.admit(target, ahead));
  }

  /** Adds a missing entry to the draft, and gives the outcome, if the entry's call has a result at hand. */
  admit({ source, args }: Target, { key, id }: Ahead): Outcome | undefined {
    const { runtime } = this.parts;
    if (this.ledger.isOver) return undefined;
    const slot = slotOf(runtime, source, args, key, id);
    const outcome = slot.flight ? undefined : this.publicCalls.take(slot);
    if (!outcome) return undefined;
    this.ledger.count('loads', source.name);
    this.ledger.noteOutcome(source.name, 'error' in outcome && isDenial(outcome.error));
    return storeOutcome(runtime, (runtime.draft ??= new Cache(runtime.getState)), slot, outcome);
  }

  tags(): string[] {
    const { runtime } = this.parts;
    const ofSlots = [...runtime.slots.values()].flatMap((slot) => {
      const entry = peek(runtime, slot);
      // A source with a cache of its own keeps no tags in its entries.
      const own = slot.source.read && entry && slot.source.tags?.(slot.args, entry.data);
      return entry?.tags ?? own ?? [];
    });
    return [...ofSlots, ...this.tagsRead];
  }

  /** Whether the app started a private call before the ledger could watch, as its own prefetching does. */
  hasUnseenCall(): boolean {
    return this.hasPrefetched;
  }

  /** The calls that are still out, among those that these runs are waiting for. */
  callsOutFor(runs: readonly Run[]): Flight[] {
    const { flights } = this.parts.runtime;
    if (flights.size === 0) return [];
    const out = new Set<Flight>();
    for (const { reads } of runs) {
      for (const { flight, isLoading } of reads) {
        if (flight && isLoading && flights.has(flight)) out.add(flight);
      }
    }
    return [...out];
  }

  /** Whether a call that is still out was asked for in one pass, but not in the next. */
  hasAbandoned(before: readonly Run[], now: readonly Run[]): boolean {
    const wanted = new Set(this.callsOutFor(now));
    return this.callsOutFor(before).some((flight) => !wanted.has(flight));
  }

  /** How many loads the page has had so far, not counting those of public procedures. */
  countOfOtherLoads(): number {
    return this.ledger.loads.length - (this.counts.all - this.counts.private);
  }

  /**
   * How many private calls there have been. Missing if the page also waits for things that cannot be counted.
   */
  countOfPrivateCalls(): number | undefined {
    const { ledger, counts } = this;
    return ledger.hasSuspended || ledger.loads.length > counts.all ? undefined : counts.private;
  }
}
