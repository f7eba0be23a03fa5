// One part of a cache in Redis, with its own tag index. Without `shards`, the whole cache is one shard.
import type { Lookup, Terms } from '../cache/sharedCache.js';
import type { Connection } from './connection.js';
import { GET, INVALIDATE, SET } from './scripts.js';

/** After a failure, pages go without reading, or without writing, for this long. */
const REST_MS = 1000;
const WRITE_TIMEOUT_MS = 2000;

/**
 * Lua's JSON parser fails on half a surrogate pair, so that is replaced with U+FFFD, as in all text for
 * Redis.
 */
const listOf = (tags: readonly string[]): string =>
  JSON.stringify(tags.map((tag) => Buffer.from(tag).toString()));

/** A key, and for a result the key under which the first release kept it. */
export type Keys = [key: string, plain?: string];

interface Operation {
  script: string;
  restsUntil: number;
}

export class Shard {
  private readonly reads: Operation = { script: GET, restsUntil: 0 };
  private readonly writes: Operation = { script: SET, restsUntil: 0 };

  constructor(
    private readonly connection: Connection,
    private readonly prefix: string,
    private readonly readTimeoutMs: number,
  ) {}

  async get([key, ...plain]: Keys, tags: readonly string[]): Promise<Lookup | undefined> {
    const reply = await this.runOrRest(
      this.reads,
      [key, listOf(tags), ...plain],
      this.readTimeoutMs,
    );
    if (reply === undefined) return undefined;
    // A client's options decide whether these come as numbers, strings or buffers.
    const [generation, invalidatedAt, text, remainingMs] = (reply as unknown[]).map(String);
    const entry = text ? { text, remainingMs: Number(remainingMs) } : undefined;
    return { generation: Number(generation), invalidatedAt: Number(invalidatedAt), entry };
  }

  async set([key, ...plain]: Keys, text: string, terms: Terms): Promise<boolean | undefined> {
    const args = [
      key,
      listOf(terms.tags),
      text,
      Math.ceil(terms.keepMs),
      terms.generation,
      ...plain,
    ];
    // An empty text drops an entry, which a full Redis still does.
    const reply = await (text
      ? this.runOrRest(this.writes, args, WRITE_TIMEOUT_MS)
      : this.run(SET, args, WRITE_TIMEOUT_MS));
    return reply === undefined ? undefined : Number(reply) === 1;
  }

  invalidate(tags: readonly string[]): Promise<unknown> {
    return this.run(INVALIDATE, [listOf(tags)], WRITE_TIMEOUT_MS);
  }

  /** Gives `undefined`, without asking Redis, for `REST_MS` after this operation has failed. */
  private async runOrRest(
    operation: Operation,
    args: unknown[],
    limitMs: number,
  ): Promise<unknown> {
    const isResting = (): boolean => performance.now() < operation.restsUntil;
    if (isResting()) return undefined;
    try {
      return await this.run(operation.script, args, limitMs);
    } catch (error) {
      // Commands that were under way together fail together. Only the first throws, so `onError` hears once.
      if (isResting()) return undefined;
      operation.restsUntil = performance.now() + REST_MS;
      throw error;
    }
  }

  private run(script: string, args: unknown[], limitMs: number): Promise<unknown> {
    const { connection, prefix } = this;
    let timer: NodeJS.Timeout | undefined;
    return new Promise((resolve, reject) => {
      if (!connection.isReady()) throw new Error('redisCache: the client is not connected.');
      const giveUp = (): void => reject(new Error(`redisCache: Redis took over ${limitMs} ms.`));
      // In a busy process the reply may be waiting unread, so give the event loop one more turn.
      timer = setTimeout(() => setImmediate(giveUp), limitMs);
      connection.evaluate(script, `${prefix}generation`, args.map(String)).then(resolve, reject);
    }).finally(() => clearTimeout(timer));
  }
}
