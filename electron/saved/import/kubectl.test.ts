import { spawn } from 'node:child_process';
import path from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { podNameAt } from '../../../e2e/testing/net';
import { ensureKubectl } from '../../../scripts/lib/kubectl.mjs';
import { TARGET_KINDS, type ForwardSpec } from '../../../shared/forward';
import { kubectlCommand } from '../../../shared/kubectl-command';
import { Failure } from '../../base/failure';
import { kubeconfigOf, write } from '../../cluster/testing/fixture';
import { startDemoCluster } from '../../demo/demo-cluster';
import { planImport } from './plan-import';

const plan = (text: string) => planImport({ text }, []);
const WEB: ForwardSpec = {
  context: 'dev',
  namespace: 'shop',
  target: { kind: 'service', name: 'web' },
  ports: [{ local: 8080, remote: 80 }],
  addresses: ['localhost'],
};
const REST = '--context dev -n shop svc/web 8080:80';

test.each([
  `kubectl --context=dev -nshop port-forward services/web 8080:80`,
  `k port-forward svc/web -n=shop 8080:80 --context "dev" -v 6 --pod-running-timeout=2m`,
  `$ oc port-forward ${REST} # the shop`,
  `me@host:~/src$ /usr/bin/kubectl port-forward ${REST}`,
  `#!/bin/sh\n# it's the shop \\\n[ -f x ] && nohup kubectl port-forward ${REST} >/dev/null 2>&1 &\nPID=$!\nwait`,
  `while true; do kubectl port-forward ${REST} &> "$LOG"; done`,
  `(kubectl port-forward ${REST}|tee log)`,
  `kubectl port-forward \\\r\n  --context dev \\ \r\n  --namespace shop svc/web 8080:80 \\\r\n> /dev/null`,
  `$ kubectl port-forward \\\n> ${REST}`,
  `C:\\>C:\\tools\\kubectl.exe port-forward ^\n ${REST} >nul`,
  `PS C:\\> & "C:\\Program Files\\kubectl.exe" port-forward \`\n>> ${REST}`,
  `Kubectl\u00A0port-forward —context “dev” –n ‘shop’ svc/web 8080:80`,
  `Here's how: \`kubectl port-forward ${REST}\` and it's up`,
  `Run kubectl port-forward ${REST} and open the page.`,
  `Run kubectl port-forward ${REST}.`,
  `\`\`\`sh\nkubectl port-forward ${REST}\n\`\`\``,
  `alias shop='kubectl port-forward ${REST}'`,
  `sh -c "kubectl port-forward ${REST}" &`,
  `\u001B[32m$\u001B[0m \u001B[1mkubectl\u001B[0m port-forward ${REST}`,
  `kubectl port\u2011forward ${REST}`,
  `kubectl port–forward ${REST}`,
  `<# the shop #> kubectl port-forward <# web #> ${REST} <# only dev #>`,
  `<#\n.SYNOPSIS\nIt's the shop\n#> kubectl port-forward ${REST}`,
  `Ask in <#C024BE7LR|ops>:\nkubectl port-forward ${REST}\n<# done #>`,
  `<!-- never closed\nkubectl port-forward ${REST}`,
  `bash <<EOF\nkubectl port-forward ${REST}\nEOF`,
  `echo "Forwarding svc/web 8080:80"; kubectl get svc/web -v 6; ls src/web 2\nkubectl port-forward ${REST}`,
  `minikube kubectl -- port-forward ${REST}`,
  `NS=shop # ours\r\nexport CTX="dev"\r\nreadonly P='8080'\r\nkubectl --context=$CTX -n "\${NS}" port-forward svc/web "$P":80 &`,
  `APP=web\nTARGET="svc/$APP"\nkubectl port-forward --context dev -n shop $TARGET 8080:80`,
  `pkill -f "kubectl port-forward" || true\necho "Starting kubectl port-forward for web 8080"\nkubectl port-forward ${REST}`,
  `grep the log, then run kubectl port-forward ${REST}`,
  `echo "kubectl port-forward ${REST}"`,
  `start "Web" cmd /k "kubectl port-forward ${REST}"`,
  `start cmd /K kubectl port-forward ${REST}`,
  `Start-Job -ScriptBlock { kubectl port-forward ${REST} } -Name web`,
  `Start-Job {kubectl port-forward ${REST}}`,
  `web() { kubectl port-forward ${REST}; }`,
  `Start-Process kubectl -ArgumentList "port-forward ${REST}" -WindowStyle Hidden`,
  `Start-Process -FilePath "kubectl.exe" -NoNewWindow -Args 'port-forward', '--context=dev','-n', 'shop','svc/web','8080:80'`,
  `Start-Process powershell -ArgumentList "kubectl port-forward ${REST}"`,
])('reads %j', async (text) => {
  const { forwards, skipped } = await plan(text);
  expect([forwards.map(({ spec }) => spec), skipped]).toEqual([[WEB], []]);
});

