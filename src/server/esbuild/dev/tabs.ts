// What the watcher knows of the browser's tabs.
import { setTimeout as sleep } from 'node:timers/promises';
import type { TabConnection } from '../../build/dev/reload.js';

const RELOAD_MS = 3000;

export class Tabs {
  /** Where the tabs reach the app. Until a tab has connected, the app is taken to listen on PORT, or 3000. */
  address: Pick<TabConnection, 'host' | 'port'> = {
    host: '127.0.0.1',
    port: Number(process.env.PORT || 3000),
  };
  /** For each tab that is reloading, the time at which to give up on it. */
  private reloading: number[] = [];

  readonly onTabConnect = ({ host, port, isStale }: TabConnection): void => {
    this.address = { host, port };
    if (isStale) this.reloading.push(Date.now() + RELOAD_MS);
    else this.reloading.shift();
  };

  /** Waits for reloading tabs. A tab that loses the server mid-reload has no script to bring it back. */
  async waitForReloads(): Promise<void> {
    const endsAt = Date.now() + RELOAD_MS;
    while (Date.now() < Math.min(endsAt, this.reloading.at(-1) ?? 0)) await sleep(10);
    this.reloading = [];
  }
}
