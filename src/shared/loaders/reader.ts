// A reader runs one component's loader for one set of inputs, and runs it again when an entry that it
// read has changed. It has the shape that `useSyncExternalStore` wants, but needs no React.
import { wake } from '../engine/commit.js';
import type { Run, Runtime } from '../engine/model.js';
import { hasChanged } from '../engine/query.js';
import { within } from '../engine/scope.js';
import { createWatch, type Watch } from '../engine/watch.js';
import { locationOf } from '../errors/http.js';
import { hasWindow } from '../values.js';

export interface Loader<Value> extends Pick<Run, 'name' | 'props' | 'code'> {
  /** Sets `run.results`, and gives back `previous` itself when nothing has changed. */
  load(run: Run, isServer: boolean, previous: Value | undefined): Value;
}

export class Reader<Value> {
  /** The component's one watch, which each of its readers hands on to the next. */
  readonly watch: Watch;
  run: Run | undefined;
  private value: Value | undefined;
  private isCurrent = false;
  /** The tick of the last sign-out before the loader last ran. */
  private signedOutAt = 0;
  private serverValue: Value | undefined;
  /** Set while the component is mounted. */
  private onChange: (() => void) | undefined;

  constructor(
    readonly runtime: Runtime,
    private readonly loader: Loader<Value>,
    previous?: Reader<Value>,
  ) {
    this.watch = previous?.watch ?? createWatch(runtime);
    this.run = previous?.run;
    this.value = previous?.value;
  }

  readonly get = (): Value => {
    // Nothing wakes a reader that is suspended or hidden, so such a reader checks for changes when it
    // is read.
    const isBehind =
      this.isCurrent &&
      !this.onChange &&
      (this.signedOutAt < this.runtime.signedOutAt || this.hasReadChanged());
    if (!this.isCurrent || isBehind) this.execute(false);
    this.isCurrent = true;
    return this.value as Value;
  };

  readonly getServer = (): Value => (this.serverValue ??= this.execute(true));

  readonly subscribe = (onChange: () => void): (() => void) => {
    const { runtime } = this;
    const listener = this.createListener();
    // The store may have changed between the render and this effect.
    const isBehind = this.hasMissedAnything() || !this.isCurrent;
    this.onChange = onChange;
    if (isBehind) this.refresh();
    this.watch(this.run!.reads);
    // Mounting may have started a refetch, which the component should show.
    if (this.run!.reads.some(({ flight, slot }) => flight !== slot.flight)) this.refresh();
    runtime.readers.add(listener);
    if (runtime.pendingWake) wake(runtime);
    return () => {
      this.onChange = undefined;
      runtime.readers.delete(listener);
    };
  };

  /** Where a critical load's `redirect()` leads. */
  findRedirect(): string | undefined {
    const [result] = Object.values(this.run?.results ?? {});
    return result?.noncritical ? undefined : locationOf(result?.error);
  }

  /** Gives the listener that runs at each wake. */
  protected createListener(): (isForeign: boolean) => void {
    return () => this.hasReadChanged() && this.refresh();
  }

  protected hasMissedAnything(): boolean {
    return this.hasReadChanged();
  }

  protected hasReadChanged(): boolean {
    const { runtime, run } = this;
    return run!.reads.some((read) => hasChanged(runtime, read)) || !!run!.hasChanged?.();
  }

  /** Runs the loader again, if the component is mounted. */
  protected refresh(): void {
    this.isCurrent &&= !this.onChange;
    this.onChange?.();
  }

  protected perform(run: Run, isServer: boolean): Value {
    const scope = { actsAsServer: isServer, isFlagged: true, run };
    return within(scope, () => this.loader.load(run, isServer, this.value));
  }

  private execute(isServer: boolean): Value {
    const run: Run = {
      runtime: this.runtime,
      name: this.loader.name,
      // With no window this is an app's own server render, where calls do start.
      isHydrating: isServer && hasWindow(),
      reads: [],
      forced: new Map(),
      serverChecks: 0,
    };
    try {
      return (this.value = this.perform(run, isServer));
    } finally {
      this.run = run;
      this.signedOutAt = this.runtime.signedOutAt;
      if (this.onChange) this.watch(run.reads);
    }
  }
}
