import { Agent, get, type IncomingMessage, type RequestOptions } from 'node:http';
import { text } from 'node:stream/consumers';
import { times } from '../../cluster-tests/testing/clients';
import { FAIRLEAD, startListening } from '../../cluster-tests/testing/forwarder';
import { PORTS } from '../../cluster-tests/testing/workload';
import { openWeb } from '../lib/cluster';
import { compare } from '../lib/comparison';
import { withForwarder } from '../lib/forwarding';
import { timed } from '../lib/statistics';
import type { Suite } from '../suite';

const CLIENTS = 8;
const WARM_UP_MS = 1000;
const MEASURE_MS = 2000;

const LINES = [{ key: 'rate', name: 'Kept-alive HTTP, requests a second', target: { atLeast: 0.5 } }] as const;

async function askName(options: RequestOptions): Promise<void> {
  const response = await new Promise<IncomingMessage>((resolve, reject) => get(options, resolve).on('error', reject));
  const body = await text(response);
  if (body !== 'web-0\n') throw new Error(`The answer was ${response.statusCode}: ${body}`);
}

/** Each client keeps one connection, and asks again as soon as it has its answer. */
async function measureRate(port: number, path: string, host: string): Promise<{ rate: number }> {
  const agent = new Agent({ keepAlive: true, maxSockets: CLIENTS });
  const options = { agent, host: '127.0.0.1', port, path, headers: { host } };
  async function rateOver(ms: number): Promise<number> {
    const end = performance.now() + ms;
    let answers = 0;
    const tookMs = await timed(() =>
      times(CLIENTS, async () => {
        for (; performance.now() < end; answers++) await askName(options);
      }),
    );
    return (answers * 1000) / tookMs;
  }
  try {
    await rateOver(WARM_UP_MS);
    return { rate: await rateOver(MEASURE_MS) };
  } finally {
    agent.destroy();
  }
}

/** `fairlead proxy` as a plain HTTP proxy, beside `kubectl port-forward`. Each round starts both anew. */
export const suite: Suite = {
  reference: 'kubectl',
  async run({ rounds }) {
    const { kubeconfig, namespace } = await openWeb();
    const host = `web.${namespace}:${PORTS.http}`;
    async function throughProxy(): Promise<{ rate: number }> {
      const command = [...FAIRLEAD, 'proxy', `--kubeconfig=${kubeconfig}`, '--port=0'];
      const { ports, interrupt } = await startListening(command, /^Proxy on .+:(\d+)\n/g, 1);
      return measureRate(Number(ports[0]), `http://${host}/name`, host).finally(interrupt);
    }
    return compare(rounds, LINES, throughProxy, () =>
      withForwarder({ program: 'kubectl', kubeconfig, remotes: [PORTS.http] }, ({ local }) =>
        measureRate(local(PORTS.http), '/name', host),
      ),
    );
  },
};
