const base64 = (content: string | Buffer) => Buffer.from(content).toString('base64');

export const secretOf = (name: string, values: Record<string, string | Buffer>) => ({
  apiVersion: 'v1',
  data: Object.fromEntries(Object.entries(values).map(([key, content]) => [key, base64(content)])),
  kind: 'Secret',
  metadata: { name, namespace: 'shop' },
});

export const kubeconfigOf = (ca: string, { cert, key }: { cert: string; key: string }) => ({
  kind: 'Config',
  clusters: [{ name: 'prod', cluster: { server: 'https://prod.test', 'certificate-authority-data': base64(ca) } }],
  users: [
    { name: 'admin', user: { 'client-certificate-data': base64(cert), 'client-key-data': base64(key) } },
    { name: 'robot', user: { token: 'hunter2' } },
  ],
});
