// The server benchmark. Each contender has a process of its own.
import { pathToFileURL } from 'node:url';
import { bundleForNode, inBench } from '../lib/bundle.mjs';
import { whileOnLoadCore } from '../lib/cores.mjs';
import { progress } from '../lib/progress.mjs';
import { startRedis } from '../lib/redis.mjs';
import { interleave } from '../lib/rounds.mjs';
import { buildServer } from './build.mjs';
import { besideOf, SERVERS } from './contenders.mjs';
import { measureLatency, measureLoad, measureMemory, warmUp } from './measure.mjs';
import { startServer } from './processes.mjs';
import { takeProfile } from './profile.mjs';
import { SCENARIOS } from './scenarios.mjs';

/**
 * Each group has new processes. After the large page V8 may make short-lived objects in its old space
 * for good, which doubles the cost of a call in some processes and not in others.
 */
const GROUPS = [['cpu', 'latency', 'large'], ['http'], ['stored'], ['crawl']];

const COOKIE = 'visitor=guest42';

/** Each of `turns` is a path, with the markup that its response must hold. */
export async function pageFor({ paths, isStyled, isAnonymous }) {
  const file = await bundleForNode('server/catalogue/expected.jsx');
  const { expectedMarkup } = await import(pathToFileURL(file));
  const cookie = isAnonymous ? undefined : COOKIE;
  async function toTurn(path) {
    const slug = path.split(/[/?]/)[2];
    return { path, markup: Buffer.from(await expectedMarkup(slug, cookie, isStyled)) };
  }
  return { cookie, turns: await Promise.all(paths.map(toTurn)) };
}

async function runScenario(name, servers, options) {
  const scenario = SCENARIOS[name];
  const { rounds, roundMs, warmUpMs } = options;
  const page = await pageFor(scenario);
  const ids = Object.keys(servers).filter(
    (id) => servers[id].suites.includes(scenario.suite) && (scenario.only?.includes(id) ?? true),
  );

  for (const id of ids) {
    progress(`${name}: warming up`, id);
    if (scenario.delaysMs) await measureLatency(servers[id], page, 2);
    else
      await warmUp(
        servers[id],
        page,
        warmUpMs * scenario.warmUpShare,
        name === 'cpu' ? 2 * warmUpMs : 0,
      );
  }
  if (scenario.delaysMs) {
    return interleave(name, ids, rounds, (id) => measureLatency(servers[id], page, 3));
  }
  const samples = await interleave(name, ids, rounds, async (id) => ({
    ...(await measureLoad(servers[id], page, roundMs)),
    ...(scenario.hasMemory && (await measureMemory(servers[id], page, roundMs / 8))),
  }));
  if (ids.includes(options.profile)) await takeProfile(servers[options.profile], page, name);
  return samples;
}

/** Gives `{ [scenario]: { [contender]: { [measure]: one value for each round } } }`. */
export async function runServerSuites(options) {
  const results = {};
  for (const group of GROUPS) {
    const suites = new Set(group.filter((suite) => options.suites.has(suite)));
    Object.assign(results, await runGroup({ ...options, suites }));
  }
  return results;
}

async function runGroup(options) {
  const names = Object.keys(SCENARIOS).filter((name) => options.suites.has(SCENARIOS[name].suite));
  if (names.length === 0) return {};
  const builds = [];
  for (const id of Object.keys(SERVERS).filter(options.isChosen)) {
    const { suites, route, accepts, hasRedis } = SERVERS[id];
    if (!suites.some((suite) => options.suites.has(suite))) continue;
    builds.push({ id, suites, route, accepts, hasRedis, ...(await buildServer(SERVERS[id])) });
    if (options.beside && SERVERS[id].hasTwin) {
      builds.push({
        id: besideOf(id),
        suites,
        ...(await buildServer(SERVERS[id], options.beside)),
      });
    }
  }

  return whileOnLoadCore(async () => {
    const api = await startServer({
      id: 'API',
      args: [inBench('server/api.mjs')],
      isMeasured: false,
    });
    const API_URL = `http://127.0.0.1:${api.port}`;
    const servers = {};
    const results = {};
    const everyServer = () => [api, ...Object.values(servers)];
    let redis;
    try {
      for (const { id, suites, route, accepts, hasRedis, args, env } of builds) {
        progress('Starting servers', id);
        const REDIS_URL = hasRedis && (redis ??= await startRedis()).url;
        const all = { ...env, API_URL, ...(REDIS_URL && { REDIS_URL }) };
        servers[id] = { suites, route, accepts, ...(await startServer({ id, args, env: all })) };
      }
      for (const name of names) {
        for (const server of everyServer()) await server.ask('setScenario', SCENARIOS[name]);
        results[name] = await runScenario(name, servers, options);
      }
      return results;
    } finally {
      for (const server of everyServer()) server.stop();
      await redis?.stop();
    }
  });
}
