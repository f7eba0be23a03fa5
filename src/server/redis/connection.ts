// The clients of node-redis and ioredis, for one server or a Cluster, behind one shape.
import { expectThat, isObject } from '../../shared/values.js';

/** A client or a cluster, from the `redis` or the `ioredis` package. */
export interface RedisClient {
  sendCommand(...command: never[]): unknown;
}

export interface Connection {
  isCluster: boolean;
  /** A client that is not ready would queue a command until it has reconnected. */
  isReady(): boolean;
  evaluate(script: string, key: string, args: string[]): Promise<unknown>;
}

interface NodeRedis {
  isReady?: boolean;
  eval?(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>;
  sendCommand(...command: unknown[]): Promise<unknown>;
}

interface IoRedis {
  status: string;
  isCluster: boolean;
  eval(script: string, keyCount: number, ...rest: string[]): Promise<unknown>;
}

const ofIoRedis = (client: IoRedis): Connection => ({
  isCluster: client.isCluster,
  // With `lazyConnect`, the client's status is 'wait' until its first command.
  isReady: () => client.status === 'ready' || client.status === 'wait',
  evaluate: (script, key, args) => client.eval(script, 1, key, ...args),
});

function ofNodeRedis(client: NodeRedis): Connection {
  const isCluster = 'getSlotRandomNode' in client;
  return {
    isCluster,
    isReady: () => client.isReady !== false,
    evaluate(script, key, args) {
      // Unlike `sendCommand`, `eval` puts the client's `keyPrefix` before the key.
      if (client.eval) return client.eval(script, { keys: [key], arguments: args });
      const command = ['EVAL', script, '1', key, ...args];
      return isCluster ? client.sendCommand(key, false, command) : client.sendCommand(command);
    },
  };
}

export function connectionTo(client: unknown): Connection {
  const isClient = typeof (client as RedisClient | undefined)?.sendCommand === 'function';
  const expected = 'a client or a cluster from the redis or ioredis package';
  expectThat(
    isClient && !('getSentinelNode' in (client as object)),
    'redisCache(): client',
    expected,
    client,
  );
  const { options, constructor } = client as { options?: { legacyMode?: boolean } };
  if (options?.legacyMode || constructor?.name === 'RedisLegacyClient') {
    throw new TypeError(
      'redisCache(): a client with legacyMode, or from legacy(), gives no promises. Pass one without it.',
    );
  }
  return isObject(client) && 'defineCommand' in client
    ? ofIoRedis(client as unknown as IoRedis)
    : ofNodeRedis(client as NodeRedis);
}
