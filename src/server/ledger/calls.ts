// Which load made a call. The load is known while it starts, when it uses a client that was handed to it, and
// under `scope`. Otherwise the load is inferred from time: the code that runs straight after a load has
// started, or one of its calls has landed, is that load's. When that fits several loads, the call counts for
// them all, so the page errs towards waiting and towards failure.
import { isExpectedError } from '../../shared/errors/http.js';
import type { FetchClient } from '../../shared/types.js';
import { noop } from '../../shared/values.js';
import type { Deadline } from '../visit/deadline.js';
import { asThenable, CallGroup, type CallArgs } from './callGroup.js';
import type { Load } from './load.js';
import { afterReaction } from './reaction.js';
import type { PageScope } from './scope.js';
import { tapBody } from './tapBody.js';
import { Timers, withoutCollecting } from './timers.js';

type Group = CallGroup<Load>;

export class Calls {
  /** The groups that have made calls. */
  readonly groups = new Set<Group>();
  /** The calls that no load can have made, while they are out. */
  readonly strays = new Set<CallArgs>();
  /**
   * Set while the app's code may still be reacting to a load or a call. Resolves when this event loop turn
   * ends.
   */
  turn: Promise<void> | undefined;
  /** How many calls are over. If it has grown since a pass, that pass may lack a result. */
  endedCount = 0;
  private running: Group | undefined;
  /** The groups whose code may be running in the current microtasks. */
  private readonly woken = new Set<Group>();
  /** The group that `current` last inferred, kept until another group wakes or the reaction ends. */
  private inferred: Group | undefined;
  /** What to note when this turn ends. It is noted before `turn` resolves, so no pass sees it half done. */
  private readonly atTurnEnd: (() => void)[] = [];
  /** The groups that have had a failure. */
  private readonly groupsWithFailures = new Set<Group>();

  constructor(
    readonly loads: readonly Load[],
    private readonly getState: () => unknown,
    private readonly scope: PageScope | undefined,
    private readonly deadline: Pick<Deadline, 'onEnd'>,
  ) {}

  /** Runs the start of a load. */
  runAs<Value>(load: Load, start: () => Value): Value {
    const { scope } = this;
    const value = this.within(load.own, scope ? () => scope.run(start, load) : start);
    load.isWatched ||= load.own.hasFetched;
    return value;
  }

  /** Runs `start` and records the timers that it sets. For a load that is likely to give no promise. */
  noteTimersOf<Value>(start: () => Value): Value {
    const stop = this.timersOf(this.current()).collect();
    try {
      return start();
    } finally {
      stop();
    }
  }

  /** A client whose calls count for `group`, however much later they come. */
  bind(client: FetchClient, group = this.current()): FetchClient {
    return (...call) => this.within(group, () => client(...call));
  }

  /** The group that a call made now counts for. The top of this file says how it is chosen. */
  current(): Group {
    const { woken } = this;
    const known = this.running ?? this.scope?.load?.own;
    if (known) return known;
    if (woken.size === 1) return [...woken][0]!;
    if (this.inferred) return this.inferred;
    const owners = woken.size
      ? [...new Set([...woken].flatMap((group) => group.owners))]
      : this.loads.filter(({ isLoading, terms }) => isLoading && !terms.hasOwnClient);
    return (this.inferred = owners.length === 1 ? owners[0]!.own : new CallGroup(owners));
  }

  /** Notes that a group's code is about to run. Resolves when this turn of the event loop ends. */
  wake(group: Group): Promise<void> {
    if (this.woken.size === 0) afterReaction(() => this.sleep());
    this.woken.add(group);
    this.inferred = undefined;
    return (this.turn ??= new Promise((resolve) =>
      setImmediate(() => {
        this.turn = undefined;
        for (const note of this.atTurnEnd.splice(0)) note();
        resolve();
      }),
    ));
  }

