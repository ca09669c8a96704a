// What a test pod serves. The demo cluster runs it in this process, and the real one in a container.
import type { Socket } from 'node:net';
import type { App } from '../../electron/demo/runtime/pod-runtime';
import { jsonApi } from '../../electron/demo/samples/apps';
import { banner, digest, echo, reset, source } from '../../electron/demo/testing/apps';

export const PORTS = {
  echo: 7000,
  source: 7001,
  digest: 7002,
  reset: 7003,
  banner: 7004,
  name: 7005,
  fuse: 7006,
  http: 7007,
  mixed: 7008,
  closed: 7009,
  counter: 7010,
};

/** Echoes. At "die" it resets that connection, and then sends "!" on every other. */
function fuse(): App {
  const open = new Set<Socket>();
  return (socket) => {
    open.add(socket.on('close', () => open.delete(socket)));
    socket.on('data', (bytes) => {
      if (String(bytes) !== 'die') return void socket.write(bytes);
      socket.resetAndDestroy();
      for (const other of open) if (other !== socket) other.write('!');
    });
  };
}

/** As on a database's one port: a number starts a download, "events" a byte every 100 ms, and all else is echoed. */
const mixed: App = (socket, pod) => {
  socket.once('data', (first: Buffer) => {
    if (String(first) === 'events') {
      const timer = setInterval(() => socket.write('.'), 100);
      return void socket.on('close', () => clearInterval(timer));
    }
    socket.pause().unshift(first);
    (/^\d/.test(String(first)) ? source : echo)(socket, pod);
    socket.resume();
  });
};

/** Answers an HTTP request with how many it has had. It then closes, and does not say that it will. */
function counter(): App {
  let requests = 0;
  return (socket) =>
    socket.once('data', () => {
      const count = String(++requests);
      socket.write(`HTTP/1.1 200 OK\r\nContent-Length: ${count.length}\r\n\r\n${count}`, () => socket.destroy());
    });
}

/** All of `PORTS` but `closed`. */
export const workload = (): { port: number; serve: App }[] => [
  { port: PORTS.source, serve: source },
  { port: PORTS.digest, serve: digest },
  { port: PORTS.reset, serve: reset },
  { port: PORTS.banner, serve: banner },
  { port: PORTS.name, serve: (socket, pod) => socket.resume().end(pod) },
  { port: PORTS.fuse, serve: fuse() },
  { port: PORTS.counter, serve: counter() },
  { port: PORTS.http, serve: jsonApi },
  { port: PORTS.mixed, serve: mixed },
  { port: PORTS.echo, serve: echo },
];