test.each([
  ['kubectl port-forward -n "$NS" svc/a 80', 'shell variable'],
  ['kubectl port-forward svc/a ${PORT:-80}:80', 'shell variable'],
  ['kubectl port-forward --context %CTX% svc/a 80', 'shell variable'],
  ['kubectl port-forward <pod-name> 80', 'placeholder'],
  ['kubectl port-forward `cat pod` 80', 'another command'],
  ['$KUBECTL_BIN port-forward svc/a 80', 'Write kubectl'],
  ['Start-Process kubectl -ArgumentList @("port-forward", "svc/a", "80")', 'Write kubectl'],
  ['Start-Process kubectl -ArgumentList "port-forward svc/a $port"', 'shell variable'],
  ['subprocess.Popen(["kubectl", "port-forward", "svc/a", "80"])', 'Write kubectl'],
  ['kubectl exec box -- sh -c "kubectl port-forward svc/a 80"', 'Write kubectl'],
  ['$KUBECTL_BIN port-forward $TARGET $PORT', 'Write kubectl'],
  ['Start-Process -ArgumentList "port-forward svc/a 80" -FilePath kubectl', 'Write kubectl'],
  ['kubectl portforward svc/a 80', 'Write kubectl'],
  ['kubectl Port-Forward a 80', 'Write kubectl'],
  ['kpf web-0 8080:80', 'Write kubectl'],
  ['my_forward deploy/a 8080:80 &', 'Write kubectl'],
  ['# kubectl port-forward svc/a 80', 'commented out'],
  ['kubectl port-forward svc/a', 'needs a target and a port'],
  ['kubectl port-forward svc/a 80 --context "dev', 'never closed'],
  ['kubectl port-forward svc/a 99999', '65535'],
  ['kubectl port-forward ingress/a 80', 'Cannot forward'],
  ['kubectl port-forward svc/a 80 --contxt x', '--contxt'],
  ['kubectl port-forward svc/a 80 --address example.com', 'Cannot listen'],
  ['kubectl port-forward svc/a 80 80:81', 'twice'],
])('skips %j, and keeps the next line', async (text, reason) => {
  expect(await plan(`${text}\nkubectl port-forward ${REST}`)).toMatchObject({
    forwards: [{ spec: WEB }],
    skipped: [{ what: 'Line 1', reason: expect.stringContaining(reason) }],
  });
});

test.each([
  ['<#', '#>'],
  ['<!--', '-->'],
  [": <<'OLD'", 'OLD'],
  [':<<-END', '\tEND'],
  ['  : <<END ', '  END  '],
])('what lies between %j and %j is commented out', async (open, close) => {
  const lines = [open, "It's the old way:", 'kubectl port-forward svc/old 80', close, `kubectl port-forward ${REST}`];
  for (const ending of ['\n', '\r\n', '\r']) {
    expect(await plan(lines.join(ending))).toMatchObject({
      forwards: [{ spec: WEB }],
      skipped: [{ what: 'Line 3', reason: expect.stringContaining('commented out') }],
    });
  }
});

test.each([
  'NS=a\nNS=b',
  'NS=a\nif [ -n "$1" ]; then NS=$1; fi',
  'NS=a\nread -r NS',
  'NS=a\nfor NS in b c; do',
  'NS=a\nNS+=b',
  'NS=$1',
  'NS=$(cat namespace)',
  'NS=a make',
  'NS="a b"',
  '# NS=a',
  ': <<OLD\nNS=a\nOLD',
])('after %j, the variable has no one value', async (start) => {
  expect(await plan(`${start}\nkubectl port-forward -n $NS svc/a 80`)).toMatchObject({
    forwards: [],
    skipped: [{ reason: expect.stringContaining('shell variable') }],
  });
});

test("a pod that a variable looks up, as in a Helm chart's notes, becomes a selector", async () => {
  const { forwards } = await plan(`NS=shop
    export POD_NAME=$(kubectl get pods --namespace $NS -l "app.kubernetes.io/name=grafana" -o jsonpath="{.items[0].metadata.name}")
    kubectl --namespace $NS port-forward $POD_NAME 3000`);
  expect(forwards).toMatchObject([
    { name: 'grafana', spec: { namespace: 'shop', target: { selector: 'app.kubernetes.io/name=grafana' } } },
  ]);
});