  /**
   * Makes a call and watches it. With `isStreamed` the response may come before its body, which is awaited
   * too.
   */
  make(client: FetchClient, call: CallArgs, isStreamed: boolean): Promise<Response> {
    const group = this.current();
    const scoped = this.scope?.load;
    // Under `scope`, a client such as axios may take a few microtasks to make the load's first call.
    if (scoped?.groups.length === 0 && this.woken.has(scoped.own)) scoped.isWatched = true;
    this.enlist(group);
    // After a pause, a load's retry may fall into another of its groups.
    for (const other of this.groupsWithFailures)
      if (other.owners.some(({ groups }) => groups.includes(group))) other.forgetFailure(call);

    const responding = withoutCollecting(() => client(...call));
    group.watch(call, responding);
    if (isStreamed) {
      const onRead = (body: unknown): void => {
        asThenable(body).then(() => group.noteResponse(), noop);
        this.follow(group, body);
      };
      const onFailure = (error: unknown): void => group.failUnlessWithdrawn(call, error);
      asThenable(responding).then((response) => tapBody(response, onRead, onFailure), noop);
    }
    this.follow(group, responding);
    if (group.owners.length === 0) {
      this.strays.add(call);
      const forget = (): boolean => this.strays.delete(call);
      asThenable(responding).then(forget, forget);
    }
    return responding;
  }

  /** For a call that goes through no client of the page's. `call` must itself tell the group of any failure. */
  makeApart<Value>(call: (group: Group) => PromiseLike<Value>): PromiseLike<Value> {
    const group = this.current();
    this.enlist(group);
    const work = call(group);
    this.follow(group, work);
    return work;
  }

  /**
   * Counts another load's work as a call of the load that asked for it, if the asking load writes to the
   * state by itself. While a component renders, only a load that is starting can have asked.
   */
  include(isRendering: boolean, getWork: () => PromiseLike<unknown>): void {
    const group = isRendering ? this.running : this.current();
    if (!group?.owners.some(({ terms }) => terms.lasts === 'withItsFailure')) return;
    const work = getWork();
    this.enlist(group);
    work.then(undefined, (error: unknown) => isExpectedError(error) || group.fail(error));
    // The work's own result reaches the state before its promise settles.
    this.follow(group, work, () => (group.hasStored = true));
  }

  /** Notes the failure of a request that a library made for the running code. */
  noteFailure(error: unknown): void {
    const group = this.current();
    this.enlist(group);
    group.replaceLastFailure(error);
  }

  /** The code that a group's timer runs is that group's, like the code after one of its calls. */
  private timersOf(group: Group): Timers {
    if (group.timers) return group.timers;
    const timers = new Timers(() => this.react(group, group.noteTimer()));
    this.deadline.onEnd(() => timers.close());
    return (group.timers = timers);
  }

  /**
   * Call just before a group's code runs, to learn whether that code changes the state. `onOver` is called
   * when the turn ends.
   */
  private react(group: Group, onOver: () => void): void {
    const before = this.getState();
    void this.wake(group);
    this.atTurnEnd.push(() => {
      group.hasStored ||= this.getState() !== before;
      onOver();
    });
  }

  private enlist(group: Group): void {
    if (!this.groups.has(group)) for (const { groups } of group.owners) groups.push(group);
    this.groups.add(group);
  }

  private sleep(): void {
    this.woken.clear();
    this.inferred = undefined;
  }

  private within<Value>(group: Group, act: () => Value): Value {
    const outer = this.running;
    this.running = group;
    try {
      return act();
    } finally {
      this.running = outer;
    }
  }

  /**
   * A call counts as out until the turn in which it lands has ended. By then, any call that follows from it
   * has begun.
   */
  private follow(group: Group, work: unknown, onOver?: () => void): void {
    const land = (): void => {
      if (group.failures.length > 0) this.groupsWithFailures.add(group);
      if (group.owners.some(({ isEndInferred }) => isEndInferred))
        afterReaction(this.timersOf(group).collect());
      this.react(group, () => {
        onOver?.();
        this.endedCount += 1;
        group.end();
      });
    };
    group.begin();
    asThenable(work).then(land, land);
  }
}
