// Started by scripts/bench.mjs, which checks the arguments and prepares the machine.
import { cpus, loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { judge, table, type Row } from './lib/report';
import type { Suite } from './suite';

async function runSuite(name: string, rounds: number): Promise<{ reference?: string; rows: Row[] }> {
  // oxlint-disable-next-line typescript/no-unsafe-assignment -- each file in suites/ exports a typed `suite`
  const { suite }: { suite: Suite } = await import(`./suites/${name}.ts`);
  const undos: (() => unknown)[] = [];
  try {
    const figures = await suite.run({ rounds, defer: (undo) => void undos.unshift(undo) });
    return { reference: suite.reference, rows: figures.map(judge) };
  } finally {
    for (const undo of undos) await Promise.resolve().then(undo).catch(console.error);
  }
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string' }, json: { type: 'boolean' } },
});
const rounds = Number(values.rounds);
const machine = { cpu: cpus()[0]?.model, cores: cpus().length, node: process.version, load: loadavg()[0] };
const suites: Record<string, Row[]> = {};
if (!values.json) {
  console.log(`${machine.cpu}, ${machine.cores} cores, load ${machine.load}, Node ${machine.node}, rounds: ${rounds}`);
}
for (const name of positionals) {
  console.error(`Measuring ${name}...`);
  const { reference, rows } = await runSuite(name, rounds);
  suites[name] = rows;
  if (!values.json) console.log(`\n${table(name, reference, rows)}\n`);
}
if (values.json) console.log(JSON.stringify({ machine, rounds, suites }, undefined, 2));
