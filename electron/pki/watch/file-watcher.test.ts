import { createHook } from 'node:async_hooks';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { PLATFORMS } from '../../base/platform';
import { IS_WINDOWS, MAY_LINK } from '../../base/testing/host';
import { tempDir, write } from '../../cluster/testing/fixture';
import { renameOver, REPLACEMENTS } from '../testing/replacements';
import { block, expectInUse, startFileWatcher, startReloader } from '../testing/watching';

const realWatch = fs.watch;
const openHandles = () => process.getActiveResourcesInfo().filter((kind) => kind === 'FSEventWrap').length;

/** Records what chokidar asks the system to watch. `refuse` gives an error code, as a limit of the machine's would. */
function spyOnWatch(refuse: (directory: string) => string | undefined = () => undefined) {
  const calls: { directory: string; handle?: fs.FSWatcher }[] = [];
  const spy = vi.spyOn(fs, 'watch').mockImplementation((...args: Parameters<typeof realWatch>) => {
    const call: (typeof calls)[number] = { directory: String(args[0]) };
    calls.push(call);
    const code = refuse(call.directory);
    if (code) throw Object.assign(new Error(code), { code });
    return (call.handle = realWatch(...args));
  });
  syncBuiltinESMExports();
  onTestFinished(() => {
    spy.mockRestore();
    syncBuiltinESMExports();
  });
  return (directory: string) => calls.filter((call) => call.directory === directory);
}

async function oneFile(name = 'tls.crt') {
  const root = fs.realpathSync(await tempDir());
  return { root, file: await write(root, name, block(0)) };
}

test('files in one directory share its handle, until the last of them leaves', async () => {
  const { root, file } = await oneFile();
  const watchesOf = spyOnWatch();
  const fileWatcher = startFileWatcher();
  const others = Array.from({ length: 50 }, (_, index) =>
    fileWatcher.watch([path.join(root, `${index}.crt`)], () => {}),
  );
  const reloader = startReloader(fileWatcher, [file]);
  await Promise.all([reloader.first, ...others.map(({ ready }) => ready)]);
  for (const other of others) other.close();
  renameOver(file, block(1));
  await expectInUse(reloader, block(1));
  expect(watchesOf(root)).toHaveLength(1);
  reloader.close();
  await expect.poll(openHandles).toBe(0);
});

test.each([
  ['.kube/config', ['.kube']],
  ['config', ['']],
  ['a/b/c/d/tls.crt', ['a/b', 'a/b/c', 'a/b/c/d']],
])('on macOS and Windows, ~/%s is watched from %j alone', async (name, watched) => {
  const { root, file } = await oneFile(name);
  for (const variable of ['HOME', 'USERPROFILE']) vi.stubEnv(variable, root);
  onTestFinished(() => void vi.unstubAllEnvs());
  spyOnWatch();
  await startFileWatcher({ platform: PLATFORMS.macos }).watch([file], () => {}).ready;
  expect(vi.mocked(fs.watch).mock.calls.map(([directory]) => directory)).toEqual(
    watched.map((each) => path.join(root, each)),
  );
});

test('a crowded, busy ancestor is scanned once, and its other entries raise no hint', async () => {
  const { root, file } = await oneFile('certs/tls.crt');
  const crowd = (): void => {
    for (let index = 0; index < 2000; index++) fs.writeFileSync(path.join(root, `other-${index}`), '');
  };
  crowd();
  await import('chokidar');
  let requests = 0;
  const hook = createHook({
    init(_, type) {
      if (type.startsWith('FSREQ')) requests++;
    },
  });
  onTestFinished(() => void hook.disable());
  const fileWatcher = startFileWatcher();
  const [bystander, marker] = [vi.fn(), vi.fn()];
  await Promise.all([
    fileWatcher.watch([file], bystander).ready,
    fileWatcher.watch([path.join(root, 'marker')], marker).ready,
  ]);
  hook.enable();
  crowd();
  fs.writeFileSync(path.join(root, 'marker'), '');
  await expect.poll(() => marker).toHaveBeenCalled();
  expect(bystander).not.toHaveBeenCalled();
  expect(requests).toBeGreaterThan(0);
  expect(requests).toBeLessThan(200);
});

