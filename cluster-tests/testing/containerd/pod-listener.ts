import { spawn } from 'node:child_process';
import { Server, type Socket } from 'node:net';

/** A socket stays in the network namespace where it was made, whichever process then holds it. */
const HAND_OVER = `
const ports = process.argv.slice(1).map(Number);
const handOver = (port) => new Promise((done) => {
  const server = require('node:net').createServer().listen(port, '127.0.0.1', () => process.send(port, server, done));
});
Promise.all(ports.map(handOver)).then(() => process.exit());
`;

/** Listens on ports inside a network namespace, and serves them from this process. Gives the way to stop. */
export async function listenInside(netns: string, apps: Map<number, (socket: Socket) => void>): Promise<() => void> {
  const servers: Server[] = [];
  const sockets = new Set<Socket>();
  function close(): void {
    for (const server of servers) server.close();
    for (const socket of sockets) socket.destroy();
  }

  const command = [`--net=${netns}`, process.execPath, '-e', HAND_OVER, ...[...apps.keys()].map(String)];
  const child = spawn('nsenter', command, { stdio: ['ignore', 'ignore', 'pipe', 'ipc'] });
  let complaint = '';
  child.stderr?.on('data', (text) => (complaint += String(text)));
  child.on('error', (error) => (complaint += error.message));
  child.on('message', (port, server) => {
    if (!(server instanceof Server)) return;
    servers.push(server);
    server.on('connection', (socket) => {
      sockets.add(socket.setNoDelay());
      socket.on('error', () => socket.destroy()).once('close', () => sockets.delete(socket));
      apps.get(Number(port))?.(socket);
    });
  });
  await new Promise((resolve) => child.once('close', resolve));
  if (servers.length === apps.size) return close;
  close();
  throw new Error(`Could not listen inside the pod's network namespace. ${complaint}`);
}