test.each([
  ['export KUBECONFIG=~/.kube/other', 'kubeconfig'],
  ['$env:KUBECONFIG = "other"', 'kubeconfig'],
  ['set KUBECONFIG=other', 'kubeconfig'],
  ['kubectl config use-context other', 'context'],
  ['kubectx other', 'context'],
  ['aws eks update-kubeconfig --name other', 'context'],
  ['kubectl config set-context --current --namespace=other', 'namespace'],
  ['kubens other', 'namespace'],
  ['kubie ns other', 'namespace'],
  ['kubie ctx other', 'context'],
  ['oc login https://other.test:6443', 'context'],
  ['tsh kube login other', 'context'],
  ['doctl kubernetes cluster kubeconfig save other', 'context'],
  ['kubectl config set current-context other', 'context'],
  ["alias k='kubectl --context other'", 'context'],
  ['KUBECTL="kubectl -n other"', 'namespace'],
])('%j is noted on the later commands that leave the %s open', async (line, setting) => {
  const { forwards } = await plan(
    `kubectl port-forward svc/a 80\n${line}\nkubectl port-forward svc/b 81\nkubectl port-forward svc/c 82 --${setting} x`,
  );
  const noted = forwards.map(({ notes }) => notes.some((note) => note.startsWith(`Line 2 changes the ${setting}`)));
  expect(noted).toEqual([false, true, false]);
});

test.each([
  ['jsonpath={.items[0].metadata.name}', 0],
  ['jsonpath={.items[1].metadata.name}', 1],
  ['jsonpath={.items[-1:].metadata.name}', 1],
  ['go-template={{index .items 2 "metadata" "name"}}', 1],
])('a lookup with %s gets %i notes of its place', async (output, count) => {
  const { forwards } = await plan(`kubectl port-forward -n x $(kubectl get pods -l app=db -o '${output}') 5432`);
  expect(forwards[0]?.notes).toEqual(Array(count).fill(expect.stringContaining('by its place')));
});

test.each([
  'kubectl --kubeconfig "$HOME/Downloads/k3s.yaml"',
  'kubectl --kubeconfig=${HOME}/Downloads/k3s.yaml',
  'KUBECONFIG=~/Downloads/k3s.yaml kubectl',
  String.raw`kubectl --kubeconfig %USERPROFILE%\Downloads\k3s.yaml`,
  String.raw`kubectl --kubeconfig $env:USERPROFILE\Downloads\k3s.yaml`,
  'kubectl --kubeconfig C:/Users/me/Downloads/k3s.yaml',
])('%s means the context of that added file', async (start) => {
  const [file, place] = [String.raw`C:\Users\me\Downloads\k3s.yaml`, '~/Downloads/k3s.yaml'];
  const own = { name: 'default', server: 'https://own.test', namespace: 'shop' };
  const added = { ...own, name: `default @ ${place}`, added: { file, place, name: 'default', isCurrent: true } };
  const text = `${start} port-forward --context default -n shop svc/a 80`;
  const { forwards } = await planImport({ text }, [], [own, added]);
  expect(forwards).toMatchObject([{ spec: { context: added.name }, notes: [] }]);
});

test('only the first 300 variables are read', async () => {
  const start = Array.from({ length: 301 }, (_, index) => `V${index + 1}=a\n`).join('');
  const result = await plan(`${start}kubectl port-forward -n $V300 svc/a 80\nkubectl port-forward -n $V301 svc/b 81`);
  expect(result).toMatchObject({ forwards: [{ name: 'a' }], skipped: [{ what: 'Line 303' }] });
});

test('a variable counts only below its line, and its value is not shown', async () => {
  const result = await plan(
    'kubectl port-forward -n $NS svc/a 80\nNS=a\nT=hunter2\nkubectl port-forward --token $T svc/b 81',
  );
  expect([result.forwards.length, result.skipped.length]).toEqual([1, 1]);
  expect(JSON.stringify(result)).not.toContain('hunter2');
});

test.each([
  '--token hunter2',
  '--token=hunter2',
  '--token= hunter2',
  '--token = hunter2',
  '-token hunter2',
  '--tokn hunter2',
  '--tokenhunter2',
  '—token hunter2',
  '--password x hunter2!',
  '--server https://me:hunter2@host',
  '--kubeconfig hunter2',
])('the value in %j is never shown or kept', async (flag) => {
  const result = await plan(`kubectl ${flag} port-forward svc/a 80\nkubectl port-forward svc/b 81 ${flag}`);
  expect(result.forwards.length + result.skipped.length).toBe(2);
  expect(JSON.stringify(result)).not.toContain('hunter2');
});

test('clashes, repeats and open addresses are pointed out', async () => {
  const { forwards, skipped } = await plan(
    ['a 80', 'b 80 --address 127.0.0.2', 'c 80 --address 0.0.0.0', 'a 80:80']
      .map((rest) => `kubectl port-forward -n x ${rest}`)
      .join('\n'),
  );
  expect(forwards.map(({ notes }) => notes)).toEqual([
    [],
    [],
    [expect.stringContaining('beyond loopback'), expect.stringContaining('"a" uses local port 80')],
  ]);
  expect(skipped).toEqual([{ what: 'Line 4', reason: 'It repeats "a".' }]);
});

