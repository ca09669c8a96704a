// What containerd writes on an error stream. Clients read these texts, so the wording is kept.
import { codeOf } from '../../base/failure';
import type { Sandbox } from './sandbox';

const failed = (sandbox: Sandbox, port: number, cause: string): string =>
  `error forwarding port ${port} to pod ${sandbox.id}, uid : ${cause}`;

const failedInside = (sandbox: Sandbox, port: number, cause: string): string =>
  failed(
    sandbox,
    port,
    `failed to execute portforward in network namespace "/var/run/netns/cni-${sandbox.pod.uid}": ${cause}`,
  );

export const podGoneText = (sandbox: Sandbox, port: number): string =>
  failed(sandbox, port, `failed to find sandbox "${sandbox.id}" in store: not found`);

export const refusedText = (sandbox: Sandbox, port: number): string =>
  failedInside(
    sandbox,
    port,
    `failed to connect to localhost:${port} inside namespace "${sandbox.id}", ` +
      `IPv4: dial tcp4 127.0.0.1:${port}: connect: connection refused ` +
      `IPv6 dial tcp6 [::1]:${port}: connect: connection refused `,
  );

export function copyFailedText(sandbox: Sandbox, port: number, fromPort: number, error: unknown): string {
  const route = `tcp4 127.0.0.1:${fromPort}->127.0.0.1:${port}`;
  const cause =
    codeOf(error) === 'ECONNRESET'
      ? `read ${route}: read: connection reset by peer`
      : `write ${route}: write: broken pipe`;
  return failedInside(sandbox, port, cause);
}

export const unpairedText = (requestId: string): string =>
  `(conn=0x0, request=${requestId}) timed out waiting for streams`;
