import { once } from 'node:events';
import { createServer } from 'node:http';
import path from 'node:path';
import { expect, test } from './testing/fixtures';
import { freePort } from './testing/net';

test('the page has no Node, no permissions, no inline code and no network', async ({ app }) => {
  const { page } = app;
  expect(await page.evaluate('[typeof require, typeof process, Object.keys(fairlead)]')).toEqual([
    'undefined',
    'undefined',
    ['invoke', 'onState', 'pathOf'],
  ]);
  expect(await page.evaluate('Notification.requestPermission()')).toBe('denied');
  await page.evaluate(`{
    window.blocked = [];
    document.addEventListener('securitypolicyviolation', (event) => blocked.push(event.effectiveDirective));
    document.head.append(Object.assign(document.createElement('script'), { textContent: 'window.ran = true' }));
    fetch('./index.html').catch(() => {});
  }`);
  await expect.poll(() => page.evaluate('blocked.toSorted()')).toEqual(['connect-src', 'script-src-elem']);
  expect(await page.evaluate('window.ran')).toBeUndefined();
});

test('the page can neither navigate nor open a window', async ({ app }) => {
  let requests = 0;
  const port = await freePort();
  const server = createServer((_request, response) => response.end(String(++requests))).unref();
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const navigations = await app.electron.evaluateHandle(({ webContents }) => {
    const prevented: boolean[] = [];
    webContents.getAllWebContents()[0]?.on('will-frame-navigate', (event) => prevented.push(event.defaultPrevented));
    return prevented;
  });

  expect(await app.page.evaluate(`window.open('http://127.0.0.1:${port}/') === null`)).toBe(true);
  await app.page.evaluate(`location.href = 'http://127.0.0.1:${port}/'`);
  await expect.poll(() => navigations.jsonValue()).toEqual([true]);
  expect(app.electron.windows().map((page) => page.url())).toEqual(['fairlead://app/index.html']);
  expect(requests).toBe(0);
  server.close();
});

test('bad commands are refused', async ({ app }) => {
  const links = await app.recordOpenedLinks();
  const refusal = (channel: string, input: unknown) =>
    app.page.evaluate(`fairlead.invoke('${channel}', ${JSON.stringify(input)}).then((result) => result.error?.code)`);
  expect(await refusal('constructor', {})).toBe('unknown-command');
  expect(await refusal('forward.start', { context: 'staging' })).toBe('invalid-argument');
  expect(await refusal('catalog.setScope', { context: 'staging', namespace: '../x' })).toBe('invalid-argument');
  expect(await refusal('desktop.openLink', { url: 'file:///notes.txt' })).toBe('invalid-argument');
  expect(await links()).toEqual([]);
});

test('commands from any other window are refused', async ({ app }) => {
  const result = await app.electron.evaluate(
    async ({ BrowserWindow }, preload) => {
      const other = new BrowserWindow({ show: false, webPreferences: { preload } });
      await other.loadURL('fairlead://app/index.html');
      const answer: unknown = await other.webContents.executeJavaScript("fairlead.invoke('catalog.retry')");
      return answer;
    },
    path.join(import.meta.dirname, '..', 'dist', 'preload', 'preload.cjs'),
  );
  expect(result).toMatchObject({ ok: false, error: { code: 'not-allowed' } });
});
