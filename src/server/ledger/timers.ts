// The timers that a load with no promise starts. While any of them is set, that load may go on.
import { createHook } from 'node:async_hooks';
import { afterReaction } from './reaction.js';

/**
 * Node has no public way to tell that a timer is over. Without `_destroyed`, every timer would count as set.
 */
const isSet = (timer: NodeJS.Timeout & { _destroyed?: boolean }): boolean =>
  timer.hasRef() && !timer._destroyed;

const collecting = new Set<Timers>();
let isSuspended = false;
/** By a timer's async id. */
const collectors = new Map<number, Set<Timers>>();

/**
 * Node slows every promise while this hook is enabled, so it is enabled only while there is a timer to watch.
 */
const hook = createHook({
  init(id, type, _cause, timer) {
    if (type === 'Timeout' && !isSuspended)
      for (const timers of collecting) timers.add(id, timer as NodeJS.Timeout);
  },
  before(id) {
    collectors.get(id)?.forEach((timers) => timers.fire());
  },
});

/** For a client's own timers, such as its timeout, which belong to the call and not to the load. */
export function withoutCollecting<Value>(act: () => Value): Value {
  const wasSuspended = isSuspended;
  isSuspended = true;
  try {
    return act();
  } finally {
    isSuspended = wasSuspended;
  }
}

/** The timers of one group of calls, with those that they set in turn. */
export class Timers {
  private readonly byId = new Map<number, NodeJS.Timeout>();
  private isClosed = false;

  /** `onFire` is called just before any of these timers runs the app's code. */
  constructor(private readonly onFire: () => void) {}

  get isAnySet(): boolean {
    return [...this.byId.values()].some(isSet);
  }

  /** Records every new timer, until the returned function is called. */
  collect(): () => void {
    if (!this.isClosed) {
      collecting.add(this);
      hook.enable();
    }
    return () => this.stop();
  }

  add(id: number, timer: NodeJS.Timeout): void {
    this.byId.set(id, timer);
    collectors.set(id, (collectors.get(id) ?? new Set<Timers>()).add(this));
  }

  fire(): void {
    this.onFire();
    afterReaction(this.collect());
  }

  /** Stops watching, or a poll would keep the hook enabled for ever. */
  close(): void {
    this.isClosed = true;
    this.stop();
  }

  private stop(): void {
    collecting.delete(this);
    for (const [id, timer] of this.byId) {
      if (isSet(timer) && !this.isClosed) continue;
      if (!isSet(timer)) this.byId.delete(id);
      const others = collectors.get(id);
      if (others?.delete(this) && others.size === 0) collectors.delete(id);
    }
    if (collecting.size + collectors.size === 0) hook.disable();
  }
}
