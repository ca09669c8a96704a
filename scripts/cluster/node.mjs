// Runs inside the node's namespaces, until its standard input ends. It prints a line once pods can run.
// A POST to /stop/NAME or /start/NAME on its control socket kills a component, or starts it and waits until it is up.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { capture, main } from '../lib/run.mjs';
import { prepareComponents } from './components.mjs';
import { writeCredentials } from './credentials.mjs';
import { writeImage } from './image.mjs';
import { isolate, STATE } from './isolate.mjs';
import { layoutOf, NODE_NAME } from './layout.mjs';

/** @import { ChildProcess } from 'node:child_process' */
/** @import { Command } from '../lib/run.mjs' */
/** @import { Component } from './components.mjs' */

const START_LIMIT_MS = 300_000;

const [folder = '', ...programFolders] = process.argv.slice(2);
const at = layoutOf(folder);
/** @type {Map<string, ChildProcess>} */
const running = new Map();

/** @type {(child: ChildProcess) => boolean} */
const hasEnded = ({ exitCode, signalCode }) => exitCode !== null || signalCode !== null;

/**
 * Repeats a command until it passes. A component that ends meanwhile is the cause, and its log says why.
 * @param {string} name The component that is waited for.
 * @param {Command} command
 * @param {(stdout: string) => boolean} [accepts]
 * @returns {Promise<void>}
 */
async function waitFor(name, command, accepts = () => true) {
  for (const deadline = performance.now() + START_LIMIT_MS; ; await delay(250)) {
    const { ok, stdout, stderr } = await capture(command, { cwd: '/' });
    if (ok && accepts(stdout)) return;
    const [ended] = [...running].find(([, child]) => hasEnded(child)) ?? [];
    if (!ended && performance.now() < deadline) continue;
    const log = await readFile(path.join(at.logs, `${ended ?? name}.log`), 'utf8');
    const what = ended ? `${ended} ended` : `${name} did not come up (${stderr.trim()})`;
    throw new Error(`${what}. Its log ends:\n${log.slice(-3000)}`);
  }
}

/**
 * @param {string} name
 * @param {Component} component
 * @returns {Promise<void>}
 */
async function start(name, { command: [program, ...args], readyWhen }) {
  if (!running.has(name)) {
    const log = openSync(path.join(at.logs, `${name}.log`), 'a');
    running.set(name, spawn(program, args, { cwd: '/', stdio: ['ignore', log, log] }));
    closeSync(log);
  }
  if (readyWhen) await waitFor(name, readyWhen);
}

/**
 * @param {string} name
 * @returns {Promise<void>}
 */
async function stop(name) {
  const child = running.get(name);
  running.delete(name);
  if (child?.kill('SIGKILL')) await once(child, 'exit');
}

/**
 * @param {Record<string, Component>} components
 * @returns {Promise<unknown>}
 */
function serveControl(components) {
  const server = createServer((request, response) => {
    const [, action, name = ''] = request.url?.split('/') ?? [];
    const component = Object.hasOwn(components, name) ? components[name] : undefined;
    if (!component || (action !== 'start' && action !== 'stop')) return void response.writeHead(404).end();
    (action === 'start' ? start(name, component) : stop(name)).then(
      () => response.end(),
      (error) => response.writeHead(500).end(String(error)),
    );
  });
  return once(server.listen(at.controlSocket), 'listening');
}

process.stdin.resume().on('close', () => process.exit());
await main(async () => {
  const programs = await isolate(programFolders);
  // The components get nothing else of the caller's, such as a proxy. Node 24 ignores a `process.env` that is replaced.
  const kept = { PATH: [...programs, process.env.PATH].join(path.delimiter), HOME: STATE };
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, kept);
  await writeCredentials(folder);
  const components = await prepareComponents(folder);
  const image = await writeImage(path.join(STATE, 'image'));
  const all = Object.entries(components);
  const firstClient = all.findIndex(([name]) => name === 'kube-apiserver') + 1;

  await Promise.all(all.slice(0, firstClient).map(([name, component]) => start(name, component)));
  const ctr = ['--address', at.containerdSocket, '--namespace', 'k8s.io', 'images', 'import'];
  await waitFor('containerd', ['ctr', ...ctr, '--snapshotter', at.snapshotter, image]);
  await Promise.all(all.slice(firstClient).map(([name, component]) => start(name, component)));
  // A node takes pods once it is Ready and has lost its taints.
  const state = '--output=jsonpath={.status.conditions[?(@.type=="Ready")].status}{.spec.taints}';
  const node = ['get', `node/${NODE_NAME}`, `--kubeconfig=${at.kubeconfig}`, state];
  await waitFor('kubelet', ['kubectl', ...node], (stdout) => stdout === 'True');
  await serveControl(components);
  console.log('ready');
});
if (process.exitCode) process.exit();
