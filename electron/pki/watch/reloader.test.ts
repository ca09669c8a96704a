import { appendFileSync, mkdirSync, renameSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { Failure } from '../../base/failure';
import { MAX_FILE_BYTES } from '../../base/read-file';
import { thisPlatform } from '../../base/platform';
import { tempDir, write } from '../../cluster/testing/fixture';
import type { Input } from '../parse/material';
import { renameOver, REPLACEMENTS } from '../testing/replacements';
import { block, expectInUse, parseBlocks, startFileWatcher, startReloader } from '../testing/watching';
import type { ReloaderOptions } from './reloader';

async function start(content: string, options: Partial<ReloaderOptions<string>> = {}) {
  const file = await write(await tempDir(), 'ca.crt', content);
  const reloader = startReloader(startFileWatcher(), [file], options);
  await reloader.first;
  const expectStatus = (phase: string, code: string) =>
    expect.poll(() => reloader.status).toMatchObject({ phase, problem: { code } });
  return { file, reloader, expectStatus };
}

async function parsePair([first, second]: Input[]) {
  if (String(first?.bytes) !== String(second?.bytes)) throw new Failure('key-mismatch', 'The key does not fit.');
  return String(first?.bytes);
}

test('it reads only once the watch is armed', async () => {
  const file = await write(await tempDir(), 'ca.crt', block('before'));
  const ready = new Promise((resolve) => setTimeout(resolve, 50)).then(() => writeFileSync(file, block('armed')));
  const reloader = startReloader(
    { watch: () => ({ ready, writtenAt: -Infinity, isWholeSince: async () => false, close() {} }) },
    [file],
  );
  expect(reloader.status).toEqual({ phase: 'loading' });
  await reloader.first;
  expect(reloader.value).toBe(block('armed'));
});

test('a change during a slow parse is read afterwards', async () => {
  const { file, reloader } = await start(block(0), {
    async parse(inputs) {
      if (inputs[0]?.bytes.toString() === block(1)) {
        renameOver(file, block(2));
        await new Promise((resolve) => setTimeout(resolve, 100));
      }
      return parseBlocks(inputs);
    },
  });
  renameOver(file, block(1));
  await expectInUse(reloader, block(2));
});

test('a bad state is pending, then failed, and going back is no reload', async () => {
  const { file, reloader, expectStatus } = await start(block(0), { pendingMs: 100 });
  const { lastReload } = reloader;
  renameOver(file, 'junk');
  await expectStatus('failed', 'cut-short');
  expect(reloader.value).toBe(block(0));
  expect(reloader.rejected).toEqual([{ label: file, bytes: Buffer.from('junk') }]);
  renameOver(file, block(0));
  await expectInUse(reloader, block(0));
  expect(reloader.phases).toEqual(['loaded', 'pending', 'failed', 'loaded']);
  expect(reloader.rejected).toBeUndefined();
  expect(reloader.lastReload).toBe(lastReload);
});

test('one bad state after another does not put off the failure', async () => {
  const { file, reloader } = await start(block(0), { pendingMs: 300 });
  let round = 0;
  await expect
    .poll(() => {
      renameOver(file, `junk ${round++}`);
      return reloader.phases;
    })
    .toContain('failed');
});

test('a certificate that lands before its key never fails', async () => {
  const root = await tempDir();
  const [cert, key] = [await write(root, 'crt', block(0)), await write(root, 'key', block(0))];
  const reloader = startReloader(startFileWatcher(), [cert, key], { parse: parsePair });
  await reloader.first;
  renameOver(cert, block(1));
  await expect.poll(() => reloader.status).toMatchObject({ problem: { code: 'key-mismatch' } });
  rmSync(key);
  await expect.poll(() => reloader.rejected?.map(({ label }) => label)).toEqual([cert]);
  renameOver(key, block(1));
  await expectInUse(reloader, block(1));
  expect(reloader.phases).toEqual(['loaded', 'pending', 'pending', 'loaded']);
});

test.each([block(0), 'junk'])('the same bytes are neither parsed nor announced again: %j', async (content) => {
  const file = await write(await tempDir(), 'ca.crt', content);
  const fileWatcher = startFileWatcher({ safetyMs: 5 });
  const [parse, hint] = [vi.fn(parseBlocks), vi.fn()];
  const reloader = startReloader(fileWatcher, [file], { parse });
  await reloader.first;
  fileWatcher.watch([file], hint);
  renameOver(file, content);
  await expect.poll(() => hint.mock.calls.length).toBeGreaterThan(10);
  expect(parse).toHaveBeenCalledTimes(1);
  expect(reloader.phases).toHaveLength(1);
});

test('what waiting cannot fix fails at once', async () => {
  const { file, reloader, expectStatus } = await start(block(0));
  truncateSync(file, MAX_FILE_BYTES + 1);
  await expectStatus('failed', 'too-large');
  rmSync(file);
  mkdirSync(file);
  await expectStatus('failed', 'not-a-file');
  expect(reloader.phases).toEqual(['loaded', 'failed', 'failed']);
  expect(reloader.value).toBe(block(0));
});

test('reload() parses the same bytes again, as after a passphrase', async () => {
  const parse = vi.fn(parseBlocks).mockRejectedValueOnce(new Failure('passphrase-required', 'Give the passphrase.'));
  const { reloader } = await start(block(0), { parse });
  expect(reloader.lastReload).toBeUndefined();
  await reloader.reload();
  expect(reloader.phases).toEqual(['failed', 'loaded']);
  expect(reloader.lastReload).toEqual({ at: expect.any(Number), tookMs: expect.any(Number) });
});

test('a failure is retried, ever more slowly and quietly', async () => {
  const tries: number[] = [];
  async function parse(inputs: Input[]) {
    if (tries.push(performance.now()) <= 5) throw new Error('Not now.');
    return parseBlocks(inputs);
  }
  const { reloader } = await start(block(0), { parse, pendingMs: 0, retryMs: { first: 20, cap: 60_000 } });
  await expectInUse(reloader, block(0));
  // The fifth wait is at least half of 320 ms.
  expect(Number(tries[5]) - Number(tries[4])).toBeGreaterThan(150);
  expect(reloader.phases).toEqual(['failed', 'loaded']);
});

test.each([
  ['the same first block', block('a')],
  ['a new first block', block('c')],
])('a write that pauses after %s is not taken for a smaller bundle', async (_, head) => {
  const { file, reloader, expectStatus } = await start(block('a') + block('b'));
  writeFileSync(file, head);
  await expectStatus('pending', 'write-under-way');
  expect(reloader.value).toBe(block('a') + block('b'));
  appendFileSync(file, block('d'));
  await expectInUse(reloader, head + block('d'));
});

test('a bundle that shrank in place is used once it lies still', async () => {
  const { file, reloader } = await start(block('a') + block('b'), { pendingMs: 300 });
  const writtenAt = performance.now();
  writeFileSync(file, block('a'));
  await expectInUse(reloader, block('a'));
  expect(performance.now() - writtenAt).toBeGreaterThanOrEqual(300);
  expect(reloader.phases).not.toContain('failed');
});

test('a smaller bundle that is renamed into place does not wait', async () => {
  const { file, reloader, expectStatus } = await start(block('a') + block('b'));
  writeFileSync(file, block('b'));
  await expectStatus('pending', 'write-under-way');
  renameOver(file, block('a'));
  await expectInUse(reloader, block('a'));
});

// Other systems report one rename as several events, or several as one.
describe.runIf(thisPlatform.watchesAreShallow)('ahead of the debounce', () => {
  /** Its debounce never ends. `reads` counts the early reads that have been judged. */
  async function startEarly(files: string[], options: Partial<ReloaderOptions<string>> = {}) {
    const fileWatcher = startFileWatcher({ debounceMs: { quiet: 3_600_000, cap: 3_600_000 } });
    const judged: boolean[] = [];
    const watch: typeof fileWatcher.watch = (...args) => {
      const real = fileWatcher.watch(...args);
      const isWholeSince = (since: number) => real.isWholeSince(since).then((is) => (judged.push(is), is));
      return Object.assign(Object.create(real), { isWholeSince });
    };
    const reloader = startReloader({ watch }, files, options);
    await reloader.first;
    return { reloader, judged };
  }

  test.each([
    'rename over',
    'kubelet swap',
    'kubelet swap, old folder kept',
    'file link retargeted',
    'second link of a chain retargeted',
    'folder link retargeted',
  ] as const)('%s comes into use', async (name) => {
    const [root, way] = [await tempDir(), REPLACEMENTS[name]];
    await way.put(root, block(0));
    const { reloader } = await startEarly([path.join(root, way.file)]);
    for (const round of [1, 2, 3]) {
      await way.put(root, block(round));
      await expectInUse(reloader, block(round));
    }
    expect(reloader.phases).toEqual(['loaded', 'loaded', 'loaded', 'loaded']);
  });

  test('the moment between the renames of two files is not reported', async () => {
    const root = await tempDir();
    const [cert, key] = [await write(root, 'crt', block(0)), await write(root, 'key', block(0))];
    const parse = vi.fn(parsePair);
    const { reloader } = await startEarly([cert, key], { parse });
    renameOver(cert, block(1));
    await expect.poll(() => parse).toHaveBeenCalledTimes(2);
    renameOver(key, block(1));
    await expectInUse(reloader, block(1));
    expect(reloader.phases).toEqual(['loaded', 'loaded']);
  });

  // Each leaves the first block of a longer bundle, which is as long as the old one and parses.
  test.each<[string, (file: string) => void]>([
    ['the file is deleted', (file) => rmSync(file)],
    ['the file is moved away', (file) => renameSync(file, `${file}.old`)],
    ['the file is renamed over', (file) => renameOver(file, '')],
    ['its folder is deleted', (file) => rmSync(path.dirname(file), { recursive: true })],
    ['its folder is moved away', (file) => renameSync(path.dirname(file), `${path.dirname(file)}.old`)],
  ])('a write that begins after %s is not used', async (_, prepare) => {
    const file = await write(await tempDir(), 'certs/ca.crt', block('old'));
    const { reloader, judged } = await startEarly([file]);
    prepare(file);
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, block('new'));
    await expect.poll(() => judged).toEqual([false]);
    expect([reloader.value, reloader.phases]).toEqual([block('old'), ['loaded']]);
  });

  test('a folder that returns after its absence was read is not used', async () => {
    const file = await write(await tempDir(), 'certs/ca.crt', block('old'));
    const { reloader, judged } = await startEarly([file]);
    renameSync(path.dirname(file), `${path.dirname(file)}.old`);
    await expect.poll(() => judged).not.toEqual([]);
    await reloader.reload();
    mkdirSync(path.dirname(file));
    writeFileSync(file, block('new'));
    await expect.poll(() => judged.at(-1)).toBe(false);
    expect(reloader.value).toBe(block('old'));
  });

  test('renames that come faster than reads cost one read', async () => {
    const root = await tempDir();
    const [file, marker] = [await write(root, 'ca.crt', block(0)), await write(root, 'marker', block(0))];
    const [{ judged }, other] = [await startEarly([file]), await startEarly([marker])];
    for (let round = 1; round <= 20; round++) {
      for (const each of ['a', 'b', 'c']) renameOver(file, block(each + round));
      renameOver(marker, block(round));
      await expectInUse(other.reloader, block(round));
    }
    expect(judged).toEqual([false]);
  });
});
