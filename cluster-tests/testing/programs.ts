// Real clients, pointed at a local port.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';

export const output = async (program: string, ...args: string[]) =>
  (await promisify(execFile)(program, args)).stdout.trim();

export const connectionString = (port: number) => `host=127.0.0.1 port=${port} user=postgres sslmode=require`;
const psqlArgs = (port: number) => ['-XAtq', connectionString(port)];

export const psql = (port: number, query: string) => output('psql', ...psqlArgs(port), '-c', query);

/** A connection that stays open between queries, as one of a pool does. */
export function psqlSession(port: number) {
  const child = spawn('psql', psqlArgs(port), { stdio: ['pipe', 'pipe', 'inherit'] });
  child.stdin.on('error', () => {});
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const ended = once(child, 'close');
  return {
    /** For a query of one row. Undefined once the connection is lost. */
    async query(text: string): Promise<string | undefined> {
      child.stdin.write(`${text};\n`);
      return (await lines.next()).value;
    },
    /** Says goodbye, and gives the exit code. */
    async close() {
      child.stdin.end();
      return (await ended)[0];
    },
  };
}

/** Opens `pooled` connections that stay, with `between` short runs after each. Gives what went wrong. */
export async function poolBesideShortRuns(port: number, pooled: number, between: number): Promise<string[]> {
  const faults: string[] = [];
  const check = (what: string, got: unknown, wanted: unknown) =>
    got !== wanted && faults.push(`${what}: ${String(got)}`);
  const pool: ReturnType<typeof psqlSession>[] = [];
  try {
    for (let index = 0; index < pooled; index++) {
      pool.push(psqlSession(port));
      check(
        `pooled ${index}`,
        await pool[index]?.query('select ssl from pg_stat_ssl where pid = pg_backend_pid()'),
        't',
      );
      for (let run = 0; run < between; run++)
        check(`run ${index}.${run}`, await psql(port, 'select 7').catch(String), '7');
    }
    for (const [index, session] of pool.entries()) check(`pooled ${index} again`, await session.query('select 8'), '8');
  } finally {
    for (const code of await Promise.all(pool.map((session) => session.close()))) check('exit code', code, 0);
  }
  return faults;
}
