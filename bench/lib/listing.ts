// Measures one listing inside a process of its own, and reads the result outside it.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { z } from 'zod';

const RESOLUTION_MS = 1;

export const listingCost = z.object({
  allMs: z.number(),
  cpuMs: z.number(),
  delayP99Ms: z.number(),
  delayMaxMs: z.number(),
});

export async function measureListing(list: () => Promise<unknown>): Promise<z.infer<typeof listingCost>> {
  const delay = monitorEventLoopDelay({ resolution: RESOLUTION_MS });
  delay.enable();
  const [startedAt, cpuBefore] = [performance.now(), process.cpuUsage()];
  await list();
  const allMs = performance.now() - startedAt;
  const { user, system } = process.cpuUsage(cpuBefore);
  delay.disable();
  return { allMs, cpuMs: (user + system) / 1000, delayP99Ms: delay.percentile(99) / 1e6, delayMaxMs: delay.max / 1e6 };
}