test('a copied command imports as the same forward', async () => {
  const port = fc.integer({ min: 1, max: 65535 });
  const specs = fc.record({
    context: fc.string({ minLength: 1, unit: fc.constantFrom(...Array.from(`ab1 '"\\$\`;&|#()<>%^!=-é@:/{}`)) }),
    namespace: fc.constant('shop'),
    target: fc.oneof(
      fc.record({ kind: fc.constantFrom(...TARGET_KINDS), name: fc.constant('web') }),
      fc.constant({ kind: 'pod' as const, name: 'web', selector: 'app=web,tier!=x' }),
    ),
    ports: fc.uniqueArray(fc.record({ local: port, remote: fc.oneof(port, fc.constant('http')) }), {
      minLength: 1,
      selector: ({ local }) => local,
    }),
    addresses: fc.subarray(['localhost', '::1', '0.0.0.0'], { minLength: 1 }),
  });
  await fc.assert(
    fc.asyncProperty(specs, fc.constantFrom('posix', 'windows'), async (spec, shell) => {
      expect((await plan(kubectlCommand({ spec }, shell))).forwards[0]?.spec).toEqual(spec);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('no line, however broken, loses the command after it', async () => {
  const parts = ['kubectl ', 'port-forward ', 'svc/a ', '80 ', '-n', ...Array.from(`'"“‘\`$(){}<>&|;#%=-\\^ `)];
  await fc.assert(
    fc.asyncProperty(fc.string({ unit: fc.constantFrom(...parts), maxLength: 30 }), async (noise) => {
      expect((await plan(`x ${noise} x\nkubectl port-forward ${REST}`)).forwards.at(-1)?.spec).toEqual(WEB);
    }),
    { seed: 1, numRuns: 500 },
  );
  await expect(plan('how does kubectl port work?')).rejects.toThrow(Failure);
});

test("a service's pod port is copied as the current pod's", () => {
  const spec = { ...WEB, ports: [{ local: 0, remote: 8000, podPortFirst: true }] };
  const ports = [{ local: 4000, remote: 8000, podPort: 8000, addresses: [] }];
  expect(kubectlCommand({ spec, pod: 'web-0', ports }, 'posix')).toBe(
    'kubectl port-forward --context dev -n shop pod/web-0 4000:8000',
  );
});

test('a service that kubectl cannot follow is copied as its current pod, or for fairlead', () => {
  const spec = { ...WEB, ports: [{ local: 4000, remote: 80 }] };
  const ports = [{ local: 4000, remote: 80, podPort: 8000, addresses: [] }];
  const running = { spec, indirect: true, pod: 'db-0', podNamespace: 'data', ports };
  const copied = [running, { spec, indirect: true }, { ...running, spec: { ...spec, relay: true } }];
  expect(copied.map((forward) => kubectlCommand(forward, 'posix'))).toEqual([
    'kubectl port-forward --context dev -n data pod/db-0 4000:8000',
    'fairlead forward --context dev -n shop service/web 4000:80',
    'fairlead forward --relay --context dev -n shop service/web 4000:80',
  ]);
});

test.skipIf(process.platform === 'win32').each([
  { kind: 'service', name: 'web' },
  { kind: 'pod', name: 'mine', selector: 'app in (mine)' },
] as const)('a shell and kubectl run the command for a $kind', async (target) => {
  const demo = await startDemoCluster();
  onTestFinished(() => demo.stop());
  await demo.addPod({
    name: 'mine-0',
    labels: { app: 'mine' },
    ports: [
      { port: 80, serve: (socket) => void socket.once('data', () => socket.end('HTTP/1.0 200 OK\r\n\r\nmine-0')) },
    ],
  });
  const context = `it's "$HOME" \\ \`x\`; é`;
  const cluster = { server: `https://127.0.0.1:${demo.port}`, 'certificate-authority': 'ca.crt' };
  const config = await write(demo.dir, 'odd', JSON.stringify(kubeconfigOf(cluster, { token: demo.token }, context)));
  const spec = { context, namespace: 'default', target, ports: [{ local: 0, remote: 80 }], addresses: ['127.0.0.1'] };
  const PATH = [path.dirname(await ensureKubectl()), process.env.PATH].join(path.delimiter);
  const child = spawn('sh', ['-c', `exec ${kubectlCommand({ spec }, 'posix')}`], {
    env: { PATH, HOME: demo.dir, KUBECONFIG: config },
  });
  onTestFinished(() => void child.kill());
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += String(text)));
  await expect.poll(() => output).toContain('Forwarding from');
  expect(await podNameAt(Number(/:(\d+) ->/.exec(output)?.[1]))).toMatch(`${target.name}-`);
});