test('a burst makes one hint, and events that never pause still make hints', async () => {
  const { file } = await oneFile();
  const hint = vi.fn();
  await startFileWatcher({ debounceMs: { quiet: 3_600_000, cap: 200 } }).watch([file], hint).ready;
  for (let round = 0; round < 20; round++) renameOver(file, block(round));
  await expect.poll(() => hint).toHaveBeenCalledTimes(1);
  const writer = setInterval(() => fs.writeFileSync(file, block(1)), 1);
  onTestFinished(() => clearInterval(writer));
  await expect.poll(() => hint.mock.calls.length).toBeGreaterThan(2);
});

test('a watch that arms late holds up no first read, and loses no change from before it or after', async () => {
  const { root, file } = await oneFile();
  const watchesOf = spyOnWatch();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const reloader = startReloader(startFileWatcher({ armAfterMs: 250, safetyMs: false }), [file]);
  await reloader.first;
  expect([reloader.status.phase, watchesOf(root)]).toEqual(['loaded', []]);
  renameOver(file, block(1));
  vi.advanceTimersByTime(250);
  vi.useRealTimers();
  await expectInUse(reloader, block(1));
  renameOver(file, block(2));
  await expectInUse(reloader, block(2));
});

test.skipIf(IS_WINDOWS)('a change is not lost at any step of arming, or of re-arming', async () => {
  await import('chokidar');
  const way = REPLACEMENTS['grandparent swapped by rename'];
  const fileWatcher = startFileWatcher({ debounceMs: { quiet: 1, cap: 1 } });
  const turns = async (count: number) => {
    for (let done = 0; done < count; done++) await turn();
  };
  for (let delay = 0; delay < 400; delay = Math.ceil(delay * 1.3 + 1)) {
    const root = await tempDir();
    await way.put(root, block(0));
    const reloader = startReloader(fileWatcher, [path.join(root, way.file)]);
    for (const round of [1, 2]) {
      await turns(delay);
      await way.put(root, block(round));
    }
    await expectInUse(reloader, block(2));
    fs.writeFileSync(path.join(root, way.file), block(3));
    await expectInUse(reloader, block(3));
    reloader.close();
  }
});

test.runIf(MAY_LINK)('a loop of links is reported, and its repair is seen', async () => {
  const root = await tempDir();
  const [a, b] = [path.join(root, 'a'), path.join(root, 'b')];
  fs.symlinkSync(a, b);
  fs.symlinkSync(b, a);
  const reloader = startReloader(startFileWatcher(), [a]);
  await reloader.first;
  expect(reloader.status).toMatchObject({ problem: { code: 'file-unreadable' } });
  renameOver(b, block(1));
  await expectInUse(reloader, block(1));
});

test.runIf(MAY_LINK)('a broken link beside a file does not break its watch', async () => {
  const { root, file } = await oneFile();
  fs.symlinkSync('x'.repeat(300), path.join(root, 'too-long'));
  const reloader = startReloader(startFileWatcher({ retryMs: { first: 3_600_000, cap: 3_600_000 } }), [file]);
  await reloader.first;
  renameOver(file, block(1));
  await expectInUse(reloader, block(1));
});

test('an ancestor that may not be read is tried once, and what lies below it is watched', async () => {
  const { root, file } = await oneFile('certs/tls.crt');
  // Root may read anything, so a mode would not do.
  const watchesOf = spyOnWatch((directory) => (directory === root ? 'EACCES' : undefined));
  const reloader = startReloader(startFileWatcher({ retryMs: { first: 1, cap: 1 } }), [file]);
  await reloader.first;
  for (const round of [1, 2, 3]) {
    renameOver(file, block(round));
    await expectInUse(reloader, block(round));
  }
  expect(watchesOf(root)).toHaveLength(1);
});

