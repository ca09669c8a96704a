import { X509Certificate } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { unlessAborted } from '../../electron/base/abort';
import { REPLACEMENTS, type Replacement } from '../../electron/pki/testing/replacements';
import { createAuthority, type Authority } from '../../electron/demo/network/pki';
import { cpuSeconds } from '../lib/proc';
import { startProcess, type Child } from '../lib/processes';
import { median, percentile, repeat } from '../lib/statistics';
import type { Figure, Suite, SuiteContext } from '../suite';

/** None of these ways pauses, so the clock can start before its first step. */
const SWAPS = [REPLACEMENTS['rename over'], REPLACEMENTS['kubelet swap'], REPLACEMENTS['folder link retargeted']];
/** These leave a file half written for a moment, so they wait for the debounce. */
const WRITES = [REPLACEMENTS['write in place'], REPLACEMENTS['delete and create'], REPLACEMENTS['parent recreated']];
const MANY = 500;
const CHANGES_A_LAYOUT_AND_ROUND = 8;
/** The time between safety re-reads of that many pairs, so that one falls within it. */
const IDLE_SECONDS = 125;
/** Less than the time between safety re-reads, which must not stand in for a missed event. */
const GIVE_UP_MS = 5000;

const Reload = z.object({ fingerprint: z.string(), at: z.coerce.bigint() });

interface Layout {
  way: Replacement;
  /** The certificate and its key are two files, which are replaced one after the other. */
  isSplit: boolean;
}

interface Watched extends Layout {
  root: string;
}

interface Sample {
  way: Replacement;
  ms: number;
}

type Pair = Pick<Authority, 'cert' | 'key'>;

const LAYOUTS: Layout[] = [...SWAPS, ...WRITES].flatMap((way) => [false, true].map((isSplit) => ({ way, isSplit })));

/** Each file's own folder, and what it holds. */
const partsOf = ({ root, isSplit }: Watched, { cert, key }: Pair): [string, string][] =>
  isSplit
    ? [
        [path.join(root, 'cert'), cert],
        [path.join(root, 'key'), key],
      ]
    : [[root, cert + key]];

async function put(watched: Watched, pair: Pair): Promise<void> {
  for (const [folder, content] of partsOf(watched, pair)) await watched.way.put(folder, content);
}

/** Gives each layout a pair in a folder of its own, and watches them all from one new process. */
async function startWatching(
  context: SuiteContext,
  authority: Authority,
  layouts: Layout[],
): Promise<{ child: Child; watched: Watched[] }> {
  const top = await mkdtemp(path.join(tmpdir(), 'fairlead-bench-'));
  context.defer(() => rm(top, { recursive: true, force: true }));
  const watched = layouts.map((layout, index) => ({ ...layout, root: path.join(top, String(index)) }));
  const pair = await authority.issue({ commonName: 'web' });
  for (const each of watched) await put(each, pair);
  const filesOf = (each: Watched): string[] => partsOf(each, pair).map(([folder]) => path.join(folder, each.way.file));
  const child = startProcess(
    context,
    'reloaders',
    watched.map((each) => filesOf(each).join(path.delimiter)),
  );
  await child.next();
  return { child, watched };
}

/** In milliseconds, by the monotonic clock that both processes share. */
async function timeChange(child: Child, authority: Authority, watched: Watched): Promise<Sample> {
  const pair = await authority.issue({ commonName: 'web' });
  const fingerprint = new X509Certificate(pair.cert).fingerprint256;
  const reloaded = unlessAborted(child.next(), AbortSignal.timeout(GIVE_UP_MS));
  const startedAt = process.hrtime.bigint();
  await put(watched, pair);
  const reload = Reload.parse(await reloaded);
  if (reload.fingerprint !== fingerprint) throw new Error('Another certificate than the new one came into use.');
  return { way: watched.way, ms: Number(reload.at - startedAt) / 1e6 };
}

const LINES = [
  { what: 'Rename or swap', ways: SWAPS, atMost: 10 },
  { what: 'Write', ways: WRITES, atMost: 100 },
];

const latency = (pairs: string, samples: Sample[]): Figure[] =>
  LINES.flatMap(({ what, ways, atMost }) => {
    const times = samples.filter(({ way }) => ways.includes(way)).map(({ ms }) => ms);
    return [
      { name: `${what} to in use, ${pairs}, median, ms`, value: median(times) },
      { name: `${what} to in use, ${pairs}, p95, ms`, value: percentile(times, 95), target: { atMost } },
    ];
  });

const cycle = <T>(items: T[], count: number): T[] =>
  Array.from({ length: Math.ceil(count / items.length) }, () => items)
    .flat()
    .slice(0, count);

/** This process writes, and another watches and parses. */
export const suite: Suite = {
  async run(context) {
    const authority = await createAuthority('Benchmark CA');
    const changesALayout = context.rounds * CHANGES_A_LAYOUT_AND_ROUND;
    async function timeChanges(child: Child, watched: Watched[], count: number): Promise<Sample[]> {
      const samples: Sample[] = [];
      for (const each of cycle(watched, count)) samples.push(await timeChange(child, authority, each));
      return samples;
    }

    const alone = await repeat(LAYOUTS.length, async (index) => {
      const { child, watched } = await startWatching(context, authority, LAYOUTS.slice(index, index + 1));
      return timeChanges(child, watched, changesALayout).finally(child.stop);
    });
    const { child, watched } = await startWatching(context, authority, cycle(LAYOUTS, MANY));
    const amongMany = await timeChanges(child, watched, changesALayout * LAYOUTS.length);
    const cpuBefore = cpuSeconds(child.pid);
    await sleep(IDLE_SECONDS * 1000);
    const idlePercent = ((cpuSeconds(child.pid) - cpuBefore) / IDLE_SECONDS) * 100;
    return [
      ...latency('1 pair', alone.flat()),
      ...latency(`${MANY} pairs`, amongMany),
      { name: `Idle CPU, ${MANY} pairs, % of a core`, value: idlePercent, target: { under: 1 } },
    ];
  },
};