test('with no watches left it polls, ever more slowly, until there are some', async () => {
  const { root, file } = await oneFile();
  let exhausted = true;
  const watchesOf = spyOnWatch(() => (exhausted ? 'ENOSPC' : undefined));
  const startedAt = performance.now();
  const reloader = startReloader(startFileWatcher({ retryMs: { first: 40, cap: 60_000 } }), [file]);
  await expectInUse(reloader, block(0));
  renameOver(file, block(1));
  await expectInUse(reloader, block(1));
  await expect.poll(() => watchesOf(root).length).toBeGreaterThanOrEqual(6);
  // Five waits, each at least half of 40, 80, 160, 320 and 640 ms.
  expect(performance.now() - startedAt).toBeGreaterThan(600);
  exhausted = false;
  await expect.poll(() => watchesOf(root).at(-1)?.handle).toBeDefined();
  renameOver(file, block(2));
  await expectInUse(reloader, block(2));
});

test('a watch that dies is rebuilt', async () => {
  const { root, file } = await oneFile();
  const watchesOf = spyOnWatch();
  const reloader = startReloader(startFileWatcher({ retryMs: { first: 5, cap: 20 } }), [file]);
  await reloader.first;
  for (const round of [1, 2, 3]) {
    const handle = watchesOf(root).at(-1)?.handle;
    handle?.close();
    handle?.emit('error', Object.assign(new Error('EIO'), { code: 'EIO' }));
    renameOver(file, block(round));
    await expectInUse(reloader, block(round));
  }
});

test.each(['recheck', 'the safety re-read'])('%s repairs watches that fell silent', async (means) => {
  const way = REPLACEMENTS['parent swapped by rename'];
  const { root, file } = await oneFile(way.file);
  const watchesOf = spyOnWatch();
  const fileWatcher = startFileWatcher(means === 'recheck' ? {} : { safetyMs: 50 });
  const reloader = startReloader(fileWatcher, [file]);
  await reloader.first;
  for (const directory of [root, path.dirname(file)]) watchesOf(directory)[0]?.handle?.close();
  await way.put(root, block(1));
  if (means === 'recheck') fileWatcher.recheck();
  await expectInUse(reloader, block(1));
  await expect.poll(() => watchesOf(path.dirname(file))).toHaveLength(2);
});

test('reading raises no hint, so it comes to rest', async () => {
  const { file } = await oneFile();
  const hint = vi.fn(() => fs.readFileSync(file));
  await startFileWatcher().watch([file], hint).ready;
  renameOver(file, block(1));
  await expect.poll(() => hint).toHaveBeenCalled();
  await sleep(300);
  expect(hint).toHaveBeenCalledTimes(1);
});

test.each(['while arming', 'with a hint and retries due'])('closing %s leaves no handle or timer', async (when) => {
  const { root, file } = await oneFile('certs/tls.crt');
  spyOnWatch((directory) => (directory === root ? 'ENOSPC' : undefined));
  await import('chokidar');
  const timers: { _destroyed: boolean }[] = [];
  const hook = createHook({
    init(_id, type, _trigger, timer) {
      if (
        type === 'Timeout' &&
        /watch.(file-watcher|reloader|directories|subscription)\.ts/.test(new Error().stack ?? '')
      ) {
        timers.push(timer as (typeof timers)[number]);
      }
    },
  }).enable();
  onTestFinished(() => void hook.disable());
  const long = 3_600_000;
  const fileWatcher = startFileWatcher({
    safetyMs: long,
    debounceMs: { quiet: long, cap: long },
    retryMs: { first: long, cap: long },
  });
  const reloader = startReloader(fileWatcher, [file, path.join(root, 'absent')]);
  const due = () => timers.filter((timer) => !timer._destroyed).length;
  if (when !== 'while arming') {
    await reloader.first;
    fs.writeFileSync(file, block(1));
  }
  await expect.poll(due).toBe(when === 'while arming' ? 1 : 4);
  reloader.close();
  await Promise.all([fileWatcher.close(), reloader.first]);
  expect(due()).toBe(0);
  await expect.poll(openHandles).toBe(0);
});
